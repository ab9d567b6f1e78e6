"""Streaming inference on numpy alone. Users' classifiers run in bcid.estimators instead."""

from typing import Protocol

from bcid.arrays import Floats
from bcid.decoders.model import Model, damaged
from bcid.tables import look_up

# Keyed by a model's `stream`. Each is called as `Stream(model, hop_samples)`.
STREAMS = {
    "ensemble": "bcid.decoders.ensemble:EnsembleStream",
    "powers": "bcid.decoders.powers:PowerStream",
    "riemann": "bcid.decoders.riemann:RiemannStream",
    "mdm": "bcid.decoders.mdm:MdmStream",
    "csp": "bcid.decoders.csp:CspStream",
    "elm": "bcid.decoders.elm:ElmStream",
    "estimator": "bcid.estimators.stream:EstimatorStream",
    "neurofeedback": "bcid.decoders.neurofeedback:NeurofeedbackStream",
    "regression": "bcid.decoders.continuous.regression:RegressionStream",
    "blend": "bcid.decoders.continuous.regression:BlendStream",
    "segmented": "bcid.decoders.continuous.regression:SegmentedStream",
    "kalman": "bcid.decoders.continuous.kalman:KalmanStream",
    "ukf": "bcid.decoders.continuous.kalman:UnscentedStream",
    "mlp": "bcid.decoders.continuous.networks:MlpStream",
    "cnn": "bcid.decoders.continuous.networks:CnnStream",
    "lstm": "bcid.decoders.continuous.networks:LstmStream",
    "mrcp": "bcid.decoders.mrcp:DetectorStream",
    "mrcp-cued": "bcid.decoders.mrcp:CuedStream",
}


class DecisionError(Exception):
    """A user's classifier failed on one window. The hop gets no decision."""


class Decoder(Protocol):
    """A streaming decoder. It is deterministic and causal, and does no I/O."""

    def push(self, samples_uv: Floats, clean: bool) -> None:
        """Take the next (hop, channels) of repaired, unfiltered EEG. Do not keep the array."""

    def decide(self) -> Floats | None:
        """Return one value per model output. This is called once a hop, if the window is clean."""

    def restart(self) -> None:
        """Reset the filters at the next hop, after a break in the signal."""


def build_decoder(model: Model, hop_samples: int) -> Decoder:
    stream = look_up(STREAMS, model.stream, "streaming decoder")
    try:
        decoder: Decoder = stream(model, hop_samples)
    except (KeyError, IndexError, TypeError, ValueError) as error:
        raise damaged("The model", f"its parts do not fit together: {error}") from error
    return decoder
