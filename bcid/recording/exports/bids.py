"""Exporting EEG-BIDS: bcid writes the BDF, and mne-bids the files around it."""

import re
import shutil
import unicodedata
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import mne
import mne_bids

import bcid
from bcid.errors import InputError
from bcid.file_kinds import Kind
from bcid.files import check_output, inert, refuse_to_overwrite_input, writing
from bcid.recording import marks
from bcid.recording.exports import bdf
from bcid.recording.exports.annotations import channel_types
from bcid.recording.health import examine
from bcid.recording.readers.contents import Contents

_DESCRIPTION = "dataset_description.json"
_PARTICIPANTS = "participants.tsv"


class Entities(NamedTuple):
    subject: str = ""
    session: str = ""
    task: str = ""
    run: int | None = None


def export_bids(
    contents: Contents, root: Path, entities: Entities, overwrite: bool = False
) -> tuple[Path, list[str]]:
    """Start a data set or add to one. Return the recording's path in it, and warnings."""
    if "eeg" not in channel_types(contents):
        raise InputError(f"{contents.recording.path} holds no EEG.", "Export .csv instead.")
    place = _place(contents, entities)
    recording = place.copy().update(root=root).directory / place.basename
    with writing(root):
        _check(root, recording, overwrite)
        root.absolute().parent.mkdir(parents=True, exist_ok=True)
        beside = root if root.exists() else root.absolute().parent
        with TemporaryDirectory(dir=beside, prefix=".partial-") as folder:
            stage = Path(folder, "bids")
            remarks = bdf.write(contents, Path(folder, "source.bdf"))
            _copy_lists(root, stage, place.subject)
            _write(contents, Path(folder, "source.bdf"), place.update(root=stage), root)
            _publish(stage, root, recording)
    return recording, remarks


def _place(contents: Contents, entities: Entities) -> Any:
    for option in ("subject", "session", "task"):
        label = getattr(entities, option)
        if label and not re.fullmatch(r"[A-Za-z0-9]{1,64}", label):
            raise InputError(f"--{option} cannot be {label!r}.", "BIDS allows letters and digits.")
    return mne_bids.BIDSPath(
        subject=entities.subject or _subject(contents.recording.participant),
        session=entities.session or None,
        task=entities.task or _label(contents.recording.protocol) or "bci",
        run=entities.run,
        datatype="eeg",
        suffix="eeg",
        extension=".bdf",
    )


def _subject(code: str) -> str:
    """Return the participant's code without its punctuation, unless it would lose letters too."""
    label = _label(code)
    if code and (not label or label != "".join(filter(str.isalnum, code))):
        raise InputError(
            f"The participant's code {code!r} does not fit BIDS, which allows only A to Z and "
            "digits, so two people could become one subject.",
            "Give a label with --subject.",
        )
    return label or "01"


def _label(text: str | None) -> str:
    return re.sub(r"[^A-Za-z0-9]", "", unicodedata.normalize("NFKD", text or ""))[:64]


def _check(root: Path, recording: Path, overwrite: bool) -> None:
    if root.exists() and not (root / _DESCRIPTION).exists() and any(root.iterdir()):
        raise InputError(f"{root} holds other files, and no BIDS data set.", "Name a new folder.")
    another = "Give another --subject, --session, --task or --run"
    for other in recording.parent.glob(f"{recording.stem}.*"):
        if other.suffix not in (".bdf", ".json"):
            raise InputError(f"{other} is a recording that bcid did not export.", f"{another}.")
    check_output(recording, Kind.EXPORT)
    for path in _earlier_files(recording):
        refuse_to_overwrite_input(path)
        if not overwrite:
            raise InputError(f"{recording} already exists.", f"{another}, or add --overwrite.")


def _earlier_files(recording: Path) -> list[Path]:
    stem = recording.name.removesuffix("eeg.bdf")
    ends = ("eeg.bdf", "eeg.json", "channels.tsv", "events.tsv", "events.json")
    return [path for end in ends if (path := recording.with_name(stem + end)).exists()]


def _copy_lists(root: Path, stage: Path, subject: str) -> None:
    """Stage the tables that gain a line. A participant who is listed keeps the lab's entry."""
    lists = list(root.glob(f"sub-{subject}/**/*_scans.tsv"))
    if (root / _PARTICIPANTS).exists() and not _is_listed(root, subject):
        lists.append(root / _PARTICIPANTS)
    stage.mkdir()
    for path in lists:
        (stage / path.relative_to(root)).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, stage / path.relative_to(root))


def _is_listed(root: Path, subject: str) -> bool:
    listing = root / _PARTICIPANTS
    return listing.exists() and f"sub-{subject}".encode() in listing.read_bytes().split()


def _write(contents: Contents, source: Path, place: Any, root: Path) -> None:
    with warnings.catch_warnings(), mne.utils.use_log_level("error"):
        warnings.simplefilter("ignore")
        raw = mne.io.read_raw_bdf(source)
        raw.set_channel_types(dict(zip(raw.ch_names, channel_types(contents), strict=True)))
        raw.set_meas_date(None)
        health = examine(contents.recording)
        raw.info["line_freq"] = health.mains_hz
        bads = {*health.names("railed"), *health.names("flat"), *contents.recording.bads}
        pairs = zip(contents.recording.channels, raw.ch_names, strict=True)
        raw.info["bads"] = [label for name, label in pairs if name in bads]
        notes = raw.annotations[raw.annotations.description != marks.NO_VALUE]
        names = [
            inert(marks.escape(name, '"') if '"' in name else name) for name in notes.description
        ]
        raw.set_annotations(mne.Annotations(notes.onset, notes.duration, names))
        mne_bids.make_dataset_description(
            path=place.root,
            name=root.absolute().name,
            generated_by=[{"Name": "bcid", "Version": bcid.__version__}],
        )
        mne_bids.write_raw_bids(raw, place, overwrite=True)
        mne_bids.update_sidecar_json(place.copy().update(extension=".json"), _sidecar(contents))
    if root.exists() and (root / _DESCRIPTION).exists():
        grown = () if _is_listed(root, place.subject) else (_PARTICIPANTS,)
        for path in place.root.glob("*"):
            if path.is_file() and not (path.name in grown and (root / path.name).exists()):
                path.unlink()


def _sidecar(contents: Contents) -> dict[str, Any]:
    """Return the sidecar's fields to correct. mne-bids guesses a maker from the file's format."""
    told = [f"Exported by bcid from {contents.format}."]
    if contents.recording.inverted:
        told.append("The wiring inverts the EEG, and the samples keep that sign.")
    return {"Manufacturer": "n/a", "TaskDescription": " ".join(told)}


def _publish(stage: Path, root: Path, recording: Path) -> None:
    """Move the staged files into the data set by renaming, with the top-level tables last."""
    if not root.exists():
        stage.rename(root)
        return
    stale = [p for p in _earlier_files(recording) if not (stage / p.relative_to(root)).exists()]
    files = [path for path in stage.rglob("*") if path.is_file()]
    for path in sorted(files, key=lambda path: -len(path.parts)):
        (root / path.relative_to(stage)).parent.mkdir(parents=True, exist_ok=True)
        path.replace(root / path.relative_to(stage))
    for path in stale:
        path.unlink()
