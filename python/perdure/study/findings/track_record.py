"""How this forecasting method would have done on the group's own past."""

from dataclasses import dataclass
from typing import Self

from markupsafe import Markup

from perdure import fleet
from perdure._format import plain_number
from perdure._result import chart_of
from perdure._tables import Columns, columns_of
from perdure.report import Figure, Table, counted, figure, say
from perdure.study.analyses.base import Context
from perdure.study.findings.base import GroupFinding, GroupResult, Json
from perdure.study.findings.forecast import forecast_in_service


@dataclass(frozen=True)
class TrackRecord(GroupFinding):
    """Of failures, and of all parts where the records have planned replacements too."""

    failures: fleet.TrackRecord
    parts: fleet.TrackRecord | None

    subject = "track record"
    needs_a_fit = False

    @classmethod
    def compute(cls, result: GroupResult, context: Context) -> Self | None:
        model, horizon = result.model, result.group.horizon.length
        if not (model and forecast_in_service(result) and (failures := model.track_record(horizon))):
            return None
        return cls(failures, model.track_record(horizon, with_planned=True) if model.planned else None)

    def stored(self) -> Json:
        return {"track_record": _stored(self.failures) | {"parts_used": self.parts and _stored(self.parts)}}

    def tables(self) -> dict[str, Columns]:
        return {"track_record": columns_of(self.failures.periods)}

    def sentences(self, result: GroupResult) -> list[Markup]:
        record = self.failures
        template = (
            "<b>On the last {} of {}, the 90% range of failures would have held in {}</b>. The expected number was off "
            "by {} on average, and \u201csame as last period\u201d by {}."
        )
        errors = (plain_number(error, 2) for error in (record.error, record.naive_error))
        return [say(template, counted(record.periods.height, "period"), _length(record), record.in_range, *errors)]

    def panels(self, result: GroupResult) -> list[Table | Figure]:
        records = {"Failures": self.failures} | ({"Parts used": self.parts} if self.parts else {})
        return [
            figure(
                f"Track record: {noun.lower()}",
                chart_of(record).labelled(y=f"{noun} in {_length(record)}"),
                "Each period is forecast from the records before it, for the service that units really saw. The "
                f"stock for 95% held in {record.stock_held} of {record.periods.height}.",
            )
            for noun, record in records.items()
        ]

    @classmethod
    def overview(cls, results: list[GroupResult]) -> list[Markup]:
        records = [found.failures for result in results if (found := result.get(cls))]
        if not records:
            return []
        periods, held = sum(each.periods.height for each in records), sum(each.in_range for each in records)
        template = (
            "<b>On the groups' own past, the 90% range would have held in {:,} of {}</b> ({:.0%}). The forecast came "
            "at least as near as \u201csame as last period\u201d for {:,} of {}."
        )
        nearer = sum(each.error <= each.naive_error for each in records)
        return [say(template, held, counted(periods, "period"), held / periods, nearer, counted(len(records), "group"))]


def _stored(record: fleet.TrackRecord) -> Json:
    names = ("period_days", "in_range", "stock_held", "error", "naive_error", "is_poor")
    return {name: getattr(record, name) for name in names} | {"periods": record.periods.to_dicts()}


def _length(record: fleet.TrackRecord) -> str:
    years = record.period_days / 365.25
    if years > 0.99:
        return "a year" if years < 1.01 else f"{plain_number(years, 2)} years"
    return f"{plain_number(record.period_days, 3 if record.period_days >= 100 else 2)} days"
