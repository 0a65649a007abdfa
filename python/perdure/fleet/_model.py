"""The forecasting model of one group: its plausible lives, its units' risks, its practice and its calendar."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import TypeAlias

import polars as pl

from perdure import _arguments as arguments
from perdure import _native
from perdure._cached import unlocked_cached_property
from perdure._errors import InputError, NoEstimateError
from perdure._result import FrozenMap, Result, forget_cached
from perdure._tables import TableLike, as_frame
from perdure.fleet._by_age import MOST_PERIODS, checked_replace_at
from perdure.fleet._doubts import calendar_doubts, doubts_about
from perdure.fleet._forecast import Chances, Forecast, forecast_of
from perdure.fleet._history import History
from perdure.fleet._lives import Lives, can_borrow, family_of, is_settled
from perdure.fleet._pool import WELL_KNOWN, Pool, family_for
from perdure.fleet._track_record import TrackRecord
from perdure.fleet._units import Units
from perdure.life import AcceleratedFit, Fit, PowerLaw

# Under a new policy, a calendar factor nearer to 1 than this is not worth leaving the exact solution for.
_SLIGHT = 0.05
# A power law through a short burst grows without bound, so it is followed only to this multiple of the oldest age.
_REACH = 1.5
# The demands that a model keeps: those of a horizon and a lead time, for failures and for parts.
_KEPT = 4
# A demand, the factor by which the calendar has moved it, and reasons to doubt that.
_Moved: TypeAlias = tuple[_native.Demand, float, list[str]]


@dataclass(frozen=True)
class CalendarEffects:
    """What a group's own past has made of the calendar, for one horizon.

    Attributes:
        steady: The weight of the view that the life stays as it is; the rest goes to views in which the rate moves.
        age_weight: How much the units' ages count, from 0 to 1; the rest is the recent rate's.
        season: The factors of the twelve months after the records, or None if they show no season.

    Examples:
        >>> from perdure import fleet, read_records
        >>> belts = read_records("examples/conveyors/work_orders.csv", until="2025-12-09").filter(Part="belt")
        >>> effects = fleet.fit_demand(belts).calendar_effects(365)
        >>> effects.age_weight > 0.5, effects.season
        (True, None)
    """

    steady: float
    age_weight: float
    season: tuple[float, ...] | None


@dataclass(frozen=True, eq=False, repr=False)
class DemandModel(Result):
    """All that one group's records say about its future demand. `fit_demand` makes it.

    Examples:
        >>> from perdure import fleet, read_records
        >>> belts = read_records("examples/conveyors/work_orders.csv", until="2025-12-09").filter(Part="belt")
        >>> model = fleet.fit_demand(belts)
        >>> model.forecast(365).stock(0.95), model.parts_used(365).stock(0.95)
        (32, 36)
    """

    _history: History
    _fit: Fit | None
    _family: str
    _pool: Pool | None
    _has_calendar: bool
    _seed: int

    @unlocked_cached_property
    def _lives(self) -> Lives:
        history = self._history
        lives = Lives.of(history, self._fit, self._family, self._pool, self._seed)
        if self._has_calendar and history.dates and history.failed_units == "repaired":
            return replace(lives, draws=lives.draws.levelled(_REACH * history.data.lower.max()))
        return lives

    @unlocked_cached_property
    def _calendars(self) -> dict[float, _native.Calendar | None]:
        """Those fitted so far, by horizon."""
        return {}

    @unlocked_cached_property
    def _track_records(self) -> dict[tuple[_native.Calendar, bool], TrackRecord | None]:
        """A forecast's notes need them too."""
        return {}

    @unlocked_cached_property
    def _own_units(self) -> Units:
        return Units.on_record(self._history, self._lives)

    @unlocked_cached_property
    def _demands(self) -> dict[tuple[Units, float, int, bool], _Moved]:
        """The last few, since the parts used need the failures again."""
        return {}

    @property
    def families(self) -> Mapping[str, float]:
        """The weight of each family in the forecast, the heaviest first."""
        return FrozenMap(self._lives.families)

    @property
    def borrowed(self) -> float:
        """The share of the estimated rate that comes from other groups: one minus the group's own credibility."""
        return self._lives.borrowed

    @property
    def frailty_variance(self) -> float:
        """The variance between positions of a factor on the hazard whose mean is 1; 0 if they seem alike."""
        return self._history.native.frailty_variance if self._lives.doubts.any() else 0.0

    @property
    def planned(self) -> int:
        """The planned replacements on record: parts that came out unfailed, and whose place another took."""
        # Units that are taken off a test say nothing of the practice in the field.
        return 0 if isinstance(self._fit, AcceleratedFit) else round(self._history.native.planned)

    def forecast(self, horizon: float, *, fleet: TableLike | None = None, periods: int = 12) -> Forecast:
        """The failures to come, if planned replacement goes on as it has lately.

        Args:
            horizon: How far to look ahead, in the unit of the ages.
            fleet: The units in service, with `age` and perhaps `count` and `unit`; by default the records' own.
            periods: The parts into which the horizon is cut.

        Returns:
            The whole distribution of the failures.
        """
        return self._forecast(self._units(fleet), horizon, periods, with_planned=False)

    def parts_used(
        self, horizon: float, *, fleet: TableLike | None = None, replace_at: float | None = None, periods: int = 12
    ) -> Forecast:
        """The parts that failures and planned replacements will use together. A stock goes by this.

        Args:
            horizon: As in `forecast`.
            fleet: As in `forecast`.
            replace_at: An age at which every part is replaced, instead of the practice that the records show.
            periods: As in `forecast`.

        Returns:
            The whole distribution of the parts.
        """
        units = self._units(fleet).replaced_at(checked_replace_at(replace_at))
        return self._forecast(units, horizon, periods, with_planned=True)

    def track_record(self, horizon: float, *, with_planned: bool = False) -> TrackRecord | None:
        """How this method would have done in each of up to twelve past periods.

        Args:
            horizon: As in `forecast`.
            with_planned: Whether to count planned replacements beside failures.

        Returns:
            The forecasts beside what happened; None without dates, or with too few failures.
        """
        calendar, dates = self._calendar(horizon), self._history.dates
        if not (calendar and dates):
            return None
        if (key := (calendar, with_planned)) not in self._track_records:
            self._track_records[key] = TrackRecord._of(calendar, dates.until, with_planned)
        return self._track_records[key]

    def calendar_effects(self, horizon: float) -> CalendarEffects | None:
        """How much age, the recent rate and the season count in the forecast of failures.

        Args:
            horizon: As in `forecast`.

        Returns:
            None where the forecast goes by age alone.
        """
        if (calendar := self._calendar(horizon)) is None:
            return None
        return CalendarEffects(*calendar.weights(False), tuple(calendar.season) if calendar.season else None)

    def to_polars(self) -> pl.DataFrame:
        """A row for each `family`, with its `weight`."""
        return pl.DataFrame(list(self.families.items()), ["family", "weight"], orient="row")

    def _headline(self) -> str:
        return f"Demand model: {self._history.data.failures:,} failures, {self.planned:,} planned replacements"

    def _units(self, fleet: TableLike | None) -> Units:
        return self._own_units if fleet is None else Units.given(fleet, self._history, self._lives)

    def _days(self, horizon: float) -> float:
        return horizon * self._history.dates.days_per_unit if self._history.dates else math.inf

    def _calendar(self, horizon: float) -> _native.Calendar | None:
        horizon = arguments.time("horizon", horizon)
        if not (self._has_calendar and self._history.dates):
            return None
        if horizon not in self._calendars:
            pool, days = self._pool._native if self._pool else None, self._days(horizon)
            self._calendars[horizon] = self._history.native.calendar(self._family, pool, days, self._seed)
        return self._calendars[horizon]

    def _forecast(self, units: Units, horizon: float, periods: int, *, with_planned: bool) -> Forecast:
        horizon, periods = arguments.time("horizon", horizon), arguments.whole("periods", periods, most=MOST_PERIODS)
        if units.like.replace_at < math.inf:
            demand, factor, notes = self._under_a_policy(units, horizon, periods)
        else:
            demand, factor, notes = self._as_at_present(units, horizon, periods, with_planned)
        doubts = doubts_about(demand, self._history.data.failures) if units.size else ()
        return forecast_of(demand, horizon, (*self._lives.notes, *notes, *doubts), _Source(self, units, factor))

    def _as_at_present(self, units: Units, horizon: float, periods: int, with_planned: bool) -> _Moved:
        if (key := (units, horizon, periods, with_planned)) not in self._demands:
            if len(self._demands) >= _KEPT:
                self._demands.clear()
            self._demands[key] = self._moved(*key)
        return self._demands[key]

    def _moved(self, units: Units, horizon: float, periods: int, with_planned: bool) -> _Moved:
        practice = self._history.native.practice(self._days(horizon)) if self.planned else None
        by_age = units.demand(self._lives, horizon, periods, practice, with_planned)
        if not (units.size and (calendar := self._calendar(horizon))):
            return by_age, 1, []
        expected, do_leave = by_age.mean, units.like.failed_units == "leave"
        exposure = horizon * (units.size - expected / 2 if do_leave else units.size)
        demand = calendar.forecast(by_age, with_planned, exposure, int(units.size) if do_leave else None)
        notes: list[str] = []
        if with_planned and practice:
            # The two counts have each their own past, and yet the parts include the failures.
            demand = demand.at_least(self._as_at_present(units, horizon, periods, False)[0])
        else:
            record = self.track_record(horizon, with_planned=with_planned)
            notes += calendar_doubts(demand.mean, expected, record, self._days(horizon) / calendar.span_days)
        return demand, demand.mean / expected if expected else 1, notes

    def _under_a_policy(self, units: Units, horizon: float, periods: int) -> _Moved:
        """The past has no periods under this policy, so the calendar only scales the hazard."""
        factor = 1.0
        if self._calendar(horizon):
            factor = self._as_at_present(units.replaced_at(math.inf), horizon, 1, False)[1]
        moved = units.riskier(factor) if abs(factor - 1) > _SLIGHT else units
        return moved.demand(self._lives, horizon, periods, None, True), factor, []


