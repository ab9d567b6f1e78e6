"""The allocation list assigns each participant to a study's active or sham arm.

No message in this module reveals a participant's arm.
"""

import csv
import secrets
import unicodedata
from dataclasses import replace
from pathlib import Path

from bcid.delimited import cells
from bcid.delimited.layout import Row, split_rows
from bcid.errors import InputError
from bcid.files import read_text
from bcid.service.plan import Plan
from bcid.therapies import THERAPIES, Therapy, therapy_calibrated_by, therapy_for

_ARMS = ("active", "sham")
_COLUMNS = ("participant", "arm")
_MAX_BYTES = 2**20
_ASK = "Ask whoever keeps the list"


def read_allocation(path: Path) -> dict[str, str]:
    """Return the arm of each participant, by their code in lower case."""
    arms: dict[str, str] = {}
    for line, (code, arm) in _rows(path):
        if not code or arm not in _ARMS:
            raise InputError(
                f"{path}, line {line}, lacks a code, or its arm is neither active nor sham.",
                f"{_ASK} to correct it.",
            )
        if code in arms:
            raise InputError(f"{path}, line {line}, repeats a code.", f"{_ASK} to correct it.")
        arms[code] = arm
    return arms


def arm_of(path: Path, participant: str) -> str:
    if (arm := read_allocation(path).get(participant.casefold())) is None:
        raise InputError(
            f"{participant} is not on the allocation list {path}.",
            f"Check the participant's code. If it is right, {_ASK.lower()} to add it.",
        )
    return arm


def sham_refusal(therapy: Therapy) -> InputError | None:
    """Return an error if the therapy has no sham form. Both arms get it, so it reveals neither."""
    if therapy.sham_section:
        return None
    others = ", ".join(name for name, other in THERAPIES.items() if other.sham_section)
    return InputError(
        f"The therapy {therapy.name} has no sham form, and an allocation list is in use.",
        f"Choose one of these: {others}.",
    )


def allocate(plan: Plan, path: Path) -> Plan:
    """Return a blinded plan for the participant's arm. A plain recording is not changed."""
    if plan.model:
        therapy = therapy_for(plan.model.policy, plan.config)
        if refusal := sham_refusal(therapy):
            raise refusal
        section = therapy.sham_section
    elif plan.timeline:  # Only the neurofeedback calibration gives feedback.
        calibrated = therapy_calibrated_by(plan.timeline.name, plan.timeline.cues)
        section = "neurofeedback" if calibrated and calibrated.name == "neurofeedback" else ""
    else:
        return plan
    arm, seed = arm_of(path, plan.participant), secrets.randbits(32)
    shams = {each.sham_section for each in THERAPIES.values() if each.sham_section}
    config = plan.config.updated(**{s: {"sham": s == section and arm == "sham"} for s in shams})
    config = config.updated(therapy={"seed": seed}, neurofeedback={"seed": seed})
    return replace(plan, config=config, allocation=arm)


def _rows(path: Path) -> list[Row]:
    """Return the code and the arm in each row under the header, whatever the delimiter."""
    lines = read_text(path, _MAX_BYTES).split("\n")
    for delimiter in ",;\t|":
        try:
            rows = [
                Row(line, [_plain(cell) for cell in row])
                for line, row in split_rows(lines, 1, delimiter)
            ]
        except csv.Error as error:
            raise InputError(f"{path} is not a table.", "Look for a stray quote.") from error
        for at, header in enumerate(rows):
            names = [cells.key(name) for name in header.cells]
            if all(names.count(name) == 1 for name in _COLUMNS):
                columns = [names.index(name) for name in _COLUMNS]
                return [
                    Row(line, [row[column] if column < len(row) else "" for column in columns])
                    for line, row in rows[at + 1 :]
                    if not row[0].startswith("#")
                ]
    raise InputError(
        f"{path} does not have one column named participant and one named arm.",
        f"{_ASK} to add that header.",
    )


def _plain(cell: str) -> str:
    return unicodedata.normalize("NFKC", cells.text(cell)).strip().casefold()
