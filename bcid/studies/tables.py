"""A study's tables as text, for both the terminal and the report."""

from collections.abc import Mapping, Sequence
from typing import Any

from bcid.studies.measures import Measure, measure
from bcid.studies.results import Results

Cells = list[dict[str, str]]
NOTHING = "–"


def measure_of(key: str) -> Measure:
    return measure(key) or Measure(key)


def with_interval(value: float | None, interval: Sequence[float] | None, form: str) -> str:
    if value is None:
        return NOTHING
    edges = f" ({interval[0]:{form}} to {interval[1]:{form}})" if interval else ""
    return f"{value:{form}}{edges}"


def interval_of(row: Mapping[str, Any], key: str) -> tuple[float, float] | None:
    return (row[f"{key}_low"], row[f"{key}_high"]) if f"{key}_low" in row else None


def people_cells(results: Results, key: str, decoders: Sequence[str]) -> Cells:
    """Return a row for each person and one for their mean, with a column for each decoder."""
    form = measure_of(key).form
    people = {row["participant"]: dict.fromkeys(decoders, NOTHING) for row in results["scores"]}
    for row in (row for row in results["scores"] if row["decoder"] in decoders):
        people[row["participant"]][row["decoder"]] = (
            "failed" if row["error"] else format(row[key], form) if key in row else NOTHING
        )
    means = {name: format(results["group"][name][key]["mean"], form) for name in decoders}
    rows = [*people.items(), ("Mean", means)]
    return [{"Participant": participant, **cells} for participant, cells in rows]


def group_cells(results: Results, decoders: Sequence[str]) -> Cells:
    """Return a row for each score, with each decoder's mean and its interval."""
    rows: dict[str, dict[str, str]] = {"People": {n: str(len(results.rows[n])) for n in decoders}}
    for name in decoders:
        for key, found in results["group"][name].items():
            title, form, _ = measure_of(key)
            text = with_interval(found["mean"], found["interval"], form)
            fewer = f", n = {found['people']}" * (found["people"] < len(results.rows[name]))
            rows.setdefault(title, dict.fromkeys(decoders, NOTHING))[name] = text + fewer
    return [{"Score": title, **cells} for title, cells in rows.items()]


def comparison_cells(results: Results) -> Cells:
    return [
        {
            "Decoders": f"{row['first']} − {row['second']}",
            "Score": measure_of(row["score"]).title,
            "Difference": with_interval(
                row["mean"], row["interval"], "+" + measure_of(row["score"]).form
            ),
            "First is higher": f"{row['higher']} of {row['people']}",
            "p": f"{row['p_value']:.2g}",
            "p, corrected": f"{row['p_holm']:.2g}",
        }
        for row in results["comparisons"]
    ]


def comparison_method(results: Results) -> str:
    count, fewest = len(results["comparisons"]), min(r["people"] for r in results["comparisons"])
    text = (
        "Paired differences, on the people that both decoders scored. p is from Wilcoxon's "
        f"two-sided signed-rank test, corrected by Holm's rule for {count} "
        f"comparison{'s' * (count != 1)}. The 95% intervals are not corrected."
    )
    if count * 2.0 ** (1 - fewest) > 0.05:
        text += f" {fewest} people are too few for this test to show any difference."
    return text


def failure_lines(results: Results) -> list[str]:
    """Return a line for each person and cause, however many decoders it stopped."""
    causes: dict[tuple[str, str], list[str]] = {}
    for row in results["failures"]:
        causes.setdefault((row["participant"], row["error"]), []).append(row["decoder"])
    return [
        f"{participant} ({', '.join(decoders) or 'default decoder'}): {error}"
        for (participant, error), decoders in causes.items()
    ]
