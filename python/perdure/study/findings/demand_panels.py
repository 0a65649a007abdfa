"""The figures and tables of a forecast."""

import math
from dataclasses import replace

import numpy as np

from perdure._chart import Axis, Chart, Series
from perdure._format import plain_number
from perdure._result import chart_of
from perdure._tables import rows_of
from perdure.report import Figure, Table, figure, percent, rounded
from perdure.study.findings.demand import Demand
from perdure.study.inputs.groups import Group


def demand_panels(group: Group, demand: Demand, noun: str) -> list[Table | Figure]:
    """`noun` is what is counted."""
    return [*_figures(group, demand, noun), _periods(group, demand, noun)]


def _figures(group: Group, demand: Demand, noun: str) -> list[Figure]:
    horizon, periods, chart = group.horizon, len(demand.periods["end"]), chart_of(demand.forecast)
    shares = np.linspace(0, 1, periods + 1)[:: math.ceil(periods / 6)]
    ticks = {share * horizon.length: plain_number(float(f"{share * horizon.amount:.4g}")) for share in shares}
    ahead = Axis(f"Time from now, {horizon.unit}", 0, horizon.length, ticks=ticks)
    return [
        figure(
            "Forecast",
            replace(chart, x=ahead).labelled(y=f"{noun}, cumulative"),
            "The range allows for chance, and for what the records leave unknown.",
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


def _periods(group: Group, demand: Demand, noun: str) -> Table:
    horizon, rows = group.horizon, []
    for period in rows_of(demand.periods):
        end = plain_number(float(f"{period['end'] / horizon.length * horizon.amount:.4g}"))
        low, high, total = period["lower"], period["upper"], period["cumulative"]
        shown = [_amount(period["expected"], low * period["expected"] / (total or 1)), _amount(total, low)]
        rows.append([end, *shown, f"{low:,} to {high:,}" if high > low else f"{low:,}"])
    return Table("Demand by period", [f"Up to, {horizon.unit}", noun, "Cumulative", "90% range"], rows)


def _amount(expected: float, low: float) -> str:
    return "under 0.01" if expected < 0.01 else rounded(expected, min(low, expected - math.sqrt(expected)), math.inf)


def _age(age: float) -> str:
    """Three digits, but a meter's reading keeps all its whole ones."""
    return plain_number(round(age), 9) if 100 <= age < 1e9 else plain_number(float(f"{age:.3g}"))


def likeliest_table(group: Group, demand: Demand, unit: str, per: float) -> Table:
    """Ages are shown in a `unit` that is `per` long."""
    names, ages, counts, chances = demand.likeliest.values()
    columns = {
        "Unit": [name or "unnamed" for name in names],
        f"Age, {unit}": [_age(age / per) for age in ages],
        "Units": [f"{count:,}" for count in counts],
        "Chance to fail": ["over 99%" if each > 0.995 else percent(each, 2) for each in chances],
    }
    if not any(names):
        del columns["Unit"]
    if all(count == 1 for count in counts):
        del columns["Units"]
    rows = list(zip(*columns.values(), strict=True))
    caption = f"For each unit, within {group.horizon.as_given}, if it is left in service."
    return Table("Likeliest to fail next", list(columns), rows, caption)
