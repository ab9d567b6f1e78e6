"""The top of a session's report: what a therapist needs, in plain words."""

from collections.abc import Iterator

from bcid.loop.inputs import Arm
from bcid.report import words
from bcid.report.page import Banner, Tile
from bcid.report.session.account import Account
from bcid.report.session.blinding import study_banners
from bcid.report.session.decoder import verdicts
from bcid.report.session.measures import Measures, Results

_POOR_SIGNAL = 0.8
_MOST_TILES = 6
_SHAMS = {
    "therapy": ("Sham therapy.", "The feedback and the pedalling did not depend on the EEG."),
    "mrcp": ("Sham stimulation.", "Pulses were timed, and none was sent."),
    "neurofeedback": ("Sham feedback.", "The feedback did not depend on the participant's EEG."),
}


def banners(account: Account) -> Iterator[Banner]:
    if account.simulated:
        text = "No hardware was used, and nobody was treated: the EEG is synthetic or replayed."
        yield Banner("simulated", "Simulated rig.", text)
    if not account.complete:
        text = (
            "bcid crashed, lost power or is still recording. This is what reached the disk, up to "
            f"{words.clock(account.duration_s)}."
        )
        yield Banner("fault", "The recording was never closed.", text)
    if account.file.altered or (account.complete and account.file.problems):
        yield Banner("fault", "The file is damaged.", " ".join(account.file.problems))
    for at, fault in account.faults[:1]:
        more = f" There were {len(account.faults)} faults in all." * (len(account.faults) > 1)
        yield Banner("fault", f"Fault at {words.clock(at)}.", fault.cause + more)
    yield from _overrides(account)
    if account.had_model and account.model is None:
        text = "Its file is not beside the recording, or is damaged, so some results are left out."
        yield Banner("warning", "The model is missing.", text)
    if (usable := account.usable_share) is not None and usable < _POOR_SIGNAL:
        yield Banner(
            "warning", "Poor signal.", f"Only {words.share(usable)} of the EEG was usable."
        )
    yield from study_banners(account.blinded, [account.allocation] if account.allocation else [])
    yield from (Banner("warning", *_SHAMS[name]) for name in account.shams)


def _overrides(account: Account) -> Iterator[Banner]:
    """Yield a banner for each check that the operator overrode, unless it would have passed."""
    requests = [applied.item for applied in account.inputs if isinstance(applied.item, Arm)]
    model = account.model
    if account.overrode_chance:
        yield Banner("warning", "Verdict overridden.", "The operator armed with an unusable model.")
    needed = not account.simulated and (model is None or model.simulated)
    if needed and any(request.override_simulated for request in requests):
        text = "The operator armed a real rig with a model of simulated or replayed data."
        yield Banner("warning", "Simulated model.", text)
    needed = model is None or bool(model.others_than(account.facts.get("participant", "")))
    if needed and any(request.override_participant for request in requests):
        text = "The operator armed with a model that had learnt from someone else."
        yield Banner("warning", "Another participant's model.", text)


def sentences(account: Account, measures: Measures, results: Results) -> Iterator[str]:
    if not measures.seconds:
        yield "No EEG was recorded."
        return
    opening = f"This {measures.kind} session lasted {words.duration(measures.seconds)}"
    yield f"{opening}, and the EEG was usable for {words.share(measures.usable_share)} of it."
    yield from verdicts(results)
    if measures.bouts:
        time, bouts = words.duration(measures.pedalled_s), words.count(measures.bouts, "bout")
        yield f"The motor ran for {time}, in {bouts}."
    if measures.pulses:
        yield f"The stimulator was triggered {words.times(measures.pulses)}."
    if measures.kind == "therapy" and not (measures.bouts or measures.pulses):
        never = "were never armed" if not measures.armed_s else "were armed, but never started"
        yield f"The outputs {never}."
    if measures.pn_uv is not None:
        yield f"The average MRCP peaks at {words.number(measures.pn_uv, unit='µV')}."
    if (erd := measures.erd_percent) is not None:
        change = "fell" if erd < 0 else "rose"
        aside = " (turning pedals lower it too)" * (erd < 0 and account.motor_adds_erd)
        yield f"During the task, the motor rhythms' power {change} by {abs(erd):.0f}%{aside}."
    if not measures.faults and measures.complete:
        yield "There were no faults."


def tiles(measures: Measures) -> list[Tile]:
    lost = words.count(measures.lost_samples, "sample")
    first = [
        Tile("Length", words.duration(measures.seconds), _armed(measures)),
        Tile("Usable EEG", words.share(measures.usable_share), f"{lost} lost"),
    ]
    return [*first, *_results(measures)][:_MOST_TILES] if measures.seconds else []


def _armed(measures: Measures) -> str:
    return f"{words.duration(measures.armed_s)} armed" if measures.armed_s else "never armed"


def _hits(measures: Measures) -> Iterator[Tile]:
    if measures.rest_trials is not None:
        yield Tile("Imagery answered", f"{measures.hits} of {measures.trials}", "trials")
        rest = f"{measures.rest_answered} of {measures.rest_trials}"
        yield Tile("Rest answered", rest, "by luck; nothing moved")
    elif measures.hit_rate is not None:
        label = (
            "Movements found" if measures.auc is None and not measures.bouts else "Motor started"
        )
        rate = measures.false_per_min
        false = "" if rate is None else f"{rate:.1f} false/min"
        yield Tile(label, f"{measures.hits} of {measures.trials}", false)


def _results(measures: Measures) -> Iterator[Tile]:
    """Yield the tiles of results, with the most important first."""
    yield from _hits(measures)
    if measures.auc is not None:
        yield Tile("AUC", f"{measures.auc:.2f}", f"chance ≤ {measures.chance_auc:.2f}")
    if measures.r is not None:
        yield Tile(
            "Correlation", words.number(measures.r, ".2f"), f"chance ≤ {measures.chance_r:.2f}"
        )
    if measures.bouts:
        yield Tile(
            "Pedalled", words.duration(measures.pedalled_s), words.count(measures.bouts, "bout")
        )
    if measures.pulses or measures.sham_pulses:
        sham = f"{measures.sham_pulses} sham" if measures.sham_pulses else "to the stimulator"
        yield Tile("Pulses", str(measures.pulses), sham)
    if measures.score_percent is not None:
        yield Tile("Score", f"{measures.score_percent:.0f}%", "mean in the task")
    if measures.pn_uv is not None:
        yield Tile("MRCP peak", words.number(measures.pn_uv, unit="µV"), "Laplacian at Cz")
    if measures.erd_percent is not None:
        yield Tile(
            "ERD", words.number(measures.erd_percent / 100, "+.0%"), "power change in the task"
        )
    if measures.latency_p99_ms:
        late = f"p99; {words.count(measures.missed_deadlines, 'late hop')}"
        yield Tile("Latency", f"{measures.latency_p99_ms:.1f} ms", late)
