"""The archive files sessions and models by participant code and date, with no other index."""

import os
import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from bcid.decoders.model import Model, load_model
from bcid.errors import InputError
from bcid.recording import layout
from bcid.service.folders import new_folder
from bcid.service.learning.history import read_summary
from bcid.service.messages import Message

REPORT_FILE = "report.html"

_CODE = re.compile(r"\w[\w.-]{0,31}")
_SESSION = re.compile(r"(\d{4}-\d\d-\d\d_\d{6})_([a-z]+)")
_MODEL_FACTS = {"decoder", "kind", "policy", "usable", "verdict", "channels", "rate_hz", "outputs"}
_ORIGIN_FACTS = {"simulated", "participants"}


class ChosenModel(NamedTuple):
    """A model, with the facts about it that clients are given."""

    model: Model
    facts: Message


class DamagedModel(NamedTuple):
    """A model file that cannot be read."""

    path: str
    cause: str
    remedy: str


def check_is_file(path: Path) -> None:
    """Refuse a pipe or a device, because reading one might never end."""
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is not a file.", "Check the path.")


def choose_model(path: Path) -> ChosenModel:
    check_is_file(path)
    model = load_model(path)
    facts = model.model_dump(mode="json", include=_MODEL_FACTS | _ORIGIN_FACTS)
    return ChosenModel(model, {"path": str(path.absolute()), "trained": _trained(path), **facts})


def _trained(path: Path) -> str:
    """Return when a model was trained. The date in its name, unlike its mtime, survives a copy."""
    with suppress(ValueError):
        return datetime.strptime(path.name[:17], "%Y-%m-%d_%H%M%S").isoformat()
    return datetime.fromtimestamp(path.stat().st_mtime).isoformat(timespec="seconds")


def _is_one_typo_apart(one: str, other: str) -> bool:
    """Return whether one letter is added, dropped or changed, or two neighbours are swapped."""
    while one and one[:1] == other[:1]:
        one, other = one[1:], other[1:]
    swapped = one[:2] == other[:2][::-1] and one[2:] == other[2:]
    return swapped or one[1:] in (other, other[1:]) or one == other[1:]


def describe_session(folder: Path) -> Message:
    summary, started, kind = read_summary(folder), None, None
    if named := _SESSION.match(folder.name):
        with suppress(ValueError):
            started, kind = datetime.strptime(named[1], "%Y-%m-%d_%H%M%S").isoformat(), named[2]
    report = folder / REPORT_FILE
    return {
        "folder": str(folder),
        "kind": kind,
        "protocol": summary.get("protocol") if summary else None,
        "started": started,
        "ended": summary.get("ended") if summary else None,
        "summary": summary,
        "report": str(report) if report.exists() else None,
    }


class Archive:
    """The archive is the folder in which the daemon keeps every participant's files.

    A session is in ROOT/CODE/DATE_TIME_KIND/, and a model in ROOT/CODE/DATE_TIME_decoder.model.
    """

    def __init__(self, root: Path) -> None:
        self.root = root.absolute()
        nearest = next(path for path in (self.root, *self.root.parents) if os.path.lexists(path))
        if not (nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)):
            raise InputError(f"Cannot keep sessions in {root}.", "Name a writable folder in --out.")

    def identify(self, code: str) -> str:
        """Validate a code, and return it as it is already filed, so that p01 finds P01."""
        code = unicodedata.normalize("NFKC", code).strip()
        if not _CODE.fullmatch(code):
            raise InputError(
                f"{code!r:.50} cannot be a participant's code.",
                "Use up to 32 letters, digits and dashes, such as P01, and never a name.",
            )
        codes = self._codes()
        alike = (known for known in codes if known.casefold() == code.casefold())
        return code if code in codes else next(alike, code)

    def look_up(self, code: str) -> Message:
        """Return the code as it would be filed and, if it is new, any similar known codes."""
        code, codes = self.identify(code), self._codes()
        others = [] if code in codes else codes
        similar = [one for one in others if _is_one_typo_apart(code.casefold(), one.casefold())]
        return {"code": code, "known": code in codes, "similar": similar}

    def enrol(self, code: str) -> str:
        code = self.identify(code)
        (self.root / code).mkdir(parents=True, exist_ok=True)
        return code

    def new_session(self, code: str, kind: str) -> Path:
        return new_folder(kind, self.root / code)

    def new_model(self, code: str) -> Path:
        return new_folder("decoder.model", self.root / code)

    def sessions(self, code: str) -> list[Path]:
        """Return the participant's session folders, newest first."""
        recordings = (self.root / code).glob(f"*/{layout.RECORDING_FILE}")
        return sorted((path.parent for path in recordings), reverse=True)

    def sessions_today(self, code: str) -> list[Path]:
        """Return the participant's session folders of today, oldest first."""
        today = f"{datetime.now():%Y-%m-%d}"
        return [path for path in reversed(self.sessions(code)) if path.name.startswith(today)]

    def newest_calibration(self, code: str) -> Path | None:
        return next((path for path in self.sessions(code) if "_calibration" in path.name), None)

    def models(self, code: str) -> Iterator[ChosenModel | DamagedModel]:
        """Yield the participant's models, newest first."""
        for path in sorted((self.root / code).glob("[!.]*.model"), reverse=True):
            try:
                yield choose_model(path)
            except InputError as error:
                yield DamagedModel(str(path), error.cause, error.remedy)

    def newest_model(self, code: str) -> ChosenModel | DamagedModel | None:
        return next(self.models(code), None)

    def participants(self) -> list[Message]:
        return [self._describe_participant(code) for code in self._codes()]

    def history(self, code: str) -> Message:
        code = self.identify(code)
        models = list(self.models(code))
        return {
            "participant": code,
            "folder": str(self.root / code),
            "sessions": [describe_session(folder) for folder in self.sessions(code)],
            "models": [one.facts for one in models if isinstance(one, ChosenModel)],
            "damaged_models": [one._asdict() for one in models if isinstance(one, DamagedModel)],
        }

    def _describe_participant(self, code: str) -> Message:
        sessions = self.sessions(code)
        last = describe_session(sessions[0])["started"] if sessions else None
        folder = str(self.root / code)
        return {"code": code, "folder": folder, "sessions": len(sessions), "last": last}

    def _codes(self) -> list[str]:
        """List the codes, leaving out the sessions that foreground commands put in the root."""
        names = (path.name for path in self.root.glob("*/"))
        return sorted(name for name in names if _CODE.fullmatch(name) and not _SESSION.match(name))
