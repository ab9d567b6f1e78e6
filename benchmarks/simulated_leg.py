"""Simulated EEG with the kinematics behind it, for decoders that no real recording can test."""

from pathlib import Path

import numpy as np

from bcid.analysis.targets.series import derivative
from bcid.config.simulation import Simulation
from bcid.protocols.schema import load_protocol
from bcid.protocols.timeline import lay_out
from bcid.recording.recording import Event, Recording
from bcid.sim.participant import Participant
from bcid.sim.signals import Body, Head
from bcid.sim.signals.movement import Movement

EEG = ("F3", "Fz", "F4", "C3", "Cz", "C4", "P3", "Pz", "P4")
KINEMATICS = ("knee_deg_s", "ankle_x_s", "ankle_y_s")
RATE_HZ, BLOCK = 250.0, 10
LINK_M = 0.42


def simulate(protocol="active-pedalling", seed=1, seconds=np.inf):
    """Return the virtual participant's EEG, with exact channels of cadence and leg motion."""
    timeline = lay_out(load_protocol(protocol), seed, BLOCK / RATE_HZ)
    head, body = Head(EEG, RATE_HZ, BLOCK, Simulation(seed=seed)), Body()
    participant = Participant(head, body, inverted=False)
    # Read the goniometers from the participant's own leg, without the board's noise.
    leg = next(part for part in participant._parts if isinstance(part, Movement))
    eeg, angles_deg, cadences = [], [], []
    for body.cue in timeline.cues:
        while participant.samples < round(min(body.cue.end_s, seconds) * RATE_HZ):
            eeg.append(participant.read())
            angles_deg.append(leg.angles_deg)
            cadences.append(body.pushed_rpm)
    hip, knee = np.radians(np.concatenate(angles_deg)).T
    ankle = -1j * LINK_M * (np.exp(1j * hip) + np.exp(1j * (hip - knee)))
    speeds = derivative(np.column_stack([np.degrees(knee), ankle.real, ankle.imag]), RATE_HZ)
    columns = [np.concatenate(eeg), speeds, np.degrees(knee), np.repeat(cadences, BLOCK)]
    cues = tuple(cue for cue in timeline.cues if cue.onset_s < seconds)
    return Recording(
        Path(f"simulated-{protocol}-{seed}"),
        np.column_stack(columns),
        RATE_HZ,
        (*EEG, *KINEMATICS, "knee_deg", "cadence_rpm"),
        tuple(Event(cue.onset_s, cue.duration_s, cue.name) for cue in cues),
        protocol=protocol,
        cues=cues,
    )
