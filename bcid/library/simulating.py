"""`bcid.simulate`, which runs a session on the simulated rig."""

import os
from collections.abc import Sequence
from typing import Any, Unpack

from bcid.decoders.model import Model
from bcid.errors import InputError
from bcid.library import values
from bcid.library.calls import public, warn
from bcid.library.opening import ReadingKeywords, Source, as_model, reading_options
from bcid.library.values import PathLike, Settings, optional
from bcid.loop.inputs import Arm
from bcid.recording.readers import read_recording
from bcid.service.folders import new_folder
from bcid.service.rehearsal import rehearse
from bcid.service.session import Plan
from bcid.service.staging import RigChoice
from bcid.service.starting import plan_session
from bcid.service.wiring import after_sessions


@public
def simulate(
    protocol: PathLike | None = None,
    *,
    model: Model | PathLike | None = None,
    replay: "Source | None" = None,
    seconds: float | None = None,
    out: PathLike | None = None,
    arm: bool = True,
    override_chance: bool = False,
    therapy: str | None = None,
    learn_from: PathLike | Sequence[PathLike] | None = None,
    note: str = "",
    config: Settings = None,
    real_time: bool = False,
    **reading: Unpack[ReadingKeywords],
) -> dict[str, Any]:
    """Run and record a session on the simulated rig. No real device is ever opened.

    Without a model the session is a calibration, and with a model it is a closed loop.

    Parameters
    ----------
    protocol : str | path-like
        The name of a built-in cue protocol, or the path of a TOML file. The default is the usual
        protocol of the model's therapy, or the events of the replayed file.
    model : Model | path-like
        The trained model whose decisions drive the simulated outputs.
    replay : path-like | Recording | mne.io.Raw
        Play this EEG through the emulated Cyton, in place of the virtual participant's.
    seconds : float
        Stop after this many seconds of EEG, if the protocol or the file has not ended by then.
    out : path-like
        The folder to record the session in. The default is a new folder in ``sessions/``.
    arm : bool
        Arm the rig, so that the simulated motor and stimulator can run.
    override_chance : bool
        Arm even if the model is not usable.
    therapy : str
        The name of the therapy, such as ``"cued"``. The default is the model's usual therapy.
    learn_from : path-like | list of path-like
        The person's earlier sessions, oldest first. With them, cued therapy refits its model
        between runs and at the end, and ``quick-calibration`` adds its trials to theirs.
    note : str
        A note to keep in the recording.
    config : path-like | dict
        A configuration file, or a dict of its tables.
    real_time : bool
        Run at the pace of a real session, which measures latency and enforces deadlines. By
        default the session runs as fast as it can on a virtual clock, where computing takes no
        time.
    **reading
        The keywords of `bcid.read`, for the replayed file.

    Returns
    -------
    summary : dict
        The fields that ``bcid run --json`` prints, and ``folder``, the path of the session folder.
        A fault ends the session with a warning, and is listed under ``faults``. ``learning`` lists
        the outcome of each fit during the session, with the path of any accepted ``model``.

    Examples
    --------
    >>> summary = bcid.simulate("cued-imagery", seconds=10)
    >>> summary["samples"], bcid.read(summary["folder"]).simulated
    (2500, True)
    """
    settings, decoder = values.settings(config), None if model is None else as_model(model)
    folder = optional(values.path, "out", out) or new_folder("run" if decoder else "calibration")
    choice = RigChoice(simulate=True, replay=_replayed(replay, reading))
    earlier = values.each(values.path, "learn_from", learn_from)
    request = Arm(values.flag("override_chance", override_chance))
    draft = Plan(
        after_sessions(settings, len(earlier)),
        folder,
        decoder,
        seconds=optional(_duration, "seconds", seconds),
        arm=request if values.flag("arm", arm) else None,
        note=values.text("note", note),
    )
    cues, name = (
        optional(_protocol, "protocol", protocol),
        optional(values.text, "therapy", therapy),
    )
    plan = plan_session(draft, choice, cues, name)
    if not (plan.timeline or plan.seconds or choice.replay):
        raise InputError("The session would never end.", "Give a protocol, a model or seconds.")
    summary = rehearse(plan, choice, earlier or None, values.flag("real_time", real_time))
    for warning in summary["warnings"]:
        warn(warning)
    for fault in summary["faults"]:
        warn(f"A fault stopped the session. {fault['cause']} {fault['remedy']}")
    return {"folder": str(folder), **summary}


def _replayed(replay: object, reading: ReadingKeywords) -> Any:
    options = reading_options(reading)
    return None if replay is None else read_recording(values.source("replay", replay), options)


def _protocol(keyword: str, value: object) -> str:
    wanted = "a protocol's name or file; a model goes in as model=..."
    return os.fspath(values.path(keyword, value, wanted))


def _duration(keyword: str, value: object) -> float:
    if (seconds := values.number(keyword, value)) <= 0:
        raise values.wrong(keyword, value, "a positive number")
    return seconds
