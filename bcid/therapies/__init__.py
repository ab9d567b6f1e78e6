"""The therapies. Each is declared once, and the rest of bcid reads that declaration."""

from collections.abc import Sequence

from bcid.config import Config
from bcid.errors import InputError, suggest
from bcid.protocols.cue import Cue
from bcid.therapies import cued, imagery, neurofeedback, pedalling, stimulation
from bcid.therapies.therapy import ReportPart, Therapy

__all__ = [
    "THERAPIES",
    "ReportPart",
    "Therapy",
    "named_therapy",
    "therapy_calibrated_by",
    "therapy_for",
]

# If several therapies suit a model or a calibration, the first is chosen.
THERAPIES = {
    therapy.name: therapy
    for therapy in (
        imagery.SELF_PACED,
        imagery.IN_TRIALS,
        cued.CUED,
        pedalling.PEDALLING,
        neurofeedback.NEUROFEEDBACK,
        stimulation.SELF_PACED,
        stimulation.CUED,
    )
}


def named_therapy(name: str) -> Therapy:
    if name not in THERAPIES:
        raise InputError(f"There is no therapy {name!r:.60}.", suggest(name, THERAPIES))
    return THERAPIES[name]


def therapy_for(model_policy: str, config: Config) -> Therapy:
    """Return the therapy that a model with this `policy` runs under these settings."""
    suited = [therapy for therapy in THERAPIES.values() if therapy.model_policy == model_policy]
    if not suited:
        raise InputError(f"There is no therapy for a {model_policy!r:.60} model.", "Upgrade bcid.")
    if not config.therapy.name:
        return next((therapy for therapy in suited if therapy.chosen_by(config)), suited[0])
    if (therapy := named_therapy(config.therapy.name)) not in suited:
        raise InputError(
            f"This model cannot run the therapy {therapy.name}; it is for {suited[0].name}.",
            f"Calibrate with {therapy.calibrations[0]} and train again, or choose that therapy.",
        )
    return therapy


def therapy_calibrated_by(protocol: str | None, cues: Sequence[Cue]) -> Therapy | None:
    """Return the therapy that a calibration is for, judged by its cues or its protocol's name."""
    if dorsiflexions := [cue for cue in cues if cue.task == "dorsiflex"]:
        timed = any(cue.mark_s is not None for cue in dorsiflexions)
        return stimulation.CUED if timed else stimulation.SELF_PACED
    return next((each for each in THERAPIES.values() if protocol in each.calibrations), None)
