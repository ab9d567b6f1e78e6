"""An imagery model's scores as sentences and table rows."""

from typing import Any

from bcid.decoders.model import Model
from bcid.training import Evaluation
from bcid.training.imagery.study import Study
from bcid.training.imagery.trials import find_cadences, is_rest

Scores = dict[str, Any]

_ENOUGH_DECIDED = 0.8


def warnings(study: Study, scores: Scores) -> list[str]:
    found = []
    first, events = next(iter(study.classes.items()))
    if not is_rest(first, events, study.runs):
        found.append(f"No class is named rest, so {first} is taken to mean that the motor is off.")
    if not scores["interleaved"]:
        found.append(
            "The classes are not interleaved, so slow drift can pass for imagery and flatter "
            "these scores; cued-imagery mixes them."
        )
    if scores["decided_share"] < _ENOUGH_DECIDED:
        found.append(
            f"Artifacts or gaps left {1 - scores['decided_share']:.0%} of the trials' hops "
            "without a decision."
        )
    return found


def caveats(model: Model, study: Study) -> list[str]:
    """Return a sentence for each choice of training's that the user may not expect."""
    found = []
    if model.parameters["cadences_rpm"] != find_cadences(study.runs, study.classes):
        found.append("It tells the speeds apart no better than chance, so all get the slowest.")
    if chosen := model.parameters["chosen"]:
        found.append(f"The sweep chose {settings_text(chosen)}.")
    return found


def verdict(scores: Scores, starts_motor: bool = True) -> str:
    """Return the verdict: first what a therapist needs to know, then the evidence for it."""
    low, high = scores["auc_interval"]
    result = f"On {scores['trials']} held-out trials its AUC is {scores['auc']:.2f}"
    result += f" ({low:.2f} to {high:.2f})"
    if not scores["beats_chance"]:
        sentences = [
            "It cannot yet be trusted to tell imagery from rest.",
            f"{result}, and chance reaches {scores['chance_auc']:.2f} ({_p_text(scores)}).",
            "Check the electrodes, and record more trials.",
        ]
        return " ".join(sentences + scores["warnings"])
    sentences = [f"{result}, better than chance (p = {scores['p_value']:.2g})."]
    if starts_motor and not scores["interleaved"]:
        opening = "It must not move the pedals, because rest and imagery were recorded in blocks."
        sentences.insert(0, opening)
    elif starts_motor:
        sentences = [*_answers(scores["cued"]), *sentences, _starts(scores)]
    if len(scores["classes"]) > 2:
        sentences.append(
            f"Among all {len(scores['classes'])} classes it is right "
            f"{scores['balanced_accuracy']:.0%} of the time."
        )
    return " ".join(sentences + scores["warnings"])


def _p_text(scores: Scores) -> str:
    return f"p = {scores['p_value']:.2g}, where under {scores['significance']:g} is needed"


def _answers(cued: Scores | None) -> list[str]:
    if cued is None:
        return []
    delay = "" if cued["delay_s"] is None else f", after about {cued['delay_s']:.1f} s"
    return [
        f"In cued therapy the pedals would answer {cued['imagery_answered']} of "
        f"{cued['imagery_trials']} attempts{delay}, and luck would answer "
        f"{cued['rest_answered']} of {cued['rest_trials']} rests."
    ]


def _starts(scores: Scores) -> str:
    delay = "" if scores["delay_s"] is None else f", after {scores['delay_s']:.1f} s"
    return (
        f"Without cues, it starts the motor in {scores['hits']} of {scores['imagery_trials']} "
        f"imagery trials{delay}, and {scores['false_starts_per_min']:.1f} times per minute of rest."
    )


def tabulate(name: str, scores: Scores) -> Evaluation:
    row = {
        "AUC": f"{scores['auc']:.3f}",
        "95% interval": "{:.2f} to {:.2f}".format(*scores["auc_interval"]),
        "Chance": f"{scores['chance_auc']:.2f}",
        "Balanced accuracy": f"{scores['balanced_accuracy']:.2f}",
        **_cued_columns(scores["cued"]),
        "Hits": f"{scores['hits']}/{scores['imagery_trials']}",
        "False/min": f"{scores['false_starts_per_min']:.1f}",
        "Delay": "" if scores["delay_s"] is None else f"{scores['delay_s']:.1f} s",
    }
    notes = [
        *(f"{name}: {sentence}" for sentence in _answers(scores["cued"])),
        f"Held out by {scores['split']}. Shuffled labels stay under Chance 19 times in 20.",
        _confusion(name, scores),
    ]
    for fold, chosen in enumerate(scores.get("chosen_by_fold", ()), 1):
        notes.append(f"{name}, fold {fold}, chose {settings_text(chosen)}")
    return Evaluation(scores, [row], notes, scores["warnings"])


def _cued_columns(cued: Scores | None) -> dict[str, str]:
    if cued is None:
        return {}
    return {
        "Imagery answered": "{imagery_answered}/{imagery_trials}".format(**cued),
        "Rest answered": "{rest_answered}/{rest_trials}".format(**cued),
        "Answered after": "" if cued["delay_s"] is None else f"{cued['delay_s']:.1f} s",
    }


def settings_text(chosen: dict[str, Any]) -> str:
    """Return the settings as they would be written under [imagery]."""
    text = "; ".join(f"{key} = {value}" for key, value in chosen.items())
    return text.translate(str.maketrans("()", "[]"))


def _confusion(name: str, scores: Scores) -> str:
    classes, title = scores["classes"], f"{name} decided:"
    left, width = max(len(title), *(len(c) + 5 for c in classes)), max(4, *map(len, classes)) + 2
    lines = ["", f"{title:{left}}" + "".join(f"{c:>{width}}" for c in classes)]
    for truth, counts in zip(classes, scores["confusion"], strict=True):
        shares = "".join(f"{count / sum(counts):>{width}.0%}" for count in counts)
        lines.append(f"{'  in ' + truth:{left}}{shares}")
    return "\n".join(lines)
