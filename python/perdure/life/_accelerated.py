"""Lives that a stress, such as heat or voltage, shortens."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from perdure import _arguments as arguments
from perdure import _native
from perdure._arguments import Floats
from perdure._chart import Axis, Chart, Series
from perdure._distributions.base import Distribution
from perdure._errors import InputError, NoEstimateError
from perdure._result import FrozenMap
from perdure._tables import TableLike, as_frame, numeric_column
from perdure.life._families import PARAMETERS, checked_model, distribution_of
from perdure.life._fit import Fit, estimates_of
from perdure.life._fitting import split
from perdure.life._lives import Lives

BOLTZMANN, FREEZING = 8.617333262e-5, 273.15
LAWS = ("arrhenius", "power", "exponential")
FAMILIES = ("weibull", "lognormal", "loglogistic", "gamma", "exponential")
CLEARLY_BETTER = 4


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AcceleratedFit(Fit):
    """The life at the stress `use`, where log life is linear in a function of stress, with the parameter `slope`.

    Under the Arrhenius law the slope is the activation energy in eV; under the power law it is minus the exponent.
    """

    law: str
    stress: str
    use: float
    _tested: Lives
    _edges: tuple[int, ...]
    _stresses: Floats

    def at(self, stress: float) -> Distribution:
        """The life at a stress. For its intervals, fit with that stress as `use`."""
        shift = self.params["slope"] * float(
            _distance(self.law, np.array(arguments.finite("stress", stress)), self.use)
        )
        if abs(shift) > 600:
            raise InputError(f"stress {stress:g} is too far from those of the test; check its unit")
        own = dict(self.params)
        own |= {"mu": own["mu"] + shift} if "mu" in own else {"scale": own["scale"] * math.exp(shift)}
        return distribution_of(self.family, own)

    def _refit(self) -> _native.Fit:
        levels = (self._edges, _distance(self.law, self._stresses, self.use).tolist())
        return self._tested.native().fit_accelerated((self.family, list(self.fixed.items())), levels)

    def _doubts(self) -> list[str]:
        doubts = super()._doubts()
        if 3 <= self._stresses.size <= 20 and not self.fixed and self._p_value_of_law() < 0.01:
            doubts.append(
                "Separate fits at each stress are clearly better, so the law or the common shape may not hold; a "
                "higher stress may have brought another way to fail."
            )
        return doubts

    def _p_value_of_law(self) -> float:
        from perdure._distributions.families import Gamma

        logliks = self._tested.native().fit_table(self._edges, (self.family, []))[2].get("loglik", np.array([]))
        # A stress without a fit of its own adds nothing, which errs towards passing.
        freedom = np.isfinite(logliks).sum() * len(PARAMETERS[self.family]) - len(self.params)
        failures = np.add.reduceat(np.isfinite(self._tested.upper), self._edges[:-1])
        if freedom < 1 or (np.isnan(logliks) & (failures > 0)).any():
            return 1
        return float(Gamma(freedom / 2, 1).sf(max(np.nansum(logliks) - self.loglik, 0)))

    def _stress_chart(self) -> Chart:
        tested, stress = self._tested, self._stresses.repeat(np.diff(self._edges))
        line = np.linspace(min(self.use, stress.min()), max(self.use, stress.max()), 30)
        b10, median = np.transpose([self.at(each).ppf([0.1, 0.5]) for each in line])
        failed = np.isfinite(tested.upper)
        series = [Series("line", line, median, label="Median"), Series("dashes", line, b10, label="B10")]
        for colour, (label, rows) in enumerate({"Failed": failed, "Unfailed": ~failed}.items(), start=1):
            points = np.unique([stress[rows], np.where(failed, tested.upper, tested.lower)[rows]], axis=1)
            shown = points[:, points[1] > 0][:, :: points.shape[1] // 300 + 1]
            series += [Series("points", shown[0], shown[1], label=label, colour=colour)] * bool(shown.size)
        return Chart(Axis(self.stress), Axis("Age", log=True), series)

    def _headline(self) -> str:
        return f"{super()._headline()}; at {self.stress} = {self.use:g} by the {self.law} law"


def fit_accelerated(
    records: TableLike,
    stress: str,
    law: str,
    family: str = "weibull",
    *,
    use: float | None = None,
    fixed: Mapping[str, float] | None = None,
) -> AcceleratedFit:
    """Fits lives at several values of the column `stress`, with one shape for all.

    `law` is arrhenius (degrees Celsius), power or exponential. The result is the fit at the stress `use`, by default
    the lowest one tested, and `.at(stress)` is the life at any other.
    """
    table, law = as_frame("records", records), arguments.choice("law", law, LAWS)
    checked_model(arguments.choice("family", family, ("auto", *FAMILIES)), fixed, more=["slope"])
    levels, tested, edges = split(table.with_columns(pl.Series(stress, numeric_column(table, stress))), [stress])
    stresses = levels[stress].to_numpy()
    if not stresses.size:
        raise NoEstimateError("the records have no rows; add some")
    use = float(stresses[0]) if use is None else arguments.finite("use", use)
    distances, held = _distance(law, stresses, use), FrozenMap(fixed or {})

    def fitted(name: str) -> AcceleratedFit:
        model = tested.native().fit_accelerated((name, list(held.items())), (edges, distances.tolist()))
        found = estimates_of(model, held)
        factors = np.exp(-found["params"]["slope"] * distances).repeat(np.diff(edges))
        found |= {"law": law, "stress": stress, "use": use, "_tested": tested, "_edges": tuple(edges)}
        return AcceleratedFit(**found, _lives=tested.scaled(factors), _stresses=stresses)._using(model)

    first = fitted("weibull" if family == "auto" else family)
    if family != "auto":
        return first
    ranked = [first]
    for name in FAMILIES[1:]:
        try:
            ranked.append(fitted(name))
        except NoEstimateError:
            continue
    ranked.sort(key=lambda fit: fit.aicc)
    return replace(ranked[0] if ranked[0].aicc < first.aicc - CLEARLY_BETTER else first, candidates=tuple(ranked))


def _distance(law: str, stresses: Floats, use: float) -> Floats:
    """From the stress `use`, on the scale on which log life is linear."""
    both = np.append(stresses, use)
    if law == "arrhenius":
        arguments.require_all("the stress", both, both > -FREEZING, "a temperature in Celsius, above -273.15")
        both = 1 / (BOLTZMANN * (both + FREEZING))
    elif law == "power":
        arguments.require_all("the stress", both, both > 0, "positive under the power law")
        both = np.log(both)
    return np.reshape(both[:-1] - both[-1], stresses.shape)
