"""What a kind of records must be able to do: be detected, be fitted, and be put into words."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import ClassVar, Self

import polars as pl
from markupsafe import Markup

from perdure import bayes, life
from perdure._errors import InputError, NoEstimateError
from perdure.life import Fit
from perdure.life.internal import EXTENDED, MUCH_BETTER
from perdure.records import Reading
from perdure.report import Cell, Figure, Table
from perdure.study.config.loading import Study
from perdure.study.config.settings import RecordsSettings
from perdure.study.inputs.groups import Group
from perdure.study.kinds.summary import FitSummary

FITTING = (
    "Unless rank regression is asked for, models are fitted by maximum likelihood, in which unfailed units count too. "
    "Intervals come from the likelihood ratio; under a prior, both come from the posterior."
)
FORECASTING = (
    " Forecasts start from each unit's present age, and average over every model that the records leave plausible. "
    "Where the records have dates, each group's own past decides how far its forecast follows the recent rate. "
    "Forecasts are for the units now in service, and assume that {}."
)
# The confidence of a Weibayes bound, as in `life.weibayes` by default.
BOUND_LEVEL = 0.9
# An age this many times the oldest on record is well beyond it.
WELL_BEYOND = 1.5


@dataclass(frozen=True)
class Clues:
    """What a kind is detected from. A kind that is suspected but not chosen adds to `cautions` too."""

    study: Study
    settings: RecordsSettings
    reading: Reading
    table: pl.DataFrame
    cautions: list[str]

    @property
    def stated(self) -> str | None:
        """The name of the kind, where the reader or the user has settled it."""
        if self.reading.failed_units == "repaired":
            return "repairs"
        if self.settings.kind != "auto":
            return self.settings.kind
        return "lives" if self.reading.failed_units or self.settings.stress else None


class Kind(ABC):
    """The defaults are those of a sample from one distribution, with no fleet to forecast.

    `name` is stored in results.json. `nouns` are what fails and what is on record. `caption` explains the two key
    figures, and `method` closes the report.
    """

    name: ClassVar[str]
    nouns: ClassVar[tuple[str, str]]
    caption: ClassVar[str]
    method: ClassVar[str] = FITTING
    default_family: ClassVar[str] = "weibull"
    has_forecast: ClassVar[bool] = False
    is_renewed: ClassVar[bool] = False
    units_leave: ClassVar[bool] = False
    is_repaired: ClassVar[bool] = False
    is_a_test: ClassVar[bool] = False

    @property
    def failed_units(self) -> str:
        return "repaired" if self.is_repaired else "leave" if self.units_leave else "renewed"

    @property
    def more_parameters(self) -> list[str]:
        """Beside those of the family."""
        return []

    @classmethod
    @abstractmethod
    def detect(cls, clues: Clues) -> Self | None:
        """None if the records are of another kind."""

    def check(self, group: Group) -> None:
        """Refuses the settings that do not apply."""
        own = group.settings
        others = "units that leave" if self.units_leave else self.name
        if not self.is_renewed and (own.replace_at or own.repair):
            raise InputError(f"replace_at and repair apply to lives that are renewed, not to {others}; remove them")
        if own.planned_cost and not (self.is_renewed or self.is_repaired):
            raise InputError(f"costs apply to repairs and to lives that are renewed, not to {others}; remove them")
        if group.method != "likelihood" and (group.prior or self.is_repaired or self.is_a_test):
            raise InputError(
                "rank regression takes plain lives, without repairs, a stress or a prior; remove the method"
            )

    def with_fleet(self, group: Group) -> Group:
        """The group with its units in service, which so far are those that the user gave."""
        return group

    def fit(self, group: Group) -> Fit:
        (family, fixed), records = group.model, group.lives
        if group.prior is not None:
            return bayes.posterior(
                group.tidy, family, prior=None if group.prior == "default" else group.prior, seed=group.seed
            )
        try:
            return life.fit(records, family, fixed=dict(fixed), extended=True, method=group.method)
        except NoEstimateError:
            shape = {"exponential": 1, "weibull": dict(fixed).get("shape")}.get(family)
            if shape is None or group.lives.failures:
                raise
        bound = life.weibayes(records, shape, level=BOUND_LEVEL)
        return life.fit(records, "weibull", fixed={"shape": shape, "scale": bound.scale})

    def summarise(self, group: Group, fit: Fit) -> FitSummary:
        """A family that was asked for is still shown beside the others."""
        candidates = fit.candidates
        with suppress(NoEstimateError):
            candidates = candidates or self._fit_auto(group).candidates
        return FitSummary.of(fit, candidates)

    def _fit_auto(self, group: Group) -> Fit:
        return life.fit(group.lives)

    def notes(self, group: Group, summary: FitSummary) -> list[str]:
        fit, is_asked = summary.fit, group.model[0] != "auto"
        if summary.is_bound:
            return [
                f"No unit has failed, so the life is a lower bound at {BOUND_LEVEL:.0%} confidence for the assumed "
                "shape (Weibayes), and demand is an upper bound."
            ]
        notes = [*fit.notes, *self._doubts(summary)]
        if fit.family in EXTENDED and not is_asked:
            notes.insert(0, f"A {EXTENDED[fit.family]} is used, since it fits much better than any simple family.")
        rival = next((other for other in summary.candidates if other.family not in (fit.family, "normal")), None)
        if is_asked and rival and rival.aicc + MUCH_BETTER < fit.aicc < math.inf and rival.loglik > fit.loglik:
            notes.append(f"The {rival.family} family fits these records much better than the model that was asked for.")
        return notes

    def _doubts(self, summary: FitSummary) -> list[str]:
        return []

    def units(self, group: Group) -> int:
        return group.lives.units

    def exposure(self, group: Group) -> float:
        """The sum of the units' ages."""
        return group.lives.exposure()

    def without_fleet(self, group: Group) -> str:
        """Why there is no forecast, when no unit is in service."""
        return f"No unit is in service, so there is no demand to forecast; {fleet_remedy(group)}."

    def forecast_doubts(self, group: Group, fit: Fit) -> list[str]:
        reach = group.fleet["age"].to_numpy().max() + group.horizon.length
        # It matters only if a fair share of the units lives that long.
        if reach > WELL_BEYOND * fit.oldest and fit.distribution.sf(fit.oldest) > 0.1:
            return ["Units will pass well beyond the oldest age on record, where the pattern is assumed to hold."]
        return []

    def knows_units(self, group: Group) -> bool:
        """Whether the number of units in service means anything."""
        return True

    def age_scale(self, group: Group) -> tuple[str, float] | None:
        """The unit in which ages are shown, and its length in the time unit. None if no ages are known."""
        return group.time_unit, 1

    def model_name(self, fit: Fit) -> str:
        return fit.family

    @abstractmethod
    def tally(self, failures: int, units: int) -> str: ...

    @abstractmethod
    def headings(self, unit: str) -> list[str]:
        """Of the two key figures."""

    @abstractmethod
    def cells(self, group: Group, summary: FitSummary) -> list[Cell]:
        """The two key figures."""

    @abstractmethod
    def sentences(self, group: Group, summary: FitSummary) -> list[Markup]: ...

    @abstractmethod
    def panels(self, group: Group, summary: FitSummary) -> list[Table | Figure]: ...

    def axis(self, group: Group) -> str:
        return f"Age, {group.time_unit}"

    def overview(self, summaries: Mapping[str, FitSummary]) -> list[Markup]:
        """What the report's opening says of many groups, which are given by name."""
        return []


def fleet_remedy(group: Group) -> str:
    return f"set {group.option('fleet')} to a number of new units or a file"
