"""What a group's forecast rests on: which families, how much of other groups, and how much of the calendar."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Self

import polars as pl
from markupsafe import Markup

from perdure.fleet import CalendarEffects
from perdure.life.internal import family_title
from perdure.report import Figure, Table, counted, say
from perdure.study.analyses.base import Context
from perdure.study.findings.base import GroupFinding, GroupResult, Json
from perdure.study.findings.forecast import forecast_in_service

# A smaller weight or share is not worth a word.
NOTABLE = 0.05
_TITLES = {"two_modes": "two competing modes", "weibull_mixture": "a weak share"}


@dataclass(frozen=True)
class ForecastBasis(GroupFinding):
    """The fields are those of `fleet.DemandModel`."""

    families: Mapping[str, float]
    borrowed: float
    frailty_variance: float
    planned: int
    calendar: CalendarEffects | None

    subject = "account of the forecast"
    needs_a_fit = False
    columns = {"borrowed": pl.Float64}

    @classmethod
    def compute(cls, result: GroupResult, context: Context) -> Self | None:
        if not ((model := result.model) and forecast_in_service(result)):
            return None
        calendar = model.calendar_effects(result.group.horizon.length)
        return cls(model.families, model.borrowed, model.frailty_variance, model.planned, calendar)

    def stored(self) -> Json:
        calendar = self.calendar and asdict(self.calendar)
        return {"forecast_basis": vars(self) | {"families": dict(self.families), "calendar": calendar}}

    def row(self) -> Json:
        return {"borrowed": self.borrowed}

    def sentences(self, result: GroupResult) -> list[Markup]:
        if self.borrowed < NOTABLE:
            return []
        return [
            say("<b>The forecast owes {:.0%} to the other groups</b>, since this one has few failures.", self.borrowed)
        ]

    def panels(self, result: GroupResult) -> list[Table | Figure]:
        rows = [["Model of age", self._models(result)], ["Age and date", self._dates()]]
        if self.calendar and (season := self.calendar.season):
            rows.append(["Season", f"Months run from {min(season):.2f} to {max(season):.2f} times the mean"])
        if self.frailty_variance:
            rows.append(["Units", f"Their rates differ by {self.frailty_variance**0.5:.0%}, so each has its own"])
        if self.planned:
            rows.append(["Practice", f"Learnt from {counted(self.planned, 'planned replacement')}"])
        if self.borrowed:
            rows.append(["Other groups", f"{self.borrowed:.0%} of the estimated rate"])
        return [Table("What the forecast rests on", ["Part", "Finding"], rows, "", 2)]

    def _models(self, result: GroupResult) -> str:
        if result.kind.is_repaired:
            return "Power law"
        named = {_TITLES.get(name) or family_title(name): share for name, share in self.families.items()}
        text = ", ".join(f"{title} {share:.0%}" for title, share in named.items() if share >= NOTABLE)
        return text[:1].upper() + text[1:]

    def _dates(self) -> str:
        if self.calendar is None:
            return "Age alone"
        return f"Age counts {self.calendar.age_weight:.0%} and the recent rate {1 - self.calendar.age_weight:.0%}"

    @classmethod
    def overview(cls, results: list[GroupResult]) -> list[Markup]:
        shares = [basis.borrowed for result in results if (basis := result.get(cls))]
        if not (borrowing := sum(share >= NOTABLE for share in shares)):
            return []
        template = "<b>{:,} of the {:,} forecasts draw on the other groups' records</b>, {:,} of them by over half."
        return [say(template, borrowing, len(shares), sum(share > 0.5 for share in shares))]
