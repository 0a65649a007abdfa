"""The model behind each group's forecasts, and the pools that the groups share."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Self

from perdure import fleet
from perdure._errors import NoEstimateError
from perdure._result import changed
from perdure.fleet.internal import FAMILIES, can_borrow
from perdure.life import Fit
from perdure.study.config.settings import ForecastSettings
from perdure.study.findings.base import GroupResult


@dataclass(frozen=True)
class DemandModels:
    """`pools` are by family."""

    pools: dict[str, fleet.Pool]
    has_calendar: bool

    @classmethod
    def of(cls, estimates: list[GroupResult], settings: ForecastSettings) -> Self:
        """A pool is learnt only if some group would borrow from it, and then from all of them."""
        borrowers = [each for each in estimates if settings.pool and _is_of_the_field(each) and _can_borrow(each)]
        pools = {}
        for family in sorted({each.group.model[0] for each in borrowers}):
            with suppress(NoEstimateError):
                records = (each.group.tidy for each in estimates)
                pools[family] = fleet.fit_pool(records, family=family, failed_units=estimates[0].kind.failed_units)
        return cls(pools, settings.calendar)

    def added_to(self, result: GroupResult) -> GroupResult:
        group, per_day = result.group, result.group.clock.per_day
        may_borrow = _can_borrow(result)
        pool = self.pools.get(group.model[0]) if may_borrow else None
        # Without an estimate, a family that was named is kept to only by its pool.
        is_free = group.model[0] == result.kind.default_family and may_borrow and _is_of_the_field(result)
        if not (result.kind.has_forecast and (result.summary or pool or (is_free and result.failures))):
            return result
        model = fleet.fit_demand(
            group.tidy,
            _fit_of(result),
            failed_units=result.kind.failed_units,
            pool=pool,
            calendar=self.has_calendar,
            until=group.until,
            days_per_unit=per_day and 1 / per_day,
            seed=group.seed,
        )
        return changed(result, model=model)


def _fit_of(result: GroupResult) -> Fit | None:
    return result.summary.fit if result.summary else None


def _is_of_the_field(result: GroupResult) -> bool:
    return result.kind.has_forecast and not result.kind.is_a_test


def _can_borrow(result: GroupResult) -> bool:
    family, fixed = result.group.model
    return family in FAMILIES and not (fixed or result.group.prior) and can_borrow(_fit_of(result))
