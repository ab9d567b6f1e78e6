"""The declaration of a therapy."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Flag, auto

from bcid import montage
from bcid.config import Config


class ReportPart(Flag):
    """The parts of a session's report that depend on the therapy."""

    ERD = auto()
    MRCP = auto()
    FALSE_STARTS = auto()  # the motor's starts during rest, where it is free to start
    MEASURED_PN = auto()  # the timing of each pulse against its own movement's negative peak


@dataclass(frozen=True, kw_only=True)
class Therapy:
    """All that is particular to one therapy. docs/contributor/extending.md says how to add one."""

    name: str  # the value of --therapy and therapy.name
    title: str  # the name that people are shown
    action: str  # the sentence that tells the operator, before arming, what will move
    calibrations: tuple[str, ...]  # the protocols that train its model; the usual one comes first
    decoder: str  # the name of the recommended decoder
    model_policy: str  # the `policy` of the models that can run it
    policy: str  # the class that turns decisions into commands, as "module:attribute"
    protocols: tuple[str, ...]  # the protocols for its sessions; the usual one comes first
    needs_cues: bool  # If False, only a virtual participant is given cues by default.
    settings: tuple[str, ...]  # the sections of the configuration that it reads
    report: ReportPart
    channels: tuple[str, ...] = montage.PEDALLING  # the montage for a board with eight inputs
    needs_emg: bool = False  # If True, its calibration needs an EMG channel.
    learns: bool = False  # If True, sessions are played in runs, with a refit after each.
    sham_section: str = ""  # the section whose `sham` key turns on its sham form, if it has one
    untestable: str = ""  # the reason, if any, why its sessions cannot test the decoder
    # If no therapy is named and this returns True, the therapy is chosen ahead of the first one
    # that suits the model.
    chosen_by: Callable[[Config], bool] = lambda config: False
    demo_decoder: str | None = None  # the decoder that the demo uses in place of `decoder`
