"""A check that a decoder works everywhere in bcid, for the authors of plug-ins."""

import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from bcid.decoders.model import Model
from bcid.errors import BcidWarning
from bcid.library.opening import Names, load_model, read
from bcid.library.simulating import simulate
from bcid.library.training import train
from bcid.library.values import settings
from bcid.library.verifying import verify
from bcid.recording.playback import play
from bcid.testing.devices import require
from bcid.training.options import Decoder

_SETTINGS = {"simulation": {"seed": 7}}
_SESSION_S = 20.0


def check_decoder(
    decoder: Decoder,
    *,
    trust: Names = (),
    protocol: str = "cued-imagery",
    seconds: float = 150.0,
    check_speed: bool = True,
) -> Model:
    """Train, save, load, run and verify a decoder on the simulated rig.

    This does not judge accuracy, since the EEG is simulated.

    Parameters
    ----------
    decoder : str or classifier
        The name of an installed decoder, or an unfitted scikit-learn classifier.
    trust : str or sequence of str
        The classes and functions that the saved model may name, as for `bcid.load_model`.
    protocol : str
        The calibration protocol to simulate and train on.
    seconds : float
        The length of the calibration, in seconds.
    check_speed : bool
        If True, the decoder must be fast enough for the real-time loop. Turn this off on a
        shared computer.

    Returns
    -------
    Model
        The trained model, as it was loaded from its file.

    Raises
    ------
    InputError
        If bcid refuses the decoder.
    AssertionError
        If the decoder is too slow, makes no decisions, decodes differently once loaded, fails in
        a closed-loop session, or gives a session that does not verify.

    Examples
    --------
    >>> from pyriemann.classification import MDM
    >>> from pyriemann.estimation import Covariances
    >>> from sklearn.pipeline import make_pipeline
    >>> from bcid.testing import check_decoder
    >>> pipeline = make_pipeline(Covariances("oas"), MDM())
    >>> model = check_decoder(pipeline, seconds=100, check_speed=False)
    >>> model.outputs
    ('p_rest', 'p_imagery')
    """
    # The checks below turn any warning that matters into a failure.
    quiet = warnings.catch_warnings(action="ignore", category=BcidWarning)
    with TemporaryDirectory() as scratch, quiet:
        calibration, session, path = (Path(scratch, n) for n in ("calibration", "session", "model"))
        simulate(protocol, seconds=seconds, out=calibration, config=_SETTINGS)
        trained = train(calibration, decoder=decoder, config=_SETTINGS, output=path)
        require(not check_speed or trained.scores.get("fast_enough", True), trained.verdict)
        model = load_model(path, trust)
        recording = read(calibration).crop(0, _SESSION_S)
        before, after = (play(recording, each, settings(_SETTINGS)) for each in (trained, model))
        require(after.decided.any(), f"It made no decisions. {' '.join(after.warnings)}")
        same = np.array_equal(before.values, after.values, equal_nan=True)
        require(same, "It decodes differently after it has been saved and loaded.")
        summary = simulate(
            model=model, seconds=_SESSION_S, out=session, override_chance=True, config=_SETTINGS
        )
        trouble = [*summary["faults"], *summary["warnings"]]
        require(summary["decisions"] and not trouble, f"The closed loop failed: {trouble}")
        mismatch = verify(session, trust=trust).mismatch
        require(mismatch is None, f"Its session does not verify. {mismatch}")
    return model
