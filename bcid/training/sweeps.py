"""The held-out score of every setting that a sweep or a search tried, as tables.

`scores["sweeps"]` has a list of rows for each thing that was varied. A row has its `setting` in
words and its scores. If the scores were used to pick a setting, `chosen` marks the row picked.
"""

from collections.abc import Mapping, Sequence
from typing import Any

Row = dict[str, Any]
Sweeps = dict[str, list[Row]]

AFTER_CUE = "after_cue_s"
TITLES = {
    "band_hz": "Band (Hz)",
    "elm_band_hz": "Band (Hz)",
    "bank_hz": "Bank (Hz)",
    "pattern_pairs": "Pairs of patterns",
    "window_s": "Window (s)",
    AFTER_CUE: "Time after the cue (s)",
    "features": "Features",
    "lags": "Span of lags",
    "electrodes": "Electrode set",
    "channels": "Channel search",
    "transforms": "Transform search",
}
SCORES = {
    "auc": ("AUC", ".3f"),
    "balanced_accuracy": ("Balanced accuracy", ".1%"),
    "false_positive_rate": ("False-positive rate", ".1%"),
    "r": ("r", ".3f"),
    "r2": ("R²", ".3f"),
}
_FLATTERED = (
    "These cross-validated figures chose the setting, so they flatter the chosen one. Quote the "
    "decoder's own score, which comes from data that had no part in the choice."
)
_UNBIASED = (
    "These figures chose nothing. Each row has the held-out decisions made at that time, whose "
    "windows reach back from it."
)


def title(name: str) -> str:
    return TITLES.get(name, name)


def caveat(rows: Sequence[Row]) -> str:
    """Say whether these figures chose a setting."""
    return _FLATTERED if "chosen" in rows[0] else _UNBIASED


def cells(name: str, rows: Sequence[Row]) -> list[dict[str, str]]:
    """Return one sweep's rows as text, by column title."""
    return [{title(name): row["setting"], **_scores(row), **_counts(row)} for row in rows]


def _scores(row: Mapping[str, Any]) -> dict[str, str]:
    found = {}
    for key, (label, form) in SCORES.items():
        if key in row:
            found[label] = format(row[key], form)
            if interval := row.get(f"{key}_interval"):
                found[label] += f" ({interval[0]:{form}} to {interval[1]:{form}})"
    return found


def _counts(row: Mapping[str, Any]) -> dict[str, str]:
    """Return the mark of the chosen row, or in a study, how many people each row stands for."""
    if "people" not in row:
        return {"Chosen": "yes" * row["chosen"]} if "chosen" in row else {}
    chosen = {"Chosen for": f"{round(row['chosen'], 1):g}"} if "chosen" in row else {}
    return {"People": str(row["people"]), **chosen}
