"""The report of one session."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from bcid.errors import InputError
from bcid.report import words
from bcid.report.brain import erd_blocks, mrcp_blocks
from bcid.report.page import Block, Caveat, Page, Section
from bcid.report.session import blinding, summary
from bcid.report.session.account import Account
from bcid.report.session.decoder import decoder_blocks
from bcid.report.session.dose import dose_blocks
from bcid.report.session.latency import event_blocks, latency_blocks
from bcid.report.session.measures import Results, measure
from bcid.report.session.signal import signal_blocks
from bcid.report.session.timeline import timeline_blocks
from bcid.report.settings import settings_blocks


def session_page(path: Path, unblind: bool = False) -> Page:
    account = Account(path, unblind)
    results = Results(account)
    measures = measure(account, results)
    sections = {
        "Signal quality": signal_blocks(account),
        "Timeline": timeline_blocks(account),
        "Performance": decoder_blocks(account, results),
        "Dose": dose_blocks(account),
        "MRCP" if account.about_mrcp else "ERD": _brain_blocks(account),
        "Latency": latency_blocks(account),
        "Faults and events": event_blocks(account),
        "Versions and settings": _settings_blocks(account),
    }
    byline = [f"{words.date(account.started)}, {account.started:%H:%M}"]
    byline += [
        f"{name} {its}" for name in ("protocol", "decoder") if (its := getattr(measures, name))
    ]
    return Page(
        "Session report",
        " · ".join(filter(None, [measures.participant, measures.title])),
        byline,
        list(summary.sentences(account, measures, results)),
        summary.tiles(measures),
        [Section(name, list(blocks)) for name, blocks in sections.items()],
        list(summary.banners(account)),
        measures.note,
        measures.to_json(),
    )


def _brain_blocks(account: Account) -> Iterator[Block]:
    if account.hides_erd_and_mrcp:
        return
    if account.about_mrcp:
        mrcp = account.mrcp
        if isinstance(mrcp, InputError):
            yield from mrcp_blocks(mrcp)
            return
        yield from mrcp_blocks(replace(mrcp, name="the average of this session"))
        if len(account.pulses_s()):
            yield Caveat(
                "Each stimulus adds its artifact and its evoked potential to this average."
            )
    elif account.task_cues:
        classes = {cue.name: [cue.name] for cue in account.task_cues}
        if account.rest_cues:
            classes["rest"] = sorted({cue.name for cue in account.rest_cues})
        yield from erd_blocks(account.recording, classes, account.config)
        if account.motor_adds_erd:
            yield Caveat("The motor ran during the task, and passive movement gives ERD too.")


def _settings_blocks(account: Account) -> Iterator[Block]:
    stream, facts, model = account.file.stream, account.facts, account.model
    groups = {
        "Recording": {
            "folder": account.file.path.absolute().parent.name,
            "started": facts["started"],
            "device": stream.device + " (emulated)" * account.simulated,
            "rate": f"{stream.rate_hz:g} Hz",
            "channels": stream.channels,
        },
        "Versions": facts["versions"] | {"recording format": facts["version"]},
    }
    if model:
        groups["Model"] = {
            "decoder": model.decoder,
            "channels": model.channels,
            "window": f"{model.window_s:g} s",
            "SHA-256": facts["model_sha256"][:16] + "…",
        }
    therapy = account.therapy or account.calibrates
    sections = ["source", "signal", "loop", *(therapy.settings if therapy else ("motor",))]
    sections += ["simulation"] * account.simulated
    for block in settings_blocks(groups, account.config, sections):
        yield blinding.blind_listing(block) if account.blinded else block
