"""The third step: from lives to demand."""

import hashlib
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import polars as pl

from perdure import fleet
from perdure._errors import AccuracyWarning, InputError, NoEstimateError
from perdure.life import Fit
from perdure.study._durations import DAYS, Span
from perdure.study._estimate import Estimate
from perdure.study._loading import Study

LIKELIEST = 10
RANGE = 0.9


@dataclass(frozen=True)
class Demand:
    """`likeliest` has the units that are most at risk; `periods` has the range at the level RANGE."""

    forecast: fleet.Forecast
    running: int
    expected_at_fit: float
    stock: dict[float, int]
    periods: pl.DataFrame
    likeliest: pl.DataFrame

    @property
    def range(self) -> tuple[int, int]:
        return self.periods["lower"][-1], self.periods["upper"][-1]


@dataclass(frozen=True)
class GroupResult:
    estimate: Estimate
    demand: Demand | None
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Outcome:
    groups: list[GroupResult]


def simulate(study: Study, estimates: list[Estimate]) -> Outcome:
    return Outcome([_group_result(study, estimate) for estimate in estimates])


def seed_for(study: Study, name: str) -> int:
    """Keyed by name, so that a result does not change when other groups come or go."""
    return int.from_bytes(hashlib.sha256(f"{study.settings.seed}/{name}".encode()).digest()[:8])


@contextmanager
def noting(notes: list[str], what: str) -> Iterator[None]:
    """Turns warnings of accuracy, and the refusal of one computation, into notes, so that the study goes on."""
    with warnings.catch_warnings(record=True, action="always", category=AccuracyWarning) as caught:
        try:
            yield
        except (InputError, NoEstimateError) as refusal:
            notes.append(f"No {what}: {refusal}.")
    messages = (
        str(warning.message).removesuffix("; see .error") for warning in caught if warning.category is AccuracyWarning
    )
    notes.extend(dict.fromkeys(f"{message[:1].upper()}{message[1:]}." for message in messages))


def _group_result(study: Study, estimate: Estimate) -> GroupResult:
    notes, demand = list(estimate.notes), None
    if estimate.life:
        with noting(notes, "forecast"):
            demand = _demand(study, estimate, estimate.life.fit)
            notes += [*demand.forecast.notes, *_doubts(estimate, estimate.life.fit, demand)]
    return GroupResult(estimate, demand, tuple(notes))


def _demand(study: Study, estimate: Estimate, fit: Fit) -> Demand:
    group, settings = estimate.group, study.settings.forecast
    ages, counts, horizon = group.fleet["age"], group.fleet["count"], group.horizon.length
    periods = settings.periods or _natural_periods(group.horizon)
    forecast = fleet.forecast(fit, ages, horizon, counts=counts, periods=periods, seed=seed_for(study, group.name))
    at_fit = fleet.forecast(fit.distribution, ages, horizon, counts=counts, periods=1)
    likeliest = forecast.likeliest_failures().head(LIKELIEST)
    likeliest = likeliest.select(pl.lit(group.fleet["unit"].gather(likeliest["row"])), pl.exclude("row"))
    stock = {level: forecast.stock(level) for level in sorted(set(settings.service_levels))}
    return Demand(forecast, int(counts.sum()), at_fit.mean, stock, forecast.to_polars(level=RANGE), likeliest)


def _natural_periods(horizon: Span) -> int:
    """Whole weeks, months or years where the horizon is a few of them, and else round parts of it."""
    if horizon.unit in DAYS and horizon.amount.is_integer() and 4 <= horizon.amount <= 13:
        return int(horizon.amount)
    return 12 if horizon.unit in ("years", "quarters") or math.isclose(horizon.amount % 12, 0) else 10


def _doubts(estimate: Estimate, fit: Fit, demand: Demand) -> list[str]:
    group = estimate.group
    if not demand.running:
        return [
            "No unit is in service, so there is no demand to forecast; set fleet to a number of new units or a file."
        ]
    reach = group.fleet["age"].to_numpy().max() + group.horizon.length
    if reach > 1.5 * fit._lives.oldest and fit.distribution.sf(fit._lives.oldest) > 0.1:
        return ["Units will pass well beyond the oldest age on record, where the pattern is assumed to hold."]
    return []
