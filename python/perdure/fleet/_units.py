"""The units in service, each with its own risk, and the demand that their ages give."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import polars as pl

from perdure import _native
from perdure._arguments import Floats
from perdure._cached import unlocked_cached_property
from perdure._errors import InputError
from perdure._tables import TableLike, as_frame, numeric_column, require_columns, unit_names
from perdure._weights import whole_units
from perdure.fleet._by_age import LikeUnits, checked_units, period_ends
from perdure.fleet._forecast import Chances
from perdure.fleet._history import History, running_rows
from perdure.fleet._lives import Lives


@dataclass(frozen=True, eq=False)
class Units:
    """`risks` and `doubts` are as in `Lives`, for each row of `like`."""

    like: LikeUnits
    names: pl.Series
    risks: Floats
    doubts: Floats

    @classmethod
    def on_record(cls, history: History, lives: Lives) -> Self:
        rows, data = running_rows(history.table, are_repairs=history.failed_units == "repaired"), history.data
        counts = np.ones(rows.size) if data.count is None else whole_units(data.lower[rows], data.count[rows])
        like = LikeUnits(data.lower[rows], counts, history.failed_units)
        return cls(like, unit_names(history.table, rows), lives.risks[rows], lives.doubts[rows])

    @classmethod
    def given(cls, fleet: TableLike, history: History, lives: Lives) -> Self:
        """A unit that the records name has the risk of its last row there. Any other is like an unknown one of them."""
        table = as_frame("fleet", fleet)
        require_columns(table, ["age"], "in the fleet")
        counts = numeric_column(table, "count") if "count" in table.columns else None
        like = LikeUnits(*checked_units(numeric_column(table, "age"), counts), history.failed_units)
        names = unit_names(table)
        rows = {name: row for row, name in enumerate(unit_names(history.table)) if name} if names.count() else {}
        places = [rows.get(name, -1) for name in names]
        variance = history.native.frailty_variance if lives.doubts.any() else 0
        return cls(like, names, np.append(lives.risks, 1)[places], np.append(lives.doubts, variance)[places])

    @unlocked_cached_property
    def size(self) -> float:
        return float(self.like.counts.sum())

    @unlocked_cached_property
    def are_alike(self) -> bool:
        return not (np.count_nonzero(self.risks != 1) or np.count_nonzero(self.doubts))

    def replaced_at(self, age: float) -> Self:
        if age < math.inf and self.like.failed_units != "renewed":
            raise InputError("replace_at applies to parts that are renewed when they fail; leave it out")
        return self if age == self.like.replace_at else replace(self, like=replace(self.like, replace_at=age))

    def riskier(self, factor: float) -> Self:
        return self if factor == 1 else replace(self, risks=factor * self.risks)

    def demand(
        self, lives: Lives, horizon: float, periods: int, practice: _native.Practice | None, with_planned: bool
    ) -> _native.Demand:
        """Like units without a learnt practice get the exact distribution; others, one with its mean and variance."""
        like = self.like
        if not (self.size and horizon) or (practice is None and self.are_alike):
            return like.demand(lives.draws, horizon, periods)
        if like.replace_at < math.inf:
            practice = _native.Practice(like.replace_at)
        rows = np.column_stack([like.ages, like.counts, self.risks, self.doubts]).ravel()
        ends = period_ends(horizon, periods)
        return _native.unlike_demand(lives.draws, rows, like.failed_units, practice, with_planned, ends)

    def chances(self, lives: Lives, horizon: float) -> Chances:
        """Of a failure within the horizon. A gamma risk has the chance 1 - (1 + doubt H)^(-1 / doubt)."""
        chances = _native.failure_chances(lives.draws, self.like.ages, horizon)
        if not self.are_alike:
            doubts, hazards = self.doubts.clip(1e-12), -self.risks * np.log1p(-chances.clip(max=1 - 1e-16))
            chances = -np.expm1(-np.log1p(doubts * hazards) / doubts)
        return Chances(self.like.ages, self.like.counts, chances, self.names)
