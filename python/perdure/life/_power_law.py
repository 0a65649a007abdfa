"""The power-law process for repeated repairs: a non-homogeneous Poisson process (NHPP), or Crow-AMSAA model."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from perdure import _arguments as arguments
from perdure._arguments import Floats, Shaped
from perdure._chart import Chart, Series
from perdure._errors import InputError
from perdure._sides import Side, sided
from perdure._tables import TableLike
from perdure.life._crow import crow_factors
from perdure.life._families import checked_model
from perdure.life._fit import FEW_FAILURES, Fit, estimates_of, few_failures_note, shaped_like, with_model
from perdure.life._goodness import Goodness, at_age
from perdure.life._repairs import RecurrentEvents
from perdure.life._unlike_units import frailty_variance, p_value_of_bands


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PowerLaw(Fit):
    """A fit in which a unit expects (t / scale)^shape repairs by age t. `plot()` draws it beside the observed MCF.

    `distribution` is the age at the first repair. Its hazard is the rate of repairs at any age, and one over that is
    the instantaneous MTBF. `mean_interval` is thus that of the mean age at the first repair; see `mtbf_interval`.

    Examples:
        >>> from perdure import life, read_records
        >>> trucks = read_records("examples/trucks/repairs.csv")
        >>> round(1 / life.fit_power_law(trucks).distribution.hazard(20_000), -2)  # the MTBF at 20,000 hours
        2500.0
    """

    _events: RecurrentEvents
    _is_of_repairs = True

    @property
    def units(self) -> int:
        """The number of units that were watched."""
        return self._events.size

    @property
    def is_growth_test(self) -> bool:
        """Whether all units were watched without a gap from new to one age, and no parameter is fixed."""
        entry, end = self._events.windows["entry", "end"].to_numpy().T
        has_one_ending = self.units == 1 or self._events.units["is_closed"].all()
        return bool(has_one_ending and not (self.fixed or entry.any() or np.ptp(end)))

    def mtbf_interval(
        self, t: ArrayLike, *, level: float = 0.95, side: Side = "both", method: str = "likelihood"
    ) -> tuple[Shaped, Shaped]:
        """The confidence interval of a unit's instantaneous MTBF, `1 / distribution.hazard(t)`.

        It comes from the profile likelihood. Where some units clearly need more repairs than others, it is that of
        the units' mean rate, and is widened on the log scale by the root of their overdispersion.

        Args:
            t: One age or several.
            level: The confidence level.
            side: "both", or "lower" or "upper" for a one-sided bound, whose other end is then open.
            method: "likelihood", or "crow" for Crow's exact bounds. They hold only at the end of a growth test, that
                is, where `is_growth_test` is true and `t` is `oldest`.

        Returns:
            The lower and the upper confidence bounds, each shaped like `t`.

        Raises:
            InputError: If an age is not positive and finite, or Crow's bounds do not apply.

        Examples:
            >>> from perdure import life, read_records
            >>> fit = life.fit_power_law(read_records("examples/trucks/repairs.csv"))
            >>> [round(end, -3) for end in fit.mtbf_interval(20_000)]
            [2000.0, 3000.0]
        """
        t = arguments.numbers("t", t)
        arguments.require_all("t", t, (t > 0) & np.isfinite(t), "positive and finite")
        if arguments.choice("method", method, ("likelihood", "crow")) == "likelihood":
            return sided(partial(self._profiled_mtbf, t), level, side, (0, math.inf))
        if not (self.is_growth_test and np.allclose(t, self.oldest, rtol=1e-9, atol=0)):
            raise InputError(
                "Crow's bounds hold at the end of a test whose units were all watched from new to one age, with no "
                "fixed parameter; ask for that age, or use method='likelihood'"
            )
        return sided(partial(self._crow_mtbf, t), level, side, (0, math.inf))

    def _profiled_mtbf(self, t: Floats, level: float) -> tuple[Shaped, Shaped]:
        low, high = shaped_like(t, self._model.mtbf_interval)(level)
        if not (self._events.names_its_repairs and self._are_units_unlike()):
            return low, high
        mtbf, power = 1 / self.distribution.hazard(t), math.sqrt(self._dispersion())
        return mtbf * (low / mtbf) ** power, mtbf * (high / mtbf) ** power

    def _crow_mtbf(self, t: Floats, level: float) -> tuple[Shaped, Shaped]:
        low, high = crow_factors(self.failures, level, ends_at_a_failure=not self._events.units["is_closed"].all())
        return low / self.distribution.hazard(t), high / self.distribution.hazard(t)

    def _doubts(self) -> list[str]:
        return self._own_doubts(at_age)

    def notes_with(self, moment: Callable[[float], str]) -> list[str]:
        """The `notes`, with times in other words than as an age.

        Args:
            moment: Puts a time into words, for instance as a date.

        Returns:
            The reasons to doubt the fit.
        """
        return [*self._data.notes, *self._own_doubts(moment)]

    def _own_doubts(self, moment: Callable[[float], str]) -> list[str]:
        doubts = self._events.notes()
        if self.failures < FEW_FAILURES:
            doubts.append(few_failures_note(self.failures))
        elif self.goodness.is_poor:
            doubts.append(
                f"The power law fits poorly: {self.goodness._worst_band(moment)}. The rate has changed in ways that "
                "no steady trend follows, so compare the forecast with the latest periods."
            )
        if self._events.names_its_repairs and self._are_units_unlike():
            doubts.append("Some units need repair far more often than others, so the fit's intervals are too narrow.")
        return doubts

    @cached_property
    def goodness(self) -> Goodness:
        """How well the power law accounts for the repairs at each age.

        Where units enter late, each band of age has its own mix of units, and their differences would pass for a
        misfit. The p-value then allows for them.
        """
        found, events = Goodness._of(self._data, self.distribution, "scale" not in self.fixed), self._events
        if math.isnan(found.p_value) or not (events.names_its_repairs and (events.windows["entry"] > 0).any()):
            return found
        if not (frailty := frailty_variance(*self._by_unit)):
            return found
        p_value = p_value_of_bands(found, events, self.distribution, self._by_unit[0], frailty, set(self.fixed))
        return replace(found, p_value=p_value)

    def _dispersion(self) -> float:
        """The variance of the units' repairs over that of Poisson counts, and at least 1."""
        seen, expected, count = self._by_unit
        return max(float(count @ (seen - expected) ** 2 / (count @ expected)), 1)

    @cached_property
    def _by_unit(self) -> tuple[Floats, Floats, Floats]:
        """For each row of units: the repairs seen, those expected, and how many units it stands for."""
        repairs, windows, units = self._events.repairs, self._events.windows, self._events.units
        by_window = np.diff(self.distribution.cumulative_hazard(windows["entry", "end"].to_numpy())).ravel()
        expected = np.bincount(windows["unit"], by_window).astype(float)
        seen = np.bincount(repairs["unit"], repairs["count"], units.height).astype(float)
        return seen, expected, units["count"].to_numpy()

    def _are_units_unlike(self) -> bool:
        """Whether the units' repairs scatter clearly, and by much, more than Poisson counts would."""
        seen, expected, count = self._by_unit
        excess = float(count @ ((seen - expected) ** 2 - seen))
        return bool(excess > max(3 * math.sqrt(2 * count @ expected**2), 0.5 * float(count @ expected)))

    def _chart(self) -> Chart:
        """Over the ages that were well watched. Elsewhere a handful of units would part the two curves for good."""
        start, end = self._events.well_watched()
        events = self._events.after(start)
        ages = np.unique(np.concatenate([[start, end], events.repairs["age"].to_numpy().clip(max=end)]))
        chart = events.mean_cumulative(np.append(ages[:-1][:: ages.size // 250 + 1], end))._chart()
        t, cumulative = start + (end - start) * np.linspace(0, 1, 80) ** 1.5, self.distribution.cumulative_hazard
        model = Series("line", t, cumulative(t) - cumulative(start), label="Power law")
        return Chart(chart.x, chart.y, [model, *chart.series])

    def _headline(self) -> str:
        return f"Power law: {self.failures:,} repairs of {self.units:,} units, log-likelihood {self.loglik:.2f}"


def fit_power_law(records: TableLike, *, fixed: Mapping[str, float] | None = None) -> PowerLaw:
    """Fits the power law (Crow-AMSAA) by maximum likelihood. A repair leaves a unit as old as it was.

    Args:
        records: A row for each repair and one with `event` 0 for the end of each unit's observation, with the columns
            `unit`, `time` (the unit's total age), `event`, and perhaps `entry`. A unit counts as watched from each
            row's entry to its time, and not in the gaps that its rows leave.
        fixed: Parameters to hold at known values; `{"shape": 1}` is a constant rate.

    Returns:
        The fit. A shape above 1 means that repairs come ever faster.

    Raises:
        InputError: If a unit's rows contradict each other.
        NoEstimateError: If the records admit no estimate.

    Examples:
        >>> from perdure import life, read_records
        >>> trucks = read_records("examples/trucks/repairs.csv")
        >>> round(life.fit_power_law(trucks).params["shape"], 1)
        1.6
    """
    events = RecurrentEvents.of(records)
    data = events.as_lives()
    (model,) = data.native().fit(checked_model("weibull", fixed))
    return with_model(PowerLaw(**estimates_of(model, fixed or {}), _data=data, _events=events), model)
