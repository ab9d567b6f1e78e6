"""Replaying a session to check that it gives the decisions and commands that were recorded."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np

import bcid
from bcid.arrays import Floats
from bcid.config import Config
from bcid.decoders.model import Model, load_model
from bcid.loop.engine import Engine
from bcid.loop.inputs import ChangeModel
from bcid.recording import layout
from bcid.recording.encoder import command_row
from bcid.recording.layout import Stream
from bcid.recording.provenance import digest, fingerprint
from bcid.recording.session_file import SessionFile, read_session

# Other processors and BLAS builds round differently.
TOLERANCE_ELSEWHERE = 1e-6

_RESTORE = "Restore the session folder from a copy."
_USE_THAT_RELEASE = (
    "Its EEG and model are intact, but bcid {0} recorded it, and releases can differ: "
    "verify it with {0}."
)
_HUM_RULE_DIFFERS = (
    "The releases differ: this session has heavy mains hum, which bcid {1} subtracts and {0} did "
    "not. It was replayed under the rule of {0}; bcid decode gives today's decisions."
)


@dataclass(frozen=True)
class Verdict:
    """The outcome of a replay. It is true only if every decision and command matches."""

    hops: int
    commands: int
    tolerance: float
    complete: bool  # The session ended properly. If not, the part on the disk is checked.
    mismatch: str | None  # a sentence on the first difference, if there is one
    remedy: str | None  # what to do about the mismatch
    recorded_with: str  # the version of bcid that recorded the session
    releases_differ: str | None  # how today's rules would have decided otherwise, if they would

    @property
    def matches(self) -> bool:
        return self.mismatch is None

    def __bool__(self) -> bool:
        return self.matches

    def __repr__(self) -> str:
        agreement = f"All {self.hops:,} hops and {self.commands:,} commands match."
        return f"<Verdict: {self.mismatch or agreement}>"


def verify(path: Path, trust: tuple[str, ...] = ()) -> Verdict:
    session = read_session(path)
    tolerance = 0.0 if session.facts["fingerprint"] == fingerprint() else TOLERANCE_ELSEWHERE
    version = str(session.facts.get("versions", {}).get("bcid"))
    models, mismatch = _check_files(session, trust)
    remedy, difference = _RESTORE if mismatch else None, None
    if not mismatch and (mismatch := _replay(session, session.config, models, tolerance)):
        remedy = _RESTORE if version == bcid.__version__ else _USE_THAT_RELEASE.format(version)
    elif not mismatch and session.predates_hum_rule:
        todays = session.config.updated(signal={"cancel_hum": True})
        if _replay(session, todays, models, tolerance):
            difference = _HUM_RULE_DIFFERS.format(version, bcid.__version__)
    return Verdict(
        hops=session.streams[Stream.Decisions].rows,
        commands=session.streams[Stream.Commands].rows,
        tolerance=tolerance,
        complete=session.summary is not None,
        mismatch=mismatch,
        remedy=remedy,
        recorded_with=version,
        releases_differ=difference,
    )


def _check_files(
    session: SessionFile, trust: tuple[str, ...]
) -> tuple[dict[str, Model], str | None]:
    """Return the session's models by their digests, or what has been altered in its folder."""
    closed = session.path.with_name(layout.SUMMARY_FILE).exists()
    if closed and (session.summary is None or session.damage):
        return {}, f"The session ended properly, but {session.path} has since been cut or damaged."
    files = {session.facts["model_sha256"]: layout.MODEL_FILE}
    files |= {
        item.sha256: item.file for *_, item in session.inputs if isinstance(item, ChangeModel)
    }
    models = {}
    for sha256, name in files.items():
        if sha256:
            path = session.path.parent / Path(str(name)).name
            if digest(path) != sha256:
                return {}, f"{path} is not the model that the session used."
            models[sha256] = load_model(path, trust)
    return models, _altered_samples(session)


def _altered_samples(session: SessionFile) -> str | None:
    """Describe any change to the EEG, even in a sample that no decision depends on."""
    for rows in session.altered:
        return f"The EEG was altered in rows {rows.start} to {max(rows.start, rows.stop - 1)}."
    eeg = session.stored_eeg
    unchecked = eeg.rows - eeg.rows_with_checksums
    if unchecked < 0 or (unchecked and session.summary):
        return f"The EEG has {eeg.rows} rows, and the session recorded another number."
    return None


