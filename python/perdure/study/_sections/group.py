"""One group in detail."""

import math
from dataclasses import replace

import numpy as np

from perdure._chart import GREY, Axis, Chart, Series
from perdure._format import plain_number
from perdure.life._charts import model_label, probability_chart, survival_chart
from perdure.report._document import Cell, Figure, Section, Table
from perdure.report._figures import figure
from perdure.report._numbers import percent, rounded, span
from perdure.study._estimate import Life
from perdure.study._ingest import Group
from perdure.study._sections import upkeep, wording
from perdure.study._simulate import Demand, GroupResult


def section(result: GroupResult, anchor: str, is_alone: bool) -> Section:
    estimate, group, life, demand = result.estimate, result.estimate.group, result.estimate.life, result.demand
    assert life is not None
    panels: list[Table | Figure] = [*_life_figures(group, life), _models(group, life)]
    if demand and demand.running:
        panels += [*_demand_figures(group, demand), _periods(group, demand), _likeliest(group, demand)]
    panels += upkeep.panels(result)
    counts = f"{estimate.failures:,} of {estimate.units:,} lives on record ended in failure"
    if is_alone:
        return Section("The evidence", anchor, counts, panels=panels)
    tiles, sentences = wording.tiles(result, life), [*wording.sentences(result, life), *upkeep.sentences(result)]
    return Section(group.name, anchor, counts, tiles, sentences, result.notes, panels, new_page=True)


def _life_figures(group: Group, life: Life) -> list[Figure]:
    fit, age = life.fit, f"Age, {group.clock.time_unit}"
    parameters = ", ".join(
        f"{name} {rounded(value, *life.intervals[name])} ({span(value, *life.intervals[name])})"
        for name, value in fit.params.items()
    )
    return [
        figure(
            "Probability plot",
            probability_chart(fit).labelled(age),
            f"Points near the line support the model: {parameters}.",
        ),
        figure(
            "Survival", survival_chart(fit).labelled(age), "The steps come from the records alone, without a model."
        ),
        figure(
            "Failure rate (hazard)",
            _hazard_chart(life, group.clock.time_unit).labelled(age),
            "The rate at which a part of each age fails. Grey lines are the other models that fit about as well.",
        ),
    ]


def _hazard_chart(life: Life, unit: str) -> Chart:
    fit = life.fit
    per = 10.0 ** max(math.floor(math.log10(fit._lives.oldest)), 0)
    t = 1.05 * fit._lives.oldest * np.linspace(0.1, 1, 60) ** 2
    rate = per * fit.distribution.hazard(t)
    rivals = [other for other in life.candidates if other.family != fit.family and other.aicc < fit.aicc + 4]
    series = [Series("line", t, rate, label=model_label(fit))] + [
        Series("line", t, per * other.distribution.hazard(t), label="" if i else "Other models", colour=GREY)
        for i, other in enumerate(rivals)
    ]
    highest = 1.3 * rate[np.isfinite(rate)].max(initial=1e-300)
    return Chart(Axis("Age", 0, t[-1]), Axis(f"Failures per {plain_number(per)} {unit}", 0, highest), series)


def _models(group: Group, life: Life) -> Table:
    fit = life.fit
    fits = [*([fit] if fit.fixed or not life.candidates else []), *life.candidates]
    best = min(other.aicc for other in fits)
    rows = []
    for other in fits:
        is_used = other.family == fit.family and other.fixed == fit.fixed
        b10 = other.distribution.ppf(0.1)
        rows.append(
            [
                other.family.capitalize() + ", partly fixed" * bool(other.fixed) + " (used)" * is_used,
                f"{other.loglik:,.1f}",
                f"{other.aicc - best:,.1f}" if math.isfinite(other.aicc) else "n/a",
                rounded(b10, *(end * b10 / life.b10 for end in life.intervals["b10"]))
                if b10 > 0 < life.b10
                else "none",
            ]
        )
    choice = "The Weibull is kept unless another family is better by more than 4." if group.model[0] == "auto" else ""
    caption = f"A lower AICc is better; a gap under 4 says little. {choice or 'The model was set in the study.'}"
    return Table(
        "Model comparison", ["Model", "Log-likelihood", "AICc gap", f"B10, {group.clock.time_unit}"], rows, caption
    )


def _demand_figures(group: Group, demand: Demand) -> list[Figure]:
    horizon, periods, chart = group.horizon, demand.periods.height, demand.forecast._chart()
    shares = np.linspace(0, 1, periods + 1)[:: math.ceil(periods / 6)]
    ticks = {share * horizon.length: plain_number(float(f"{share * horizon.amount:.4g}")) for share in shares}
    ahead = Axis(f"Time from now, {horizon.unit}", 0, horizon.length, ticks=ticks)
    return [
        figure(
            "Forecast",
            replace(chart, x=ahead).labelled(y="Failures, cumulative"),
            "The range allows for chance, and for what the records leave unknown about the life.",
        ),
        figure(
            "Stock against service level",
            _stock_chart(demand),
            f"The chance that a stock lasts {horizon.as_given} without reordering.",
        ),
    ]


def _stock_chart(demand: Demand) -> Chart:
    forecast, floor = demand.forecast, min(0.5, *demand.stock)
    low, high = forecast.stock([floor, 1 - min(0.002, (1 - max(demand.stock)) / 2)])
    stocks = np.unique(np.linspace(max(low - 1, 0), max(high + 1, 3), 200).round())
    series = [Series("line", stocks, forecast.service_level(stocks))] + [
        Series("points", stock, forecast.service_level(stock), label=f"{stock:,} for {percent(level)}", colour=i)
        for i, (level, stock) in enumerate(demand.stock.items(), start=1)
    ]
    return Chart(
        Axis("Spares held", whole=True), Axis("Service level", floor, 1 + 0.04 * (1 - floor), percent=True), series
    )


def _periods(group: Group, demand: Demand) -> Table:
    horizon, rows = group.horizon, []
    for period in demand.periods.iter_rows(named=True):
        end = plain_number(float(f"{period['end'] / horizon.length * horizon.amount:.4g}"))
        low, high, total = period["lower"], period["upper"], period["cumulative"]
        shown = [_amount(period["expected"], low * period["expected"] / (total or 1)), _amount(total, low)]
        rows.append([end, *shown, f"{low:,} to {high:,}" if high > low else f"{low:,}"])
    return Table("Demand by period", [f"Up to, {horizon.unit}", "Failures", "Cumulative", "90% range"], rows)


def _amount(expected: float, low: float) -> str:
    return "under 0.01" if expected < 0.01 else rounded(expected, min(low, expected - math.sqrt(expected)), math.inf)


def _likeliest(group: Group, demand: Demand) -> Table:
    units = demand.likeliest
    are_named, are_counted = units["unit"].null_count() < units.height, (units["count"] > 1).any()
    rows: list[list[str | Cell]] = [
        [
            *[unit or "unnamed"] * are_named,
            plain_number(age),
            *[f"{count:,}"] * are_counted,
            "over 99%" if chance > 0.995 else percent(chance, 2),
        ]
        for unit, age, count, chance in units.rows()
    ]
    headings = [*["Unit"] * are_named, f"Age, {group.clock.time_unit}", *["Units"] * are_counted, "Chance to fail"]
    return Table("Likeliest to fail next", headings, rows, f"For each unit, within {group.horizon.as_given}.")
