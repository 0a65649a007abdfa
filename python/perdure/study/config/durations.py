"""Spans of time: a number in the records' unit, or calendar time such as "12 months"."""

import math
import re
from dataclasses import dataclass

from perdure._errors import InputError
from perdure._format import plain_number
from perdure._time_units import CLOCK_DAYS, DAYS_IN
from perdure._time_units import DAYS as DAYS
from perdure.records.internal import UNITS, Dialect

UNKNOWN_UNIT = "time units"


def standard_unit(unit: str) -> str:
    return "quarters" if unit.lower() == "quarter" else UNITS.get(unit.lower(), unit)


def _split(duration: object) -> tuple[float, str]:
    if isinstance(duration, int | float) and not isinstance(duration, bool):
        return float(duration), ""
    if isinstance(duration, str) and (
        found := re.fullmatch(r"\s*([+-]?[\d.]+(?:[eE][+-]?\d+)?)\s*([^\W\d].*?)?\s*", duration)
    ):
        return float(found[1]), standard_unit(found[2] or "")
    return math.nan, ""


def checked_duration(duration: object) -> float | str:
    amount, unit = _split(duration)
    if not 0 < amount < math.inf:
        raise ValueError('give a positive number in the time unit of the records, or a span such as "12 months"')
    return str(duration).strip() if unit else amount


def calendar_days(duration: object) -> float:
    """A span that names its unit, such as "2 weeks" or "36 hours"."""
    amount, unit = _split(duration)
    if unit not in DAYS_IN or not 0 < amount < math.inf:
        raise ValueError('give calendar time with its unit, as in at_most = "14 days"')
    return amount * DAYS_IN[unit]


@dataclass(frozen=True)
class Span:
    """A length in the records' unit, which was given as `amount` of `unit`."""

    length: float
    amount: float
    unit: str
    time_unit: str

    @property
    def as_given(self) -> str:
        return f"{plain_number(self.amount)} {self.unit.removesuffix('s') if self.amount == 1 else self.unit}"

    def __str__(self) -> str:
        is_plain = self.time_unit == "days" and self.length == self.amount * DAYS.get(self.unit, 0)
        if self.unit == self.time_unit or is_plain:
            return self.as_given
        return f"{self.as_given} ({plain_number(float(f'{self.length:.4g}'))} {self.time_unit})"


@dataclass(frozen=True)
class Clock:
    """How ages relate to the calendar."""

    time_unit: str
    usage_per_day: float | None
    dialect: Dialect = Dialect.TOML

    @property
    def per_day(self) -> float | None:
        unit = standard_unit(self.time_unit)
        return self.usage_per_day or (1 / DAYS[unit] if unit in DAYS else None)

    def span(self, name: str, duration: float | str) -> Span:
        (amount, unit), own = _split(duration), standard_unit(self.time_unit)
        if unit in DAYS and self.per_day:
            length = amount if unit == own and not self.usage_per_day else amount * DAYS[unit] * self.per_day
            if unit != own:
                return Span(length, amount, unit, self.time_unit)
            # Days in use are not days of the calendar.
            return Span(length, amount, self.time_unit if length == amount else f"calendar {unit}", self.time_unit)
        if unit.lower() in ("", own.lower()):
            return Span(amount, amount, self.time_unit, self.time_unit)
        if unit in CLOCK_DAYS and own in DAYS_IN:
            return Span(amount * CLOCK_DAYS[unit] / DAYS_IN[own], amount, unit, self.time_unit)
        if unit in DAYS:
            raise InputError(
                f"{name} is {duration!r}, but ages are in {self.time_unit}; set {self.dialect.option('usage_per_day')} "
                f"to the {self.time_unit} that a unit gathers in a day (24 for hours without a stop), or give a "
                "plain number"
            )
        raise InputError(
            f"{name} is {duration!r}, but ages are in {self.time_unit}; give a plain number or calendar time "
            f"({', '.join(DAYS)}), or set {self.dialect.option('time_unit')}"
        )
