"""A group's replacement policy and availability."""

import math
from dataclasses import replace

from markupsafe import Markup

from perdure._chart import GREY, Axis, Chart, Series
from perdure._format import plain_number
from perdure.report._document import Cell, Figure, Table, say
from perdure.report._figures import figure
from perdure.report._numbers import chance, counted, percent
from perdure.study._demand import GroupResult
from perdure.study._ingest import Group
from perdure.study._sections.wording import expected_cell
from perdure.study._upkeep import SMALL_SAVING, Downtime, Policy


def sentences(result: GroupResult) -> list[Markup]:
    group, demand, planned = result.estimate.group, result.demand, result.planned_demand
    found = [policy_sentence(group, result.policy)] if result.policy else []
    if demand and planned and demand.running:
        level = min(demand.stock)
        found.append(
            say(
                "<b>With replacement at {} {}, hold {}</b> instead of {:,}: planned changes use parts too.",
                plain_number(result.replace_at or 0, 6 if group.replace_at else 2),
                group.clock.time_unit,
                counted(planned.stock[level], "spare"),
                demand.stock[level],
            )
        )
    if demand and demand.running and result.reorder_points:
        level, point = next(iter(result.reorder_points.items()))
        template = "<b>Reorder when stock falls to {:,}</b> to be {} sure that it lasts the lead time of {}."
        found.append(say(template, point, percent(level), group.lead_time))
    if result.downtime:
        best, worst, likely = (chance(1 - down, down) for down in (*result.downtime.interval, result.downtime.long_run))
        template = "<b>Run to failure, a unit is available {} of the time</b> in the long run (95% interval: {} to {})."
        found.append(say(template, likely, worst, best))
    return found


def policy_sentence(group: Group, policy: Policy) -> Markup:
    best, (least, most) = policy.by_age, policy.savings
    if best.saving < SMALL_SAVING:
        doubt = f", though the records leave room for a saving of up to {most:.0%}" * (most >= 0.05)
        return say("<b>Run to failure</b>: at these costs, planned replacement saves nothing worth having{}.", doubt)
    return say(
        "<b>Replace at {} {}</b> to save about {:.0%} of the cost of running to failure{}.",
        plain_number(best.age, 2),
        group.clock.time_unit,
        best.saving,
        f" (plausibly {_ages(*policy.ages)}, saving {least:.0%} to {most:.0%})" * (least < most),
    )


def _ages(least: float, most: float) -> str:
    return f"{plain_number(least, 2)} to {plain_number(most, 2) if most < math.inf else 'never'}"


def panels(result: GroupResult) -> list[Table | Figure]:
    group = result.estimate.group
    found: list[Table | Figure] = []
    if result.policy:
        found += [_cost_figure(group, result.policy), _policy_table(result, result.policy)]
    if result.downtime:
        found.append(_availability_figure(group, result.downtime))
    return found


def _per(group: Group, policy: Policy) -> tuple[float, str]:
    """The span that costs are given for, and its name."""
    if group.clock.per_day:
        return 365.25 * group.clock.per_day, "year"
    length = 10.0 ** max(math.floor(math.log10(policy.by_age._intervals[-1])), 0)
    return length, f"{plain_number(length)} {group.clock.time_unit}"


def _cost_figure(group: Group, policy: Policy) -> Figure:
    (per, name), chart, blocks = _per(group, policy), policy.by_age._chart(), policy.in_blocks
    by_age, *rest = chart.series
    series = [
        replace(by_age, label="By age"),
        Series("line", blocks._intervals, blocks._cost_rates, label="In blocks", colour=2),
        *rest,
    ]
    series = [replace(each, y=per * each.outline()[1]) for each in series]
    costs = Axis(f"Cost per unit and {name}", 0, per * (chart.y.high or 0))
    caption = "By age, each part is replaced on reaching the interval; in blocks, all are replaced together."
    return figure(
        "Cost against replacement interval",
        Chart(chart.x, costs, series).labelled(f"Interval, {group.clock.time_unit}"),
        caption,
    )


def _policy_table(result: GroupResult, policy: Policy) -> Table:
    group, by_age, in_blocks = result.estimate.group, policy.by_age, policy.in_blocks
    per, name = _per(group, policy)
    rows: list[list[str | Cell]] = [["Run to failure", "", plain_number(per * by_age.run_to_failure_rate, 2), ""]]
    for label, interval, found in (("By age", by_age.age, by_age), ("In blocks", in_blocks.period, in_blocks)):
        shown = plain_number(interval, 2) if interval < math.inf else "never"
        rows.append([label, shown, plain_number(per * found.cost_rate, 2), f"{found.saving:.0%}"])
    caption = f"For one unit in the long run, at the fitted life{', with discounting' * bool(group.discount_rate)}."
    if result.demand and result.planned_demand and result.demand.running:
        without, with_policy = (expected_cell(demand) for demand in (result.demand, result.planned_demand))
        caption += (
            f" In {group.horizon.as_given} the fleet uses {without.text} parts ({without.detail}) when run to failure,"
            f" and {with_policy.text} ({with_policy.detail}) with planned replacement, overdue parts included."
        )
    return Table(
        "Replacement policies",
        ["Policy", f"Interval, {group.clock.time_unit}", f"Cost per {name}", "Saving"],
        rows,
        caption,
    )


def _availability_figure(group: Group, downtime: Downtime) -> Figure:
    t = downtime.curve.t
    series = [
        Series("line", t, 1 - downtime.curve.value, label="From new"),
        Series("dashes", t[[0, -1]], 1 - downtime.long_run, label="Long run", colour=GREY),
    ]
    chart = Chart(Axis(f"Time from new, {group.clock.time_unit}", 0, t[-1]), Axis("Availability", percent=True), series)
    return figure(
        "Availability over time", chart, "The chance that a unit is working, if it is run to failure and then repaired."
    )
