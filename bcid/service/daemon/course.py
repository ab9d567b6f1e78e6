"""A participant's course of therapy: their prescription on this rig, and their allocation."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from bcid.config import Config
from bcid.config import prescription as prescriptions
from bcid.config.prescription import NO_PRESCRIPTION, Prescription, Settings
from bcid.errors import InputError
from bcid.service.allocation import arm_of
from bcid.service.daemon.refusals import describe_problem
from bcid.service.messages import Message
from bcid.therapies import named_therapy

_REQUEST = "The prescription"


@dataclass(frozen=True, eq=False)
class Course:
    """A course is a snapshot of a participant's files. It omits the study arm, to keep it blind."""

    rig: Config  # These are the rig's own settings, without the prescription.
    folder: Path  # This is the participant's folder.
    config: Config  # These are the settings in force.
    prescription: Prescription = NO_PRESCRIPTION
    limited: dict[str, str] = field(default_factory=dict)  # This explains each key that was capped.
    damage: InputError | None = None  # This says why the prescription cannot be used.
    unallocated: InputError | None = None  # This says why the allocation list gives no arm.

    @cached_property
    def description(self) -> Message:
        """Return the `prescription` field of the status."""
        values = {key: prescriptions.value_of(self.config, key) for key in prescriptions.KEYS}
        return self.prescription._asdict() | {
            "values": values,
            "limits": prescriptions.allowed_ranges(self.rig),
            "limited": list(self.limited.values()),
            "problem": describe_problem(self.damage),
        }

    @property
    def warnings(self) -> list[str]:
        limited = [f"The prescription is held back: {text}" for text in self.limited.values()]
        return [str(self.damage)] if self.damage else limited

    def prescribe(self, changes: Settings, replace: bool) -> None:
        """Store the next revision, in which None removes a key. A refusal stores nothing."""
        if self.damage and not replace:
            raise self.damage
        prescriptions.check_keys(changes, _REQUEST)
        merged = {**({} if replace else self.prescription.settings), **changes}
        settings = {key: value for key, value in merged.items() if value is not None}
        config, limited = _apply(self.rig, settings, _REQUEST)
        if refused := [text for key, text in limited.items() if key in changes]:
            raise InputError(refused[0], "A prescription stays within the limits in force.")
        if self.damage or settings != self.prescription.settings:
            checked = {key: prescriptions.value_of(config, key) for key in settings}
            held_back = {key: settings[key] for key in limited}
            prescriptions.write_prescription(self.folder, checked | held_back)


def read_course(rig: Config, folder: Path) -> Course:
    """Read the course of the participant whose folder this is."""
    unallocated = None
    try:
        if rig.service.allocation:
            arm_of(rig.service.allocation, folder.name)
    except InputError as error:
        unallocated = error
    try:
        found = prescriptions.read_prescription(folder)
        where = str(prescriptions.revision_path(folder, found.revision))
        config, limited = _apply(rig, found.settings, where) if found.settings else (rig, {})
    except InputError as error:
        damage = InputError(
            f"The prescription of {folder.name} cannot be used. {error.cause}",
            f"{error.remedy} Or prescribe all of it again (bcid ctl prescribe --replace).",
        )
        return Course(rig, folder, rig, damage=damage, unallocated=unallocated)
    return Course(rig, folder, config, found, limited, unallocated=unallocated)


def _apply(rig: Config, settings: Settings, where: str) -> tuple[Config, dict[str, str]]:
    config, limited = prescriptions.apply_settings(rig, settings, where)
    if settings.get("therapy.name"):
        named_therapy(config.therapy.name)
    return config, limited
