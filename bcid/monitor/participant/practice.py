"""The instructions and practice trials. They never reach the daemon, so nothing moves."""

from typing import NamedTuple

from bcid.monitor.participant import words
from bcid.monitor.participant.drawing import Picture, Progress

LEGEND = Picture(sign="legend", labels=(words.IMAGINE, words.REST))
_RPM = 30.0


class Slide(NamedTuple):
    seconds: float
    sign: str
    text: str
    fills_to: float | None = None  # The ring is this full at the slide's end.


_READY, _BREAK = Slide(1, "ready", words.READY, 0), Slide(3, "legs", words.RELAX)
_WELL_DONE = Slide(4, "well-done", words.WELL_DONE)
_SLIDES = (
    Slide(4, "ready", words.TEACH_READY, 0),
    Slide(5, "rest", words.TEACH_REST, 0),
    Slide(5, "imagine", words.TEACH_IMAGINE, 0),
    Slide(4, "imagine", words.TEACH_RING, 1),
    *(_WELL_DONE, _BREAK),
    *(_READY, Slide(4, "rest", words.REST, 0.3), _BREAK),
    *(_READY, Slide(4, "imagine", words.IMAGINE, 1), _WELL_DONE, _BREAK),
    # The last two trials have no words, like the real ones.
    *(_READY, Slide(4, "rest", "", 0.3), _BREAK),
    *(_READY, Slide(4, "imagine", "", 1), _WELL_DONE),
)
PRACTICE_S = sum(slide.seconds for slide in _SLIDES)


def practice_picture(elapsed_s: float) -> Picture:
    """Return the screen this long after the practice began."""
    within_s = elapsed_s
    for slide in _SLIDES:
        if within_s < slide.seconds:
            break
        within_s -= slide.seconds
    return Picture(
        slide.text,
        sign=slide.sign,
        ring=None if slide.fills_to is None else slide.fills_to * within_s / slide.seconds,
        turns={"well-done": within_s * _RPM / 60, "legs": 0.0}.get(slide.sign),
        run=Progress(round(elapsed_s / PRACTICE_S, 2)),
        badge=words.PRACTICE,
    )
