"""The failures and the parts to expect over the horizon, and the stock that covers them."""

import math
from dataclasses import dataclass
from typing import Self

import polars as pl
from markupsafe import Markup

from perdure._format import plain_number
from perdure._tables import Columns
from perdure.report import Figure, Table, Tile, counted, percent, say
from perdure.study.analyses.base import Context, Quantity
from perdure.study.config.settings import GroupSettings
from perdure.study.findings.base import GroupFinding, GroupResult, Json
from perdure.study.findings.demand import Demand
from perdure.study.findings.demand_panels import demand_panels, likeliest_table
from perdure.study.inputs.groups import Group


@dataclass(frozen=True)
class Forecast(GroupFinding):
    """`parts` adds the planned replacements: those of `replace_at`, or else of the practice on record, if any."""

    failures: Demand
    parts: Demand | None

    subject = "forecast"
    needs_a_fit = False
    columns = {
        "horizon": pl.Float64,
        "running": pl.Int64,
        "expected": pl.Float64,
        "expected_at_fit": pl.Float64,
        "parts_used": pl.Float64,
    }

    @classmethod
    def compute(cls, result: GroupResult, context: Context) -> Self | None:
        if (model := result.model) is None:
            return None
        group, parts = result.group, None
        if group.replace_at or model.planned:
            parts = Demand.of_parts(model, group, group.replace_at.length if group.replace_at else None)
        return cls(Demand.of_failures(model, group), parts)

    @property
    def stocked(self) -> Demand:
        """What the stock must cover."""
        return self.parts or self.failures

    def notes(self, result: GroupResult) -> list[str]:
        kind, group = result.kind, result.group
        notes = [*self.failures.forecast.notes, *self.stocked.forecast.notes]
        if not group.running:
            return [*notes, kind.without_fleet(group)]
        # Under a practice of replacement, few units grow old.
        return [*notes, *kind.forecast_doubts(group, result.fit)] if result.summary and not self.parts else notes

    def stored(self) -> Json:
        return {"forecast": self.failures.stored(), "parts_used": self.parts and self.parts.stored()}

    def row(self) -> Json:
        demand, used = self.failures, self.stocked
        at_fit = None if math.isnan(demand.mean_at_fit) else demand.mean_at_fit
        values = (demand.forecast.horizon, demand.running, demand.forecast.mean, at_fit, used.forecast.mean)
        return dict(zip(self.columns, values, strict=True)) | {f"stock_{level}": n for level, n in used.stock.items()}

    def tables(self) -> dict[str, Columns]:
        tables = {"forecast": self.failures.periods, "likeliest": self.failures.likeliest}
        return tables | {"parts_used": self.parts.periods} if self.parts else tables

    @classmethod
    def offers(cls, settings: GroupSettings) -> list[str]:
        return ["expected", "stock"] if settings.stock_on_hand is None else ["expected", "stock", "service_level"]

    def quantities(self, group: Group) -> dict[str, Quantity]:
        """What is expected is failures, unless the study itself says when parts are replaced."""
        expected = (self.stocked if group.replace_at else self.failures).forecast.mean
        return self.stocked.quantities(group) | {"expected": Quantity.exact(expected)}

    def tiles(self, result: GroupResult) -> list[Tile]:
        if not self.failures.running:
            return []
        horizon, ((level, stock), *higher) = result.group.horizon.as_given, self.stocked.stock.items()
        demands = {f"Failures in {horizon}": self.failures} | ({"Parts used": self.parts} if self.parts else {})
        return [
            *(Tile(label, each.cell().text, each.cell().detail) for label, each in demands.items()),
            Tile(f"Spares for {percent(level)}", f"{stock:,}", ", ".join(f"{n:,} for {percent(p)}" for p, n in higher)),
        ]

    def sentences(self, result: GroupResult) -> list[Markup]:
        if not self.failures.running:
            return []
        group, ((level, stock), *higher) = result.group, self.stocked.stock.items()
        expected, likely = _in_words(self.failures)
        whose = from_units(result, group.running) + (" and their replacements" if result.kind.is_renewed else "")
        if group.replace_at and not (result.model and result.model.planned):
            whose += ", if they run to failure"
        template = "<b>Expect {} failures in the next {}</b>{}; nine times in ten, {}."
        found = [say(template, expected, group.horizon, whose, likely)]
        if self.parts:
            practice = "planned replacements as at present"
            if group.replace_at:
                practice = f"replacement at {plain_number(group.replace_at.length, 6)} {group.time_unit}"
            template = "<b>With {}, expect {} parts to be used</b>; nine times in ten, {}."
            found.append(say(template, practice, *_in_words(self.parts)))
        more = "".join(f", or {more:,} to be {percent(surer)} sure" for surer, more in higher)
        practice = " under the present practice," if group.settings.planned_cost is not None else ""
        template = "<b>Hold {}</b>{} to be {} sure of not running out{}."
        return [*found, say(template, counted(stock, "spare"), practice, percent(level), more)]

    def panels(self, result: GroupResult) -> list[Table | Figure]:
        if not self.failures.running:
            return []
        panels = demand_panels(result.group, self.stocked, "Parts used" if self.parts else "Failures")
        # Without ages, every unit is as likely to fail as another.
        if scale := result.kind.age_scale(result.group):
            panels.append(likeliest_table(result.group, self.failures, *scale))
        return panels


def forecast_in_service(result: GroupResult) -> Forecast | None:
    """None unless the group has units in service."""
    found = result.get(Forecast)
    return found if found and found.failures.running else None


def from_units(result: GroupResult, running: int) -> str:
    return f" from the {counted(running, 'unit')} in service" if result.kind.knows_units(result.group) else ""


def _in_words(demand: Demand) -> tuple[str, str]:
    """The expected count and its range."""
    cell, (low, high) = demand.cell(), demand.range
    return f"about {cell.text}" if cell.text[0].isdigit() else cell.text, cell.detail if high > low else f"{low:,}"