def _replay(
    session: SessionFile, config: Config, models: dict[str, Model], tolerance: float
) -> str | None:
    """Replay the session in pieces, and describe the first difference, if there is one."""
    engine = Engine(session.stream, config, models.get(session.facts["model_sha256"]))
    pending, undecided = deque(session.inputs), [np.nan] * len(engine.outputs)
    decisions = chain.from_iterable(engine.decide(*block) for block in session.stored_eeg.blocks())
    # Commands are written before decisions, so a file that is cut may have some to spare.
    end_s = np.inf if session.summary else session.streams[Stream.Decisions].rows * engine.hop_s
    decided = _Comparison("decision", session, Stream.Decisions, tolerance)
    commanded = _Comparison("command", session, Stream.Commands, tolerance, end_s)
    for recorded in session.table_pieces(Stream.Decisions, "Replaying"):
        decision_rows, command_rows = [], []
        for on_time, latency_ms in recorded.values[:, 1:3].tolist():
            while pending and pending[0].hops <= engine.hops:
                if isinstance(item := pending.popleft().item, ChangeModel):
                    engine.offer(models[item.sha256], item.sha256)
                engine.apply(item)
            if (decision := next(decisions, None)) is None:
                return f"The EEG ends at {engine.time_s:.2f} s, before the decisions do."
            command = engine.act(decision, bool(on_time))
            values = undecided if decision.values is None else decision.values.tolist()
            head = (decision.time_s, decision.quality, on_time, latency_ms)
            decision_rows.append((*head, *values, *command.signals))
            if command.rpm is not None:
                command_rows.append((decision.time_s, *command_row(command)))
        decided.add(decision_rows)
        commanded.add(command_rows)
    if session.summary and next(decisions, None):
        return f"The decisions end at {engine.time_s:.2f} s, before the EEG does."
    return decided.finish() or commanded.finish()


class _Comparison:
    """Compares replayed rows, as they come, with the rows of a recorded stream before `end_s`."""

    def __init__(
        self,
        noun: str,
        session: SessionFile,
        stream: Stream,
        tolerance: float,
        end_s: float = np.inf,
    ) -> None:
        self._noun, self._tolerance = noun, tolerance
        self._columns = ("time_s", *session.columns(stream))
        self._unread: Iterator[Floats] = (
            np.column_stack([piece.times_s, piece.values])[piece.times_s < end_s]
            for piece in session.table_pieces(stream)
        )
        self._waiting = np.empty((0, len(self._columns)))  # recorded rows not yet compared
        self._compared = self._replayed = 0
        self._difference: str | None = None

    def add(self, rows: list[tuple[float, ...]]) -> None:
        """Compare the next replayed rows, unless a difference has been found already."""
        if self._difference:
            return
        replayed = np.array(rows, float).reshape(-1, len(self._columns))
        while len(self._waiting) < len(replayed) and (more := next(self._unread, None)) is not None:
            self._waiting = np.concatenate([self._waiting, more])
        recorded, self._waiting = self._waiting[: len(replayed)], self._waiting[len(replayed) :]
        self._compared += len(recorded)
        self._replayed += len(replayed)
        tolerance = self._tolerance
        equal = np.isclose(
            recorded, replayed[: len(recorded)], tolerance, tolerance, equal_nan=True
        )
        if not equal.all():
            row, column = np.argwhere(~equal)[0]
            self._difference = (
                f"The {self._noun} at {recorded[row, 0]:.2f} s differs: {self._columns[column]} "
                f"was {recorded[row, column]}, and replays as {replayed[row, column]}."
            )

    def finish(self) -> str | None:
        """Describe the first difference, or else a difference in the number of rows."""
        if self._difference:
            return self._difference
        recorded = self._compared + len(self._waiting) + sum(map(len, self._unread))
        if recorded != self._replayed:
            return f"{recorded} {self._noun}s were recorded, and {self._replayed} replay."
        return None
