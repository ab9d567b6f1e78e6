"""Training a self-paced detector, and testing it through the engine on data it has not seen."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from bcid.analysis.mrcp.average import average_mrcp, looks_inverted
from bcid.analysis.mrcp.labels import USUAL_PN_S, label_mrcp
from bcid.analysis.onsets.movements import Movements, check_enough
from bcid.arrays import Bools, Floats
from bcid.config import Config
from bcid.decoders.model import Model
from bcid.decoders.mrcp import BLINK_TAPS
from bcid.errors import InputError
from bcid.recording.playback import play
from bcid.recording.recording import Recording
from bcid.training import Evaluation, Progress
from bcid.training.mrcp.calibration import calibration_runs
from bcid.training.mrcp.scoring import Stretch
from bcid.training.mrcp.verdict import judge, summarise
from bcid.training.mrcp.windows import Fold, Windows, cut_windows, folds, tap_stride
from bcid.training.options import Options

_FOLDS = 5
_OUTLIER, _BLINK = 2.5, 4.0  # These limits are multiples of the median peak-to-peak amplitude.
_LEAST_RESTING = 100

# A Fit takes the windows that end in a movement, the windows between movements and the channels'
# names. It returns a spatial filter (channels, sources) and the weights (taps, sources).
Fit = Callable[[Floats, Floats, Sequence[str]], tuple[Floats, Floats]]


@dataclass(frozen=True)
class DetectorTrainer:
    name: str
    window_s: float
    design: Callable[[float, Config], Floats]  # returns the causal filter's sections for a rate
    fit: Fit
    family = "self-paced-mrcp"

    def train(
        self, runs: Sequence[Recording], options: Options, config: Config, progress: Progress
    ) -> Model:
        progress("Finding the movements", 0, 1)
        found = calibration_runs(runs, options, config)
        pn_s = _pn_s(found, config)
        end_s = pn_s + config.mrcp.past_pn_s
        sos = self.design(runs[0].rate_hz, config)
        windows = cut_windows(found, sos, self.window_s, end_s, config)
        check_enough(
            int(windows.moving.sum()),
            "have clean EEG",
            "Leave out flat, railed or noisy channels with --channels, or record again.",
        )
        blank = self._blank_model(found[0].recording, sos, pn_s, end_s, config)
        stretches = []
        for done, fold in enumerate(held_out := folds(found, _FOLDS)):
            progress("Testing on held-out movements", done, len(held_out))
            model = self._fitted(blank, windows, windows.outside(fold, self.window_s))
            stretches.append(_decode(model, found[fold.run], fold, config))
        model = self._fitted(blank, windows, np.ones(len(windows.moving), bool))
        return judge(model, stretches, found[0].source, config)

    def evaluate(
        self, runs: Sequence[Recording], options: Options, config: Config, progress: Progress
    ) -> Evaluation:
        return summarise(self.train(runs, options, config, progress))

    def _blank_model(
        self, recording: Recording, sos: Floats, pn_s: float, end_s: float, config: Config
    ) -> Model:
        return Model(
            decoder=self.name,
            stream="mrcp",
            policy="mrcp",
            kind="detector",
            rate_hz=recording.rate_hz,
            channels=recording.channels,
            outputs=("trigger", "evidence"),
            window_s=self.window_s,
            parameters={
                "stride": tap_stride(recording.rate_hz),
                "refractory_s": config.mrcp.refractory_s,
                "threshold": 0.0,
                "pn_s": pn_s,
                "pn_to_peak_s": end_s - pn_s,
            },
            arrays={"sos": sos},
        )

    def _fitted(self, blank: Model, windows: Windows, used: Bools) -> Model:
        sizes_uv = windows.sizes_uv
        moving_uv, resting_uv = (
            windows.taps_uv(chosen & (sizes_uv <= _OUTLIER * np.median(sizes_uv[chosen])))
            if chosen.any()
            else windows.taps_uv(chosen)
            for chosen in (used & windows.moving, used & ~windows.moving)
        )
        if not len(moving_uv) or len(resting_uv) < _LEAST_RESTING:
            raise InputError(
                "There is too little clean EEG between the movements.",
                "Record again, with 10 s of rest after each.",
            )
        spatial, weights = self.fit(moving_uv, resting_uv, blank.channels)
        at_rest = np.einsum("wts,ts->w", resting_uv @ spatial, weights)
        arrays = {
            "spatial": spatial,
            "weights": weights / at_rest.std(),
            "blink_uv": _BLINK * np.median(np.ptp(moving_uv[:, -BLINK_TAPS:], axis=1), axis=0),
            "artifact": _OUTLIER * np.median(np.ptp(moving_uv @ spatial, axis=1), axis=0),
        }
        bias = float(-at_rest.mean() / at_rest.std())
        return blank.with_(
            arrays=blank.arrays | arrays, parameters=blank.parameters | {"bias": bias}
        )


def _pn_s(runs: Sequence[Movements], config: Config) -> float:
    """Return the time from onset to PN, or the usual time if the average shows no MRCP.

    A detector learns its own sign, so the average is turned upright whatever polarity was stated.
    """
    with suppress(InputError):  # The detector may do well without Cz or clean epochs.
        average = average_mrcp(runs, config)
        times_s, mrcp_uv = average.times_s, average.mrcp_uv
        if average.visible:
            return label_mrcp(
                times_s, -mrcp_uv if looks_inverted(times_s, mrcp_uv) else mrcp_uv
            ).pn_s
    return USUAL_PN_S


def _decode(model: Model, run: Movements, fold: Fold, config: Config) -> Stretch:
    start_s = max(0.0, fold.start_s - model.window_s - config.signal.settle_s)
    trace = play(run.recording.crop(start_s, fold.stop_s), model, config)
    times_s = trace.times_s + start_s
    inside = times_s >= fold.start_s
    onsets_s = run.onsets_s[(run.onsets_s >= fold.start_s) & (run.onsets_s < fold.stop_s)]
    return Stretch(times_s[inside], trace.values[inside, 1], onsets_s, fold.stop_s - fold.start_s)
