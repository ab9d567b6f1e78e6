"""The texts that the participant reads, and the lab's replacements for them."""

from collections.abc import Mapping
from functools import cache

from bcid.errors import suggest
from bcid.protocols.schema import builtin_protocols, load_protocol

WAIT, PAUSED, FINISHED, STOP = "Please wait", "Paused", "Finished. Thank you", "STOP"
READY, IMAGINE, REST, RELAX = "Get ready", "Imagine pedalling", "Rest", "Relax"
WELL_DONE, INTERVAL = "Well done. Feel the pedals turn", "Take a break"
PRACTICE, WARM_UP = "Practice", "Relax and let the pedals turn"
TEACH_READY = "Look here, and keep still"
TEACH_IMAGINE = "Imagine pedalling, but do not move"
TEACH_REST = "Rest, with your eyes open"
TEACH_RING = "In therapy, a full ring turns the pedals"

_OWN_TEXTS = (
    *(WAIT, PAUSED, FINISHED, STOP, READY, IMAGINE, REST, RELAX, WELL_DONE, INTERVAL, PRACTICE),
    *(WARM_UP, TEACH_READY, TEACH_IMAGINE, TEACH_REST, TEACH_RING),
)


@cache
def builtin_texts() -> tuple[str, ...]:
    blocks = (block for name in builtin_protocols() for block in load_protocol(name).blocks)
    cued = {step.text for block in blocks for trial in block.trials for step in trial.steps}
    return (*_OWN_TEXTS, *sorted(cued - {"", *_OWN_TEXTS}))


class Words:
    """A callable that returns the lab's replacement for an English text, or else the text.

    Case, spacing and a final full stop are ignored in the match.
    """

    def __init__(self, replacements: Mapping[str, str]) -> None:
        self._replacements = {_key(text): said for text, said in replacements.items()}
        self.mistakes = [
            f'monitor.words: no built-in cue says "{text}". {suggest(text, builtin_texts())}'
            for text in replacements
            if _key(text) not in map(_key, builtin_texts())
        ]

    def __call__(self, text: str) -> str:
        return self._replacements.get(_key(text), text)


def _key(text: str) -> str:
    return " ".join(text.casefold().split()).rstrip(".")
