"""The rules for what a report may show of a session in a blinded study.

docs/contributor/formats.md states them.
"""

from collections.abc import Iterator, Sequence

from bcid.config import Config
from bcid.loop.inputs import PulseDone
from bcid.loop.records import Applied
from bcid.report.page import Banner, Block, Listing
from bcid.therapies import THERAPIES

_SECRET_KEYS = ("sham", "seed")


def study_banners(blinded: bool, arms: Sequence[str]) -> Iterator[Banner]:
    if blinded:
        text = "This report holds only what the participant was shown, and hides their group."
        yield Banner("warning", "Blinded study.", text)
    if arms:
        text = f"The allocation is {' and '.join(arms)}. Keep this from blinded staff."
        yield Banner("fault", "Unblinded.", text)


def blind_config(config: Config) -> Config:
    sections = {therapy.sham_section for therapy in THERAPIES.values()} - {""}
    return config.updated(**{section: {"sham": False} for section in sections})


def blind_inputs(inputs: Sequence[Applied]) -> list[Applied]:
    """Make sham pulses look fired, and drop refused pulses, as only real ones can be refused."""
    shown = []
    for applied in inputs:
        match applied.item:
            case PulseDone(time_s, "fired" | "sham"):
                shown.append(applied._replace(item=PulseDone(time_s, "fired")))
            case PulseDone():
                pass
            case _:
                shown.append(applied)
    return shown


def shown_column(name: str, columns: Sequence[str]) -> str:
    """Return the column to show for this signal in both study arms, or "" if there is none."""
    if name in ("evidence", "threshold", "answer") and "answer" in columns:
        return name
    return "shown_score_percent" if name == "score_percent" else ""


def blind_listing(block: Block) -> Block:
    """Remove the settings that would reveal the study arm from a listing."""
    if not isinstance(block, Listing):
        return block
    groups = {
        title: {key: value for key, value in entries.items() if key not in _SECRET_KEYS}
        for title, entries in block.groups.items()
    }
    return block._replace(groups=groups)
