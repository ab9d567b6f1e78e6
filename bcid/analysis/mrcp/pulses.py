"""The timing of a session's stimulation pulses relative to the MRCP's negative peak (PN)."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from bcid.analysis.onsets.emg import emg_channel, find_emg_onsets
from bcid.arrays import Floats
from bcid.decoders.model import Model
from bcid.errors import InputError
from bcid.loop.inputs import PulseDone
from bcid.recording.session_file import SessionFile
from bcid.therapies import ReportPart, therapy_for

HIT_WITHIN_S = 0.75


class PulseTiming(NamedTuple):
    """The time from PN to one stimulus. A negative value is early, and NaN is unknown."""

    time_s: float
    sham: bool
    from_pn_ms: float  # from the PN that the session recorded
    from_emg_pn_ms: float  # from the nearest EMG onset plus the model's PN time; self-paced only


def pulse_timings(session: SessionFile, model: Model | None = None) -> list[PulseTiming]:
    """Return the timing of each fired or sham pulse.

    Given a self-paced detector's `model`, the timing is also measured against the EMG onsets.
    """
    decisions = session.decisions
    noted: dict[float, float] = {}
    if "pulse_s" in decisions.columns:
        pairs = np.column_stack([decisions.column("pulse_s"), decisions.column("pulse_from_pn_ms")])
        noted = dict(pairs[np.isfinite(pairs[:, 0])].tolist())
    onsets_s, pn_s = np.empty(0), 0.0
    if model and ReportPart.MEASURED_PN in therapy_for(model.policy, session.config).report:
        onsets_s, pn_s = _emg_onsets_s(session), model.parameters["pn_s"]
    delay_s = session.config.mrcp.stimulator_delay_ms / 1000
    timings = []
    for *_, item in session.inputs:
        if isinstance(item, PulseDone) and item.outcome in ("fired", "sham"):
            time_s, sham = item.time_s, item.outcome == "sham"
            near_s = onsets_s[abs(onsets_s - time_s) <= HIT_WITHIN_S]
            by_emg_ms = (time_s + delay_s - near_s[0] - pn_s) * 1000 if len(near_s) else np.nan
            timings.append(PulseTiming(time_s, sham, noted.get(time_s, np.nan), by_emg_ms))
    return timings


def _emg_onsets_s(session: SessionFile) -> Floats:
    recording = session.recording()
    if channel := emg_channel(recording):
        with suppress(InputError):  # A therapy session need not have usable EMG.
            return find_emg_onsets(recording, channel, session.config).onsets_s
    return np.empty(0)
