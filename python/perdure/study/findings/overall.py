"""The indicators of all groups together: the Pareto rankings, the bad actors, and the failures per period."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np
import polars as pl

from perdure import indicators
from perdure._errors import NoEstimateError, noting
from perdure._tables import with_only
from perdure.study.findings.base import GroupResult, Json
from perdure.study.findings.history import history_of

_OF_A_LIFE = ("time", "event", "lower", "upper", "count", "entry")
# results.json has the leading rows of a ranking, and the tables have them all.
ROWS_STORED = 20


@dataclass(frozen=True)
class Overall:
    """`rankings` are by group, mode and asset, each by whichever of failures, downtime and cost the records have."""

    rankings: list[indicators.Pareto] = field(default_factory=list)
    bad_actors: indicators.BadActors | None = None
    history: indicators.FailuresByPeriod | None = None
    notes: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, results: Sequence[GroupResult]) -> Self:
        if not (results and results[0].kind.has_forecast and any(result.failures for result in results)):
            return cls()
        records, first, notes = _all_records(results), results[0].group, list[str]()
        rankings, bad_actors, history = [], None, None
        with noting(notes, "Pareto ranking"):
            rankings = _rankings(records, ("failures", *first.amounts))
        if any(ranking.by == "asset" for ranking in rankings):
            with noting(notes, "search for bad actors"):
                bad_actors = _bad_actors(records, results)
        if "recorded_on" in records.columns:
            with noting(notes, "failures per period"):
                history = history_of(records, first)
        return cls(rankings, bad_actors, history, notes)

    def stored(self) -> Json:
        rankings = [
            {"by": each.by, "measure": each.measure, "total": each.total, "count": each.to_polars().height}
            | {"leading": each.to_polars().head(ROWS_STORED).to_dicts(), "notes": each.notes}
            for each in self.rankings
        ]
        found: Json = {"pareto": rankings, "bad_actors": None, "failures_by_period": None, "notes": self.notes}
        if actors := self.bad_actors:
            found["bad_actors"] = {
                "examined": actors.examined,
                "false_discovery_rate": actors.false_discovery_rate,
                "assets": actors.to_polars().filter("is_bad_actor").drop("is_bad_actor").to_dicts(),
                "notes": actors.notes,
            }
        if history := self.history:
            found["failures_by_period"] = {"period": history.period, "periods": history.to_polars().to_dicts()}
        return found

    def tables(self) -> dict[str, pl.DataFrame]:
        """A ranking by failures has the downtime and the cost too."""
        by_failures = (each for each in self.rankings if each.measure == "failures")
        tables = {f"pareto_by_{each.by}": each.to_polars() for each in by_failures}
        results = {"assets": self.bad_actors, "failures_by_period": self.history}
        return tables | {name: result.to_polars() for name, result in results.items() if result}


def _all_records(results: Sequence[GroupResult]) -> pl.DataFrame:
    """With each row's `group` and its `place` among them. Where only groups can be ranked, a row for each."""
    wanted = (*_OF_A_LIFE, "mode", "unit", "recorded_on", *results[0].group.amounts)
    if len(results) > 1 and not set(wanted).difference(_OF_A_LIFE).intersection(results[0].group.records.columns):
        totals = {"group": [each.group.name for each in results], "count": [each.failures for each in results]}
        return pl.DataFrame(totals).with_columns(time=1.0, event=1)
    tables = [each.group.records for each in results]
    own = [with_only(table, wanted) for table in tables]
    places = np.repeat(np.arange(len(tables)), [table.height for table in tables])
    names = pl.Series([each.group.name for each in results])
    return pl.concat(own, how="diagonal_relaxed").with_columns(place=places, group=names.gather(places))


def _rankings(records: pl.DataFrame, measures: Sequence[str]) -> list[indicators.Pareto]:
    records, found = records.rename({"unit": "asset"}, strict=False), list[indicators.Pareto]()
    for by in (name for name in ("group", "mode", "asset") if name in records.columns):
        by_failures = indicators.pareto(records, by)
        rows = by_failures.to_polars().drop_nulls("name")
        # Serial numbers, each of which fails once, have no ranking; nor have assets that are the groups.
        is_repeated = by == "asset" and found and found[0].to_polars()["name"].equals(rows["name"].cast(pl.String))
        if rows.height > 1 and (by == "group" or (rows["failures"] > 1).any()) and not is_repeated:
            others = (indicators.pareto(records, by, measure=measure) for measure in measures[1:])
            found += [by_failures, *(ranking for ranking in others if ranking.total > 0)]
    return found


def _bad_actors(records: pl.DataFrame, results: Sequence[GroupResult]) -> indicators.BadActors | None:
    """A failed unit that leaves cannot fail again."""
    if results[0].kind.units_leave:
        return None
    fits = {place: each.fit for place, each in enumerate(results) if each.summary}
    try:
        return indicators.bad_actors(records, fits, by="place")
    except NoEstimateError:
        return None
