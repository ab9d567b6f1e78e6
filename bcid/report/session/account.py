"""The facts of a session, read from its recording alone because a crash leaves no summary."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bcid.analysis.mrcp.result import MrcpResult, analyse_movements
from bcid.analysis.onsets.movements import Movements, find_movements
from bcid.arrays import Bools, Floats
from bcid.decoders.model import Model, load_model
from bcid.dsp.quality import Quality
from bcid.errors import InputError
from bcid.loop.faults import Explanation, explain
from bcid.loop.inputs import Arm, Fault, Mark, Pause, PulseDone, Resume
from bcid.protocols.cue import Cue
from bcid.recording import layout
from bcid.recording.session_file import read_session
from bcid.report.session import blinding
from bcid.therapies import ReportPart, Therapy, therapy_calibrated_by, therapy_for

Span = tuple[float, float]


class Bout(NamedTuple):
    """One unbroken stretch of commanded pedalling."""

    start_s: float
    length_s: float
    rpm: float  # This is the mean commanded cadence.
    cued: bool  # The protocol started this bout, and not the decoder.


class Account:
    """A record of what happened in one session. Its arrays have one value per hop, at `times_s`.

    For a session in a blinded study it holds only what both arms were shown, unless `unblind`.
    """

    def __init__(self, path: Path, unblind: bool = False) -> None:
        self.file = file = read_session(path)
        self.facts, self.config, self.inputs = file.facts, file.config, file.inputs
        self.blinded = bool(self.facts.get("allocation")) and not unblind
        self.allocation: str | None = self.facts.get("allocation") if unblind else None
        if self.blinded:
            self.config = blinding.blind_config(self.config)
            self.inputs = blinding.blind_inputs(self.inputs)
        self.recording = file.recording()
        self.cues = self.recording.cues
        self.duration_s = self.recording.duration_s
        self.started = datetime.fromisoformat(self.facts["started"])
        self.simulated: bool = self.facts["simulated"]
        self.complete = file.summary is not None
        self.times_s = file.decisions.times_s
        rate_hz = self.recording.rate_hz
        self.hop_s = self.config.loop.hop_samples(rate_hz) / rate_hz
        self.model: Model | None = None
        self.therapy: Therapy | None = None
        self.calibrates = therapy_calibrated_by(self.facts["protocol"], self.cues)
        if self.had_model:
            with suppress(InputError):  # The recording may have been copied without its model.
                self.model = load_model(file.path.with_name(layout.MODEL_FILE))
                self.therapy = therapy_for(self.model.policy, self.config)

    @property
    def had_model(self) -> bool:
        return bool(self.facts["model_sha256"])

    @property
    def kind(self) -> str:
        return "therapy" if self.had_model else "calibration" if self.cues else "recording"

    @property
    def title(self) -> str:
        return self.therapy.title if self.therapy else self.kind.capitalize()

    @property
    def hides_erd_and_mrcp(self) -> bool:
        """Return whether to withhold the ERD and MRCP, which would reveal the study arm."""
        return self.blinded and self.had_model

    @property
    def shams(self) -> list[str]:
        """Return the configuration sections whose sham was in force, unless blinding hides it."""
        acted = {
            "therapy": self.signal("answer") is not None,
            "mrcp": self.about_mrcp and self.had_model,
            "neurofeedback": True,
        }
        return [name for name in acted if acted[name] and getattr(self.config, name).sham]

    def signal(self, name: str) -> Floats | None:
        """Return a column of the decisions, if it ever has a value and may be shown."""
        decisions = self.file.decisions
        if self.blinded:
            name = blinding.shown_column(name, decisions.columns)
        if name in decisions.columns and np.isfinite(decisions.column(name)).any():
            return decisions.column(name)
        return None

    def during(self, start_s: float, end_s: float) -> slice:
        """Return the slice of the hops from `start_s` up to `end_s`."""
        return slice(*self.times_s.searchsorted([start_s - 1e-6, end_s - 1e-6]))

    def within(self, spans: list[Span]) -> Bools:
        """Return a mask of the hops that fall in any of these spans."""
        inside = np.zeros(len(self.times_s), bool)
        for span in spans:
            inside[self.during(*span)] = True
        return inside

    def spans(self, where: Bools) -> list[Span]:
        """Return the start and end time of each unbroken stretch of true hops."""
        edges = np.flatnonzero(np.diff(where, prepend=False, append=False)).reshape(-1, 2)
        return [(self.times_s[on], self.times_s[off - 1] + self.hop_s) for on, off in edges]

    def state_spans(self, state: str) -> list[Span]:
        return self._spans_of(state, self.states)

    @cached_property
    def states(self) -> list[tuple[float, str]]:
        return [(at, entry["state"]) for at, entry in self.file.journal if entry["kind"] == "state"]

    @cached_property
    def pauses(self) -> list[Span]:
        changes = [(at, type(item)) for _, at, item in self.inputs if type(item) in (Pause, Resume)]
        return self._spans_of(Pause, changes)

    def _spans_of(self, name: object, changes: Sequence[tuple[float, object]]) -> list[Span]:
        ends_s = [at for at, _ in changes[1:]] + [self.duration_s]
        return [(at, end) for (at, its), end in zip(changes, ends_s, strict=False) if its == name]

    @cached_property
    def live(self) -> Bools:
        """Return a mask of the hops at which the rig was armed and not paused."""
        return self.within(self.state_spans("armed")) & ~self.within(self.pauses)

    @cached_property
    def quality(self) -> Floats:
        return self.file.decisions.column("quality")

    @property
    def usable_share(self) -> float | None:
        """Return the share of hops that were usable, counted from the first usable one.

        Before that hop the filters are still settling.
        """
        good = self.quality == Quality.GOOD
        return float(good[good.argmax() :].mean()) if len(good) else None

    @property
    def lost_samples(self) -> int:
        return len(self.recording.samples_uv) - len(self.file.eeg.times_s)

    @cached_property
    def rpm(self) -> Floats:
        """Return the commanded cadence. A command holds through late hops until its lease ends."""
        commands = self.file.commands
        if not len(commands.times_s):
            return np.zeros(len(self.times_s))
        latest = commands.times_s.searchsorted(self.times_s + 1e-6) - 1
        leased = self.times_s - commands.times_s[latest] < self.config.motor.lease_ms / 1000
        return np.where((latest >= 0) & leased & self.live, commands.column("rpm")[latest], 0.0)

    @cached_property
    def bouts(self) -> list[Bout]:
        driven = self.within([(cue.onset_s, cue.end_s) for cue in self.cues if cue.rpm])
        return [
            Bout(start, end - start, self.rpm[hops].mean(), driven[hops].mean() > 0.5)
            for start, end in self.spans(self.rpm > 0)
            for hops in [self.during(start, end)]
        ]

    @cached_property
    def measured_rpm(self) -> tuple[Floats, Floats] | None:
        """Return the times and values of the measured cadence, or None if there was no sensor."""
        telemetry = self.file.telemetry
        rpm = telemetry.column("measured_rpm")
        return (telemetry.times_s, rpm) if np.isfinite(rpm).any() else None

    @cached_property
    def pulses(self) -> list[PulseDone]:
        """Return the pulses from the inputs. In the events, a mark could have the same name."""
        return [item for _, _, item in self.inputs if isinstance(item, PulseDone)]

    def pulses_s(self, outcome: str = "fired") -> Floats:
        return np.array([pulse.time_s for pulse in self.pulses if pulse.outcome == outcome])

    @cached_property
    def timed(self) -> Bools:
        """Return a mask of the hops that had a deadline. A hop with lost samples has none."""
        return self.quality != Quality.GAP

    @property
    def latency_ms(self) -> Floats:
        """Return the latency of each hop that had a deadline."""
        return self.file.decisions.column("latency_ms")[self.timed]

    @property
    def missed_deadlines(self) -> int:
        return int((self.file.decisions.column("on_time")[self.timed] == 0).sum())

    @cached_property
    def faults(self) -> list[tuple[float, Explanation]]:
        entries = [(at, e["fault"]) for at, e in self.file.journal if e["kind"] == "state"]
        return [(at, _explain(fault)) for at, fault in entries if fault]

    @cached_property
    def marks(self) -> list[tuple[float, str]]:
        """Return the marks of the operator and other programs, without the display's "drawn:"."""
        return [
            (at if item.time_s is None else item.time_s, item.name)
            for _, at, item in self.inputs
            if isinstance(item, Mark) and not item.name.startswith("drawn:")
        ]

    @property
    def overrode_chance(self) -> bool:
        asked = any(isinstance(i.item, Arm) and i.item.override_chance for i in self.inputs)
        return asked and not (self.model and self.model.usable)

    @cached_property
    def task_cues(self) -> list[Cue]:
        """Return the cues in which the person was to move, or to imagine moving."""
        names = {name for events in self._classes[1:] for name in events}
        return [cue for cue in self.cues if cue.task != "rest" or cue.name in names]

    @cached_property
    def rest_cues(self) -> list[Cue]:
        names = {"rest", *(self._classes[0] if self._classes else ())}
        return [cue for cue in self.cues if cue.task == "rest" and cue.name in names]

    @property
    def motor_adds_erd(self) -> bool:
        """Return whether the motor ran during the task, but not in the rest cues as a baseline."""
        in_task = self.within([(cue.onset_s, cue.end_s) for cue in self.task_cues])
        return bool(self.rpm[in_task].any()) and not any(cue.rpm for cue in self.rest_cues)

    @property
    def _classes(self) -> list[list[str]]:
        """Return the event names of each of the model's classes, with rest first.

        A replayed file's cues are bare events, which only the model can interpret.
        """
        return list(self.model.parameters.get("classes", {}).values()) if self.model else []

    @property
    def about_mrcp(self) -> bool:
        therapies = filter(None, (self.therapy, self.calibrates))
        return any(ReportPart.MRCP in therapy.report for therapy in therapies)

    def lacks(self, part: ReportPart) -> bool:
        """Return whether the therapy is known, and leaves this part out of its report."""
        return self.therapy is not None and part not in self.therapy.report

    @cached_property
    def movements(self) -> Movements | InputError:
        try:
            return find_movements(self.recording, self.config)
        except InputError as error:
            return error

    @cached_property
    def mrcp(self) -> MrcpResult | InputError:
        if isinstance(self.movements, InputError):
            return self.movements
        try:
            return analyse_movements(self.movements, self.config)
        except InputError as error:
            return error


def _explain(entry: dict[str, str]) -> Explanation:
    return explain(Fault(entry["code"], entry["detail"], entry.get("remedy", "")))
