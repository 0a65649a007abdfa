"""How this forecasting method would have done on the group's own past."""

from dataclasses import dataclass
from typing import Self

from markupsafe import Markup

from perdure import fleet
from perdure._format import plain_number
from perdure._result import chart_of
from perdure._tables import Columns, columns_of
from perdure.fleet.internal import misses_too_often
from perdure.report import Figure, Table, counted, figure, say
from perdure.study.analyses.base import Context
from perdure.study.findings.base import GroupFinding, GroupResult, Json
from perdure.study.findings.forecast import forecast_in_service

# Among very many periods any shortfall is significant, so the range must also have held in less than this share.
TOO_SELDOM = 0.85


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
    def _all(cls, results: list[GroupResult]) -> list[fleet.TrackRecord]:
        return [found.failures for result in results if (found := result.get(cls))]

    @classmethod
    def overview(cls, results: list[GroupResult]) -> list[Markup]:
        if not (records := cls._all(results)):
            return []
        held, periods = _held(records)
        template = (
            "<b>On the groups' own past, the 90% range would have held in {:,} of {}</b> ({:.0%}{}), and the stock "
            "for 95% in {:,}. The forecast came at least as near as \u201csame as last period\u201d for {:,} of {}."
        )
        ranges = held, counted(periods, "period"), held / periods, ", too seldom" if _is_poor(held, periods) else ""
        stocks, nearer = sum(each.stock_held for each in records), sum(e.error <= e.naive_error for e in records)
        return [say(template, *ranges, stocks, nearer, counted(len(records), "group"))]

    @classmethod
    def cautions(cls, results: list[GroupResult]) -> list[str]:
        """Groups with a few periods each can show together what none shows alone."""
        records = cls._all(results)
        held, periods = _held(records)
        if len(records) < 2 or not _is_poor(held, periods):
            return []
        stocks = sum(each.stock_held for each in records) / periods
        return [
            f"The forecasts' ranges are probably too narrow: on the groups' own past, the 90% range held in only "
            f"{held / periods:.0%} of {periods:,} periods, and the stock for 95% in {stocks:.0%}."
        ]


def _held(records: list[fleet.TrackRecord]) -> tuple[int, int]:
    """In how many periods the range held, and of how many."""
    return sum(each.in_range for each in records), sum(each.periods.height for each in records)


def _is_poor(held: int, periods: int) -> bool:
    return held < TOO_SELDOM * periods and misses_too_often(held, periods)


def _stored(record: fleet.TrackRecord) -> Json:
    names = ("period_days", "in_range", "stock_held", "error", "naive_error", "is_poor")
    return {name: getattr(record, name) for name in names} | {"periods": record.periods.to_dicts()}


def _length(record: fleet.TrackRecord) -> str:
    years = record.period_days / 365.25
    if years > 0.99:
        return "a year" if years < 1.01 else f"{plain_number(years, 2)} years"
    return f"{plain_number(record.period_days, 3 if record.period_days >= 100 else 2)} days"
