"""What each covariate does to the risk of failure."""

from dataclasses import dataclass
from typing import Self

import polars as pl
from markupsafe import Markup

from perdure._format import plain_number
from perdure._tables import Columns, columns_of
from perdure.life import Risks
from perdure.report import Cell, Figure, Table, rounded, say, span, with_interval
from perdure.study.analyses.base import Context
from perdure.study.findings.base import GroupFinding, GroupResult, Json

# The opening names only the strongest of the clear effects.
MOST_NAMED = 3


@dataclass(frozen=True)
class Covariates(GroupFinding):
    """`model` is None, and `effects` is empty, if no covariate could be used. `remarks` then say why."""

    model: str | None
    effects: pl.DataFrame
    remarks: tuple[str, ...]

    subject = "effects of the covariates"
    needs_only_the_fit = True

    @classmethod
    def compute(cls, result: GroupResult, context: Context) -> Self | None:
        risks: Risks | None = result.group.risks
        return cls(risks.fit.model if risks.fit else None, risks.to_polars(), risks.notes) if risks else None

    def notes(self, result: GroupResult) -> list[str]:
        return list(self.remarks)

    def stored(self) -> Json:
        return {"covariates": {"model": self.model, "effects": self.effects.to_dicts()}}

    def tables(self) -> dict[str, Columns]:
        return {"covariates": columns_of(self.effects)}

    def sentences(self, result: GroupResult) -> list[Markup]:
        if self.model is None:
            return []
        # By the end of the interval that is nearer to 1, so that a rare level does not lead by chance.
        least = pl.max_horizontal(pl.col("lower"), 1 / pl.col("upper"))
        clear = self.effects.filter(least > 1).sort(least, descending=True, maintain_order=True).head(MOST_NAMED)
        if clear.is_empty():
            return [say("<b>No covariate has a clear effect</b> on the {} rate.", result.kind.nouns[0])]
        return [_sentence(effect, result.kind.nouns[0]) for effect in clear.to_dicts()]

    def panels(self, result: GroupResult) -> list[Table | Figure]:
        if self.model is None:
            return []
        rows: list[list[str | Cell]] = [
            [effect["covariate"], _comparison(effect), _verdict(effect), with_interval(*_ratio(effect))]
            for effect in self.effects.to_dicts()
        ]
        model = "Weibull" if self.model == "weibull" else "Andersen-Gill" if result.kind.is_repaired else "Cox"
        caption = (
            f"The hazard ratio is the factor on the {result.kind.nouns[0]} rate, at the same age and with the other "
            f"covariates alike, with its 95% confidence interval ({model} model). Effects that rest on few failures "
            "are drawn towards the average. They show what goes with failure, which need not be its cause."
        )
        headings = ["Covariate", "Comparison", "Risk", "Hazard ratio"]
        return [Table("What goes with failure", headings, rows, caption, text_columns=3)]


def _ratio(effect: Json) -> tuple[float, float, float]:
    return effect["hazard_ratio"], effect["lower"], effect["upper"]


def _comparison(effect: Json) -> str:
    if effect["level"] is not None:
        return f"{effect['level']} against {effect['reference']}"
    return "twice as much" if effect["is_log"] else f"{plain_number(effect['step'])} more"


def _verdict(effect: Json) -> str:
    return "higher" if effect["lower"] > 1 else "lower" if effect["upper"] < 1 else "no clear effect"


def _sentence(effect: Json, noun: str) -> Markup:
    ratio, interval = rounded(*_ratio(effect)), span(*_ratio(effect))
    if effect["level"] is not None:
        template = "<b>Where {covariate} is {level}, the {} rate is {} times</b> that for {reference} ({})."
        return say(template, noun, ratio, interval, **effect)
    change = "twice the" if effect["is_log"] else f"{plain_number(effect['step'])} more"
    template = "<b>With {} {}, the {} rate is {} times</b> what it would be ({})."
    return say(template, change, effect["covariate"], noun, ratio, interval)
