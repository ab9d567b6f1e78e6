"""What the user asked of `train` or `evaluate`."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from bcid.recording.readers.options import ReadOptions


@dataclass(frozen=True)
class Options:
    """Whatever is left empty comes from the recordings."""

    decoder: str | None = None
    channels: tuple[str, ...] = ()
    classes: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # to event names
    event: str | None = None
    targets: tuple[str, ...] = ()
    resample_hz: float | None = None
    seed: int = 0
    sweep: bool = False  # choose the decoder's settings by cross-validation in the training data
    reading: ReadOptions = field(default_factory=ReadOptions)
