"""The measures of a session, for its summary, for --json and for the progress report."""

from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Any

import numpy as np

from bcid.analysis.mrcp.result import MrcpResult
from bcid.arrays import Floats
from bcid.protocols.runs import WARM_UP_CUE
from bcid.report.session import performance
from bcid.report.session.account import Account
from bcid.report.session.performance import Contrast, Starts, Tracking
from bcid.training.mrcp.scoring import Score

_ERD_WINDOW_S = 1.0


@dataclass(frozen=True)
class Measures:
    """The numbers that describe one session. A field is None if the session cannot show it."""

    folder: str
    participant: str
    started: datetime
    kind: str
    protocol: str | None
    decoder: str | None
    simulated: bool
    complete: bool
    note: str
    seconds: float
    armed_s: float
    usable_share: float | None
    lost_samples: int
    missed_deadlines: int
    latency_p99_ms: float | None
    faults: list[str]
    bouts: int
    pedalled_s: float
    pulses: int
    sham_pulses: int
    erd_percent: float | None
    score_percent: float | None
    pn_uv: float | None
    title: str
    therapy: str | None
    ended: str | None
    top_rpm: float | None
    prescription: dict[str, Any] | None
    blinded: bool
    allocation: str | None  # This is known only to an unblinded report.
    sham: bool
    auc: float | None = None
    chance_auc: float | None = None
    r: float | None = None
    chance_r: float | None = None
    p_value: float | None = None
    hits: int | None = None
    trials: int | None = None
    false_per_min: float | None = None
    delay_s: float | None = None
    rest_answered: int | None = None  # Only cued therapy has this and `rest_trials`.
    rest_trials: int | None = None

    @property
    def hit_rate(self) -> float | None:
        return self.hits / self.trials if self.hits is not None and self.trials else None

    @property
    def ended_early(self) -> bool:
        """Return whether the session was cut short. A stop is the normal end if it has no cues."""
        stopped = self.ended == "stopped" and self.protocol not in (None, WARM_UP_CUE)
        return stopped or self.ended == "fault" or not self.complete

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"started": self.started.isoformat()}


class Results:
    """The result of each test of the decoder, which is empty if the session does not allow it."""

    def __init__(self, account: Account) -> None:
        self.contrast: Contrast | None = performance.contrast(account)
        self.starts: Starts | None = performance.starts(account)
        self.detection: Score | None = performance.detection(account)
        self.answers: dict[str, Any] | None = performance.answers(account)
        self.tracking: list[Tracking] = performance.tracking(account)

    def figures(self) -> dict[str, Any]:
        """Return the fields of `Measures` that come from these tests."""
        found: dict[str, Any] = {}
        for first in self.tracking[:1]:
            found |= _pick(first, "r", "chance_r", "p_value")
        if self.contrast:
            found |= _pick(self.contrast, "auc", "chance_auc", "p_value")
        if self.starts:
            found |= _pick(self.starts, "hits", "trials", "false_per_min", "delay_s")
        if self.answers:
            found |= {
                "hits": self.answers["imagery_answered"],
                "trials": self.answers["imagery_trials"],
            }
            found |= {key: self.answers[key] for key in ("rest_answered", "rest_trials", "delay_s")}
        if self.detection:
            found |= _pick(self.detection, "hits", "false_per_min", "p_value")
            found["trials"] = self.detection.movements
        return found


def measure(account: Account, results: Results) -> Measures:
    latency_ms = account.latency_ms
    return Measures(
        folder=account.file.path.absolute().parent.name,
        participant=account.facts["participant"],
        started=account.started,
        kind=account.kind,
        protocol=account.facts["protocol"],
        decoder=account.model.decoder if account.model else None,
        simulated=account.simulated,
        complete=account.complete,
        note=account.facts["note"],
        seconds=account.duration_s,
        armed_s=float(account.live.sum() * account.hop_s),
        usable_share=account.usable_share,
        lost_samples=account.lost_samples,
        missed_deadlines=account.missed_deadlines,
        latency_p99_ms=float(np.percentile(latency_ms, 99)) if len(latency_ms) else None,
        faults=[fault.cause for _, fault in account.faults],
        bouts=len(account.bouts),
        pedalled_s=float(sum(bout.length_s for bout in account.bouts)),
        pulses=len(account.pulses_s()),
        sham_pulses=len(account.pulses_s("sham")),
        erd_percent=None if account.about_mrcp else _in_task(account, "erd_percent"),
        score_percent=_in_task(account, "score_percent"),
        pn_uv=_pn_uv(account),
        title=account.title,
        therapy=account.therapy.name if account.therapy else None,
        ended=(account.file.summary or {}).get("ended"),
        top_rpm=float(account.rpm.max()) if account.bouts else None,
        prescription=account.facts.get("prescription"),
        blinded=account.blinded,
        allocation=account.allocation,
        sham=bool(account.shams),
        **results.figures(),
    )


def _pn_uv(account: Account) -> float | None:
    """Return PN's amplitude, but only if the MRCP stands out, as noise has a lowest point too."""
    mrcp = account.mrcp if account.about_mrcp and not account.hides_erd_and_mrcp else None
    if isinstance(mrcp, MrcpResult) and mrcp.average and mrcp.average.visible:
        return mrcp.labels.pn_uv
    return None


def _in_task(account: Account, name: str) -> float | None:
    """Return the mean of a live signal over the task cues."""
    if (signal := account.signal(name)) is None:
        return None
    means: Floats = performance.cue_means(account, signal, account.task_cues, _ERD_WINDOW_S)
    return float(means.mean()) if len(means) else None


def _pick(source: object, *names: str) -> dict[str, Any]:
    return {name: getattr(source, name) for name in names}
