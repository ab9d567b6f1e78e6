"""The options of `train` and `evaluate`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

from bcid.decoders.model import Model
from bcid.recording.readers.options import ReadOptions


class Classifier(Protocol):
    """An unfitted scikit-learn classifier of windows, as (windows, channels, samples)."""

    def fit(self, windows: Any, labels: Any, /) -> Any: ...

    def predict_proba(self, windows: Any, /) -> Any: ...


Decoder = str | Classifier


@dataclass(frozen=True)
class Options:
    """The user's options for training. Any that is left empty is inferred from the recordings."""

    decoder: Decoder | Sequence[Decoder] | None = None  # Only `evaluate` takes several.
    channels: tuple[str, ...] = ()
    classes: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # event names by class
    event: str | None = None
    onsets: tuple[Path, ...] = ()  # a table of movement onsets for each recording
    emg: str | None = None  # the channel to find movement onsets in
    targets: tuple[str, ...] = ()
    resample_hz: float | None = None
    seed: int = 0
    sweep: bool = False  # choose the decoder's settings by cross-validation in the training data
    searches: tuple[str, ...] = ()  # the names of the searches to run for a continuous decoder
    target_files: tuple[Path, ...] = ()  # a table of targets for each recording
    align_event: str | None = None  # the event at which a target table's time is 0
    offsets_s: tuple[float, ...] = ()  # added to target tables' times; one for all, or one each
    update: Model | None = None  # the model to refit, in place of training a new one
    reading: ReadOptions = field(default_factory=ReadOptions)
    left_out: tuple[str, ...] = ()  # bad electrodes, which training finds by itself
