"""The form in which a therapy is declared."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Flag, auto

from bcid import montage
from bcid.config import Config


class ReportPart(Flag):
    """The parts of a session's report that depend on the therapy."""

    ERD = auto()
    MRCP = auto()
    FALSE_STARTS = auto()  # the motor is free to start during rest
    MEASURED_PN = auto()  # each pulse is timed against its own movement's negative peak


@dataclass(frozen=True, kw_only=True)
class Therapy:
    """All that is particular to one therapy. docs/contributor/extending.md says how to add one."""

    name: str  # for --therapy and therapy.name
    title: str  # for people
    action: str  # what will move, as it is said before arming
    calibrations: tuple[str, ...]  # the protocols that train its model; the usual one comes first
    decoder: str  # the best decoder for it
    model_policy: str  # the `policy` of the models that can run it
    policy: str  # the class that turns decisions into commands, as "module:attribute"
    protocols: tuple[str, ...]  # the cues that suit it; the usual ones come first
    needs_cues: bool  # if not, only a virtual participant is given cues unasked
    settings: tuple[str, ...]  # the sections of the configuration that it reads
    report: ReportPart
    channels: tuple[str, ...] = montage.PEDALLING  # the montage for a board with eight inputs
    needs_emg: bool = False  # in its calibration
    learns: bool = False  # its sessions are played in runs, with a refit after each
    sham_section: str = ""  # the section whose `sham` key gives its sham form, if it has one
    untestable: str = ""  # why its sessions cannot test the decoder, if they cannot
    # Whether these settings choose it where none is named, ahead of its model's first therapy.
    chosen_by: Callable[[Config], bool] = lambda config: False
    demo_decoder: str | None = None  # in place of `decoder`
