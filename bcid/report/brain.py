"""The report blocks for the ERD and the MRCP, or the reason why either cannot be computed."""

from collections.abc import Iterator, Mapping, Sequence

from bcid.analysis.erd import BANDS_HZ, erd_maps
from bcid.analysis.mrcp.result import MrcpResult
from bcid.config import Config
from bcid.errors import InputError
from bcid.recording.recording import Recording
from bcid.report import words
from bcid.report.erd import erd_figure
from bcid.report.mrcp import mrcp_figure
from bcid.report.page import Block, Caveat, Picture, Table

_WIDEST_TABLE = 16


def erd_blocks(
    recording: Recording, classes: Mapping[str, Sequence[str]], config: Config
) -> Iterator[Block]:
    try:
        maps = erd_maps(recording, classes, config)
    except InputError as error:
        yield Caveat(f"There is no map of the ERD. {error.cause}")
        return
    baseline = "the rest cues" if "rest" in classes else "the second before each cue"
    yield Picture(
        "erd",
        f"Event-related desynchronisation (blue), against {baseline}. Morlet wavelets after a "
        "common average reference; trials with artifacts are left out.",
        erd_figure(maps),
    )
    if len(maps[0].channels) <= _WIDEST_TABLE:
        yield Table(
            "Change in power during the task (%). Negative is ERD.",
            [
                {"Band": f"{erd.name}, {band}"}
                | {
                    name: words.number(percent, ".0f")
                    for name, percent in zip(erd.channels, erd.band(band), strict=True)
                }
                for erd in maps
                for band in BANDS_HZ
            ],
        )


def mrcp_blocks(result: MrcpResult | InputError) -> Iterator[Block]:
    if isinstance(result, InputError):
        yield Caveat(f"There is no average MRCP. {result.cause}")
        return
    facts = result.facts()
    yield from map(Caveat, result.warnings)
    yield Picture(
        "mrcp",
        f"The movement-related cortical potential. {facts['epochs']} of {facts['movements']} "
        f"movements, timed by {facts['onsets_from']}. Signal-to-noise ratio "
        f"{words.number(facts['snr_db'], unit='dB')}; the test against noise gives "
        f"{words.p_value(facts['p_value'])}.",
        mrcp_figure(result),
    )
    if facts["visible"]:
        names = {"bp1": "BP1, the early slope", "bp2": "BP2, the steep slope", "pn": "PN, the peak"}
        rows = [
            {
                "Landmark": title,
                "Time (s)": words.number(facts[f"{name}_s"], ".3f"),
                "Amplitude (µV)": words.number(facts[f"{name}_uv"]),
                "Slope after it (µV/s)": words.number(facts.get(f"{name}_slope_uv_per_s")),
            }
            for name, title in names.items()
        ]
        yield Table("Landmarks of the average MRCP, timed from the movement's onset.", rows)
