"""When to replace before failure, and the parts that this uses."""

import math
from dataclasses import dataclass, replace
from typing import Self

import polars as pl
from markupsafe import Markup

from perdure import maintenance
from perdure._chart import Axis, Chart, Series
from perdure._format import plain_number
from perdure._result import chart_of
from perdure._tables import Columns
from perdure.report import Cell, Figure, Table, counted, figure, listed, say
from perdure.study.analyses.base import Context
from perdure.study.findings.base import GroupFinding, GroupResult, Json
from perdure.study.findings.demand import Demand
from perdure.study.findings.forecast import Forecast, forecast_in_service
from perdure.study.inputs.groups import Group

# A smaller saving is not worth a change of practice, and a larger one that the records leave open is worth a word.
SMALL_SAVING, NOTABLE_SAVING = 0.01, 0.05


@dataclass(frozen=True)
class Policy(GroupFinding):
    """The costs are averages over the plausible lives."""

    by_age: maintenance.AgePolicy
    in_blocks: maintenance.BlockPolicy
    plausible: maintenance.PolicyRange

    subject = "replacement policy"
    is_asked_for = True
    columns = {"saving": pl.Float64}

    @classmethod
    def compute(cls, result: GroupResult, context: Context) -> Self | None:
        settings, rate = result.group.settings, result.group.discount_rate
        if settings.planned_cost is None or settings.failure_cost is None or result.kind.is_repaired:
            return None
        fit, costs, seed = result.fit, (settings.planned_cost, settings.failure_cost), result.group.seed
        return cls(
            maintenance.age_replacement(fit, *costs, discount_rate=rate, seed=seed),
            maintenance.block_replacement(fit, *costs, discount_rate=rate, seed=seed),
            maintenance.policy_range(fit, *costs, discount_rate=rate, seed=seed),
        )

    @property
    def advised_age(self) -> float | None:
        """Rounded as the report gives it, since that is the policy which people will follow."""
        return float(f"{self.by_age.age:.2g}") if self.by_age.saving >= SMALL_SAVING else None

    def stored(self) -> Json:
        by_age, in_blocks = self.by_age, self.in_blocks
        policy = {
            "run_to_failure_rate": by_age.run_to_failure_rate,
            "age": {"age": by_age.age, **_stored(by_age)},
            "block": {"period": in_blocks.period, **_stored(in_blocks)},
            "intervals": {"age": self.plausible.ages, "saving": self.plausible.savings},
        }
        return {"policy": policy}

    def row(self) -> Json:
        return {"saving": self.by_age.saving}

    def sentences(self, result: GroupResult) -> list[Markup]:
        by_age, ((youngest, oldest), (_, most)) = self.by_age, self.plausible
        if self.advised_age is None:
            doubt = (
                f", though the records leave room for a saving of up to {most:.0%}" if most >= NOTABLE_SAVING else ""
            )
            return [
                say("<b>Run to failure</b>: at these costs, planned replacement saves nothing worth having{}.", doubt)
            ]
        advice = (_interval(by_age.age), result.group.time_unit, by_age.saving)
        ages, (low, high) = f"{plain_number(youngest, 2)} to {_interval(oldest)}", by_age.saving_interval
        if by_age.is_doubtful:
            template = (
                "<b>Replacing at {} {} may save {:.0%}, but the saving is doubtful</b>: there is a {:.0%} chance that "
                "it costs more than running to failure. The best age is plausibly {}."
            )
            return [say(template, *advice, 1 - by_age.confidence, ages)]
        is_known = f"{low:.0%}" == f"{high:.0%}"
        doubt = "" if is_known else f" (plausibly {max(low, 0):.0%} to {high:.0%}, and the best age {ages})"
        return [
            say("<b>Replace at {} {}</b> to save about {:.0%} of the cost of running to failure{}.", *advice, doubt)
        ]

    def panels(self, result: GroupResult) -> list[Table | Figure]:
        return [_cost_figure(result.group, self), _policy_table(result, self)]

    @classmethod
    def overview(cls, results: list[GroupResult]) -> list[Markup]:
        policies = [(result.group, policy) for result in results if (policy := result.get(cls))]
        planned = [
            f"{group.name} at {_interval(policy.by_age.age)} {group.time_unit} (saves {_saving(policy.by_age)})"
            for group, policy in policies
            if policy.advised_age
        ]
        left = [group.name for group, policy in policies if not policy.advised_age]
        advice = {"Replace before failure": planned, "Run to failure": left}
        return [say("<b>{}</b>: {}.", lead, listed(names)) for lead, names in advice.items() if names]


