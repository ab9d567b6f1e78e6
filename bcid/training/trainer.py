"""The interface of every decoder's trainer."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol, runtime_checkable

from bcid.config import Config
from bcid.decoders.model import Model
from bcid.recording.recording import Recording
from bcid.training.options import Options

# Called with what is being done, how many steps of it are finished, and how many there are.
Progress = Callable[[str, int, int], None]


class Evaluation(NamedTuple):
    scores: dict[str, Any]  # everything, for --json and reports
    rows: list[dict[str, str]]  # the headline figures by column title; a row per target
    notes: list[str]  # what to print under the table; a note that decoders share prints once
    warnings: Sequence[str] = ()  # reasons to doubt the scores
    family: str = (
        ""  # the trainer's family, which `evaluate` fills in unless the decoder was skipped
    )


@runtime_checkable
class Trainer(Protocol):
    @property
    def family(self) -> str:
        """Name the kind of decoder. Decoders of one family share their score names and report."""

    def evaluate(
        self, runs: Sequence[Recording], options: Options, config: Config, progress: Progress
    ) -> Evaluation:
        """Cross-validate through the engine. A decoder that cannot be tested gives no rows."""

    def train(
        self, runs: Sequence[Recording], options: Options, config: Config, progress: Progress
    ) -> Model:
        """Fit a model to all the runs, with `usable`, `verdict` and `scores` from held-out data.

        The runs share a rate and a polarity, and still have all their channels.
        """


def no_progress(what: str, done: int, total: int) -> None:
    pass
