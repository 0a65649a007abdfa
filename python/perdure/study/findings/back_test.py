"""How a forecast by age alone, made one horizon ago, would have done. The track record speaks in its place."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Self

import polars as pl
from markupsafe import Markup

from perdure import fleet
from perdure._errors import InputError, NoEstimateError
from perdure._format import plain_number
from perdure._result import chart_of
from perdure._tables import Columns, columns_of
from perdure.life import AcceleratedFit, Fit, PowerLaw
from perdure.report import Figure, Table, counted, figure, listed, say
from perdure.study.analyses.base import Context
from perdure.study.config.durations import DAYS, standard_unit
from perdure.study.findings.base import GroupFinding, GroupResult, Json
from perdure.study.findings.track_record import TrackRecord

# A miss this far out is a warning, and not the one in ten that a 90% interval should have.
CLEARLY_OUT = 0.02


@dataclass(frozen=True)
class BackTest(GroupFinding):
    test: fleet.BackTest

    subject = "back-test"
    needs_only_the_fit = True

    @classmethod
    def compute(cls, result: GroupResult, context: Context) -> Self | None:
        group, days = result.group, DAYS.get(standard_unit(result.group.time_unit))
        if not (group.until and days) or isinstance(result.fit, PowerLaw | AcceleratedFit):
            return None

        def refit(earlier: pl.DataFrame) -> Fit:
            return result.kind.fit(replace(group, records=earlier))

        # Records that allow no back-test are common, and need no note.
        with suppress(InputError, NoEstimateError):
            return cls(
                fleet.back_test(
                    group.tidy, group.horizon.length, until=group.until, days_per_unit=days, fit=refit, seed=group.seed
                )
            )
        return None

    def notes(self, result: GroupResult) -> list[str]:
        if self.test.p_value < CLEARLY_OUT:
            return [
                f"By age alone, the back-test's forecast was clearly {self.test.verdict}, so lives may be changing."
            ]
        return []

    def stored(self) -> Json:
        test = self.test
        summary = {"as_of": test.as_of.date(), "verdict": test.verdict, "p_value": test.p_value, **test.total}
        return {"back_test": summary | {"periods": test.periods.to_dicts()}}

    def tables(self) -> dict[str, Columns]:
        return {"back_test": columns_of(self.test.periods)}

    def sentences(self, result: GroupResult) -> list[Markup]:
        if result.get(TrackRecord):
            return []
        test, last = self.test, self.test.total
        sentence = say(
            "<b>The back-test {}</b>: a fit as of {} expected {} failures since then ({:,} to {:,}), "
            "and there were {:,}.",
            "held" if test.verdict == "held" else f"was {test.verdict}",
            f"{test.as_of:%Y-%m-%d}",
            plain_number(last["expected"], 2),
            *(last[name] for name in ("lower", "upper", "actual")),
        )
        return [sentence]

    def panels(self, result: GroupResult) -> list[Table | Figure]:
        chart, known = chart_of(self.test), self.test.failures_before
        caption = f"By age alone: refitted to the {known:,} failures known then, for the service that units really saw."
        return [figure("Back-test", chart.labelled(f"{chart.x.label}, {result.group.time_unit}"), caption)]

    @classmethod
    def overview(cls, results: list[GroupResult]) -> list[Markup]:
        verdicts = {result.group.name: found.test.verdict for result in results if (found := result.get(cls))}
        if not verdicts or any(result.get(TrackRecord) for result in results):
            return []
        missed = [f"{verdict} for {name}" for name, verdict in verdicts.items() if verdict != "held"]
        template = "<b>The back-test held for {:,} of {}</b>, where nine in ten should{}."
        rest = f"; an earlier forecast was {listed(missed)}" if missed else ""
        return [say(template, len(verdicts) - len(missed), counted(len(verdicts), "group"), rest)]