@dataclass(frozen=True)
class PlannedForecast(GroupFinding):
    """With replacement at the age that is in force, or else at the advised one."""

    replace_at: float
    demand: Demand

    subject = "forecast with planned replacement"
    needs_a_fit = False
    columns = {"replace_at": pl.Float64}

    @classmethod
    def compute(cls, result: GroupResult, context: Context) -> Self | None:
        forecast, policy = result.get(Forecast), result.get(Policy)
        if result.group.replace_at and forecast and forecast.parts:
            return cls(result.group.replace_at.length, forecast.parts)
        if result.model and policy and (age := policy.advised_age):
            return cls(age, Demand.of_parts(result.model, result.group, age))
        return None

    def stored(self) -> Json:
        return {"planned_forecast": {"replace_at": self.replace_at, **self.demand.stored()}}

    def row(self) -> Json:
        return {"replace_at": self.replace_at}

    def tables(self) -> dict[str, Columns]:
        return {"planned_forecast": self.demand.periods}

    @classmethod
    def advised(cls, result: GroupResult) -> Self | None:
        """None unless it is of a policy that is not yet in force. One in force is in the forecast's own sentences."""
        return None if result.group.replace_at or not forecast_in_service(result) else result.get(cls)

    def sentences(self, result: GroupResult) -> list[Markup]:
        if not (self.advised(result) and (forecast := forecast_in_service(result))):
            return []
        level, present = next(iter(forecast.stocked.stock.items()))
        advised = (plain_number(self.replace_at, 2), result.group.time_unit, counted(self.demand.stock[level], "spare"))
        reason = "" if forecast.parts else ", since planned changes use parts too"
        template = "<b>If you take up replacement at {} {}, hold {}</b> instead of the present practice's {:,}{}."
        return [say(template, *advised, present, reason)]

    @classmethod
    def overview(cls, results: list[GroupResult]) -> list[Markup]:
        total, changes = 0, []
        for result in results:
            if forecast := forecast_in_service(result):
                level, stock = next(iter(forecast.stocked.stock.items()))
                if planned := cls.advised(result):
                    changes.append(f"{planned.demand.stock[level]:,} for {result.group.name} instead of {stock:,}")
                total += planned.demand.stock[level] if planned else stock
        template = "<b>If you take up the advised replacements, hold {} in all</b>: {}."
        return [say(template, counted(total, "spare"), listed(changes))] if changes else []


def _stored(policy: maintenance.AgePolicy | maintenance.BlockPolicy) -> Json:
    names = ("cost_rate", "saving", "saving_interval", "confidence", "is_doubtful")
    return {name: getattr(policy, name) for name in names}


def _saving(policy: maintenance.AgePolicy | maintenance.BlockPolicy) -> str:
    return f"{policy.saving:.0%}{', doubtful' if policy.is_doubtful else ''}"


def _interval(length: float) -> str:
    return plain_number(length, 2) if length < math.inf else "never"


def cost_span(group: Group, curve: pl.DataFrame) -> tuple[float, str]:
    """The span that costs are given for, and its name."""
    if group.clock.per_day:
        return 365.25 * group.clock.per_day, "year"
    length = 10.0 ** max(math.floor(math.log10(curve["interval"][-1])), 0)
    return length, f"{plain_number(length)} {group.time_unit}"


def _cost_figure(group: Group, policy: Policy) -> Figure:
    (per, name), chart, blocks = (
        cost_span(group, policy.by_age.to_polars()),
        chart_of(policy.by_age),
        policy.in_blocks.to_polars(),
    )
    by_age, *rest = chart.series
    series = [
        replace(by_age, label="By age"),
        Series("line", blocks["interval"], blocks["cost_rate"], label="In blocks", colour=2),
        *rest,
    ]
    series = [replace(each, y=per * each.outline()[1]) for each in series]
    costs = Axis(f"Cost per unit and {name}", 0, per * (chart.y.high or 0))
    caption = "By age, each part is replaced on reaching the interval; in blocks, all are replaced together."
    return figure(
        "Cost against replacement interval",
        Chart(chart.x, costs, series).labelled(f"Interval, {group.time_unit}"),
        caption,
    )


def _policy_table(result: GroupResult, policy: Policy) -> Table:
    group, by_age, in_blocks = result.group, policy.by_age, policy.in_blocks
    per, name = cost_span(group, policy.by_age.to_polars())
    rows: list[list[str | Cell]] = [["Run to failure", "", plain_number(per * by_age.run_to_failure_rate, 2), ""]]
    for label, interval, found in (("By age", by_age.age, by_age), ("In blocks", in_blocks.period, in_blocks)):
        rows.append([label, _interval(interval), plain_number(per * found.cost_rate, 2), _saving(found)])
    discounting = ", with discounting" if group.discount_rate else ""
    caption = f"For one unit in the long run, averaged over the plausible lives{discounting}."
    if (forecast := forecast_in_service(result)) and (planned := result.get(PlannedForecast)):
        present = forecast.failures if group.replace_at else forecast.stocked
        without, with_policy = present.cell(), planned.demand.cell()
        if not (group.replace_at and result.model and result.model.planned):
            caption += (
                f" In {group.horizon.as_given} the fleet uses {without.text} parts ({without.detail})"
                f" {'when run to failure' if present is forecast.failures else 'under the present practice'}, and"
                f" {with_policy.text} ({with_policy.detail}) with replacement by age, overdue parts included."
            )
    return Table(
        "Replacement policies",
        ["Policy", f"Interval, {group.time_unit}", f"Cost per {name}", "Saving"],
        rows,
        caption,
    )