@dataclass(frozen=True, eq=False)
class _Source:
    model: DemandModel
    fleet: Units
    calendar_factor: float

    def mean_at_fit(self, horizon: float) -> float:
        return self.fleet.like.mean_under(self.model._fit, horizon) if self.model._fit else math.nan

    def chances(self, horizon: float) -> Chances:
        return self.fleet.riskier(self.calendar_factor).chances(self.model._lives, horizon)


def fit_demand(
    records: TableLike,
    fit: Fit | None = None,
    *,
    failed_units: str | None = None,
    pool: Pool | None = None,
    calendar: bool = True,
    until: date | datetime | None = None,
    days_per_unit: float | None = None,
    seed: int | None = None,
) -> DemandModel:
    """Fits the model behind a study's forecasts to one group's records.

    It averages over families, and uses whatever else the records have: `unit` for positions that fail more than
    others, `in_service` for planned replacements, `recorded_on` for drift, trend and season, and `relative_risk` for
    each row's covariates, as `life.relative_risks` gives them.

    Args:
        records: A tidy table, as from `read_records`.
        fit: A fit to the same records. A family that was named in it is kept to, and so are fixed parameters and a
            prior. Without it, families are averaged over.
        failed_units: Whether a failed unit is "renewed" or "repaired", or does "leave". By default it is repaired
            under a `PowerLaw`, and otherwise renewed.
        pool: What other groups say, from `fit_pool`.
        calendar: False to forecast by age alone, even where the records have dates.
        until: The end of observation; by default the last `recorded_on`.
        days_per_unit: The calendar days in one unit of age; by default as the records' dates show.
        seed: Of the plausible lives; by default a fixed one.

    Returns:
        The model, which forecasts failures and parts for any horizon.

    Raises:
        InputError: If the records or an argument are invalid.
        NoEstimateError: If nothing has failed, and there is neither a fit nor a pool.

    Examples:
        >>> from perdure import fleet, read_records
        >>> belts = read_records("examples/conveyors/work_orders.csv", until="2025-12-09").filter(Part="belt")
        >>> round(fleet.fit_demand(belts).forecast(365).mean)
        24
    """
    if not (fit is None or isinstance(fit, Fit)):
        raise InputError(f"fit must come from life.fit, not be a {type(fit).__name__}; or use fleet.forecast")
    failed_units = failed_units or ("repaired" if isinstance(fit, PowerLaw) else "renewed")
    if fit and isinstance(fit, PowerLaw) != (failed_units == "repaired"):
        raise InputError("a power law goes with repaired units, and a life with the others; leave failed_units out")
    family = family_for(family_of(fit) if fit else pool.family if pool else "auto", failed_units)
    may_be_unlike = family == "auto" or failed_units == "repaired"
    table = as_frame("records", records)
    history = History.of(table, failed_units, may_be_unlike=may_be_unlike, until=until, days_per_unit=days_per_unit)
    pool = pool if can_borrow(fit) and history.data.failures < WELL_KNOWN else None
    if pool and pool.family != family:
        raise InputError(f"the pool is for the family {pool.family}, and the fit for {family}; use the same in both")
    if not (fit or pool or history.data.failures):
        raise NoEstimateError("no unit has failed; pool with other groups, or assume a shape as in life.weibayes")
    has_calendar = calendar and not (fit and is_settled(fit))
    return DemandModel(history, fit, family, pool, has_calendar, arguments.seed(seed, arguments.DEFAULT_SEED))


def forget_model_draws(model: DemandModel) -> None:
    """Those of thousands of groups would fill the memory."""
    forget_cached(model)
    forget_cached(model._history)
