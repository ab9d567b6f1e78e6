"""The scores of each family of decoders that a study lists, and how each is written."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from bcid.loop.cued.scoreboard import wilson

Numbers = dict[str, float]


class Measure(NamedTuple):
    """A score's title, its number format and the range of its possible values."""

    title: str
    form: str = ".3f"
    limits: tuple[float, float] = (-math.inf, math.inf)


_SHARE, _POSITIVE = (0.0, 1.0), (0.0, math.inf)
# These are the scores that the tables show. Decoders are compared on the first score in this list
# that they have.
MEASURES = {
    "auc": Measure("AUC", limits=_SHARE),
    "r": Measure("r", limits=(-1.0, 1.0)),
    "balanced_accuracy": Measure("Balanced accuracy", ".1%", _SHARE),
    "false_positive_rate": Measure("False-positive rate", ".1%", _SHARE),
    "brier": Measure("Brier score", limits=_SHARE),
    "imagery_answered": Measure("Cued: imagery answered", ".0%", _SHARE),
    "rest_answered": Measure("Cued: rest answered", ".0%", _SHARE),
    "cues_r": Measure("r from the cues alone", limits=(-1.0, 1.0)),
    "r2": Measure("R²", limits=(-math.inf, 1.0)),
    "nrmse": Measure("NRMSE", limits=_POSITIVE),
    "snr_db": Measure("SNR (dB)", ".1f"),
    "peaks_found": Measure("Peaks found", ".0%", _SHARE),
    "peaks_right": Measure("Peak precision", ".0%", _SHARE),
    "peak_shift_s": Measure("Shift of peaks (s)", ".2f"),
    "hit_rate": Measure("Hits", ".0%", _SHARE),
    "false_starts_per_min": Measure("False starts a minute", ".1f", _POSITIVE),
    "false_per_min": Measure("False triggers a minute", ".1f", _POSITIVE),
    "delay_s": Measure("Delay (s)", ".1f", _POSITIVE),
    "trigger_from_pn_ms": Measure("Trigger from PN (ms)", ".0f"),
    "pn_s": Measure("PN (s)"),
    "pn_uv": Measure("PN (µV)", ".1f"),
    "bp2_s": Measure("BP2 (s)", ".2f"),
    "bp1_s": Measure("BP1 (s)", ".2f"),
}
OTHER_TARGET = "r:"  # This starts the column of each target after the first.
_OF_ONE_DAY = ("p_value", "significance")  # These cannot be averaged over days.
_PEAKS = {
    "peaks_found": "true_matched",
    "peaks_right": "decoded_matched",
    "peak_shift_s": "mean_shift_s",
}


def measure(key: str) -> Measure | None:
    if key.startswith(OTHER_TARGET):
        return MEASURES["r"]._replace(title=f"r with {key.removeprefix(OTHER_TARGET)}")
    return MEASURES.get(key)


def numbers(scores: Mapping[str, Any]) -> Numbers:
    """Flatten a decoder's scores to one finite number per column, with the main scores first."""
    found = {**scores, **_nested(scores)}
    order = [key + end for key in MEASURES for end in ("", "_low", "_high")]
    keys = [key for key in dict.fromkeys([*order, *found]) if type(found.get(key)) in (int, float)]
    return {key: found[key] for key in keys if math.isfinite(found[key])}


def _nested(scores: Mapping[str, Any]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    if interval := scores.get("auc_interval"):
        found["auc_low"], found["auc_high"] = interval
    if cued := scores.get("cued"):
        for kind in ("imagery", "rest"):
            found[f"{kind}_answered"] = cued[f"{kind}_answered"] / cued[f"{kind}_trials"]
    if scores.get("movements") and "hits" in scores:
        found["hit_rate_low"], found["hit_rate_high"] = wilson(scores["hits"], scores["movements"])
    if timing := scores.get("trigger_from_pn_ms"):
        found["trigger_from_pn_ms"] = timing["p50"]
    return found | (_continuous(scores) if "rehearsal" in scores else {})


def _continuous(scores: Mapping[str, Any]) -> dict[str, Any]:
    (_, first), *others = scores["targets"].items()
    found = {OTHER_TARGET + name: target["r"] for name, target in others}
    found["r_low"], found["r_high"] = first["r_interval"]
    if first["cues_only"] and scores["cued_by"] == "cues":
        found["cues_r"] = first["cues_only"]["r"]
    if first["peaks"]:
        found |= {key: first["peaks"]["within"]["0.25"][name] for key, name in _PEAKS.items()}
    rehearsal = scores["rehearsal"]
    found["hit_rate"] = rehearsal["hits"] / (rehearsal["movements"] or math.nan)
    return found | {"false_starts_per_min": rehearsal["false_starts_per_min"]}


def over_days(days: Sequence[Numbers]) -> Numbers:
    """Return the mean of a person's scores over their days.

    Counts are summed, and the intervals' half-widths are combined as independent errors.
    """
    if len(days) == 1:
        return days[0]
    found: Numbers = {}
    for key in dict.fromkeys(key for day in days for key in day if key not in _OF_ONE_DAY):
        values = [day[key] for day in days if key in day]
        score, _, edge = key.rpartition("_")
        if edge in ("low", "high") and score in found:
            errors = [day[key] - day[score] for day in days if key in day]
            found[key] = found[score] + math.hypot(*errors) / len(errors) * (-1) ** (edge == "low")
        else:
            found[key] = sum(values) if isinstance(values[0], int) else float(np.mean(values))
    return found
