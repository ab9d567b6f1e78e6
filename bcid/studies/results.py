"""The results of a study, for each person and for the group."""

from collections.abc import Sequence
from typing import Any

from bcid.studies import statistics
from bcid.studies.measures import measure, numbers, over_days
from bcid.studies.running import Outcome

Row = dict[str, Any]


class Results(dict[str, Any]):
    """The tables of a study, as `bcid study --json` prints them."""

    def __init__(self, outcomes: Sequence[Outcome], design: str, warnings: Sequence[str]) -> None:
        scored = [each for each in outcomes if not each.error]
        self.families = {each.decoder: each.family for each in scored}
        rows = [_row(each) for each in outcomes]
        self.rows = {
            name: [row for row in rows if row["decoder"] == name and not row["error"]]
            for name in self.families
        }
        told = (f"{each.participant}: {text}" for each in scored for text in each.warnings)
        super().__init__(
            design=design,
            scores=rows,
            days=[row for each in scored for row in _day_rows(each)],
            group={name: _summaries(of_decoder) for name, of_decoder in self.rows.items()},
            sweeps={name: found for name in self.families if (found := _sweeps(name, scored))},
            failures=[_named(each) | {"error": each.error} for each in outcomes if each.error],
            warnings=list(dict.fromkeys([*warnings, *told])),
            simulated=any(each.simulated for each in scored),
            reused=sum(each.reused for each in scored),
        )
        self["comparisons"] = self._compare()

    def __repr__(self) -> str:
        people = len({row["participant"] for row in self["scores"]})
        failed = len(self["failures"])
        return f"<Study of {people} people with {', '.join(self.rows)}: {failed} failed>"

    def by_headline(self) -> dict[str, list[str]]:
        """Return the decoders, grouped by the score on which they are compared."""
        groups: dict[str, list[str]] = {}
        for name, summaries in self["group"].items():
            if summaries:
                groups.setdefault(next(iter(summaries)), []).append(name)
        return groups

    def _compare(self) -> list[Row]:
        rows: list[Row] = [
            {"score": key} | row
            for key, names in self.by_headline().items()
            for row in statistics.compare({name: self.by_person(name, key) for name in names})
        ]
        corrected = statistics.holm([row["p_value"] for row in rows])
        return [row | {"p_holm": p} for row, p in zip(rows, corrected, strict=True)]

    def by_person(self, decoder: str, key: str) -> dict[str, float]:
        return {row["participant"]: row[key] for row in self.rows[decoder] if key in row}


def _named(outcome: Outcome) -> Row:
    return {"participant": outcome.participant, "decoder": outcome.decoder}


def _row(outcome: Outcome) -> Row:
    if outcome.error:
        return _named(outcome) | {"error": outcome.error}
    scores = over_days([numbers(day) for day in outcome.days.values()])
    return _named(outcome) | scores | {"simulated": outcome.simulated, "error": ""}


def _day_rows(outcome: Outcome) -> list[Row]:
    return [
        _named(outcome)
        | {"day": day, "trained_on": scores.get("trained_on", day)}
        | numbers(scores)
        for day, scores in outcome.days.items()
        if day
    ]


def _summaries(rows: Sequence[Row]) -> dict[str, Row]:
    return {
        key: statistics.summarise([row[key] for row in rows if key in row], known.limits)
        for key in dict.fromkeys(key for row in rows for key in row)
        if (known := measure(key))
    }


def _sweeps(decoder: str, scored: Sequence[Outcome]) -> Any:
    people = [each.days.values() for each in scored if each.decoder == decoder]
    return statistics.mean_sweeps([[day.get("sweeps", {}) for day in days] for days in people])
