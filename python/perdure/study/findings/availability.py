"""The availability of a unit that starts new and is run to failure, where the group has a repair time."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl
from markupsafe import Markup

from perdure import maintenance, renewal
from perdure._chart import GREY, Axis, Chart, Series
from perdure._curve import Curve
from perdure._tables import Columns, columns_of, rows_of
from perdure.report import Figure, Table, chance, figure, say
from perdure.study.analyses.base import Context, Quantity
from perdure.study.config.settings import GroupSettings
from perdure.study.findings.base import GroupFinding, GroupResult, Json
from perdure.study.inputs.groups import Group


@dataclass(frozen=True)
class Availability(GroupFinding):
    """All are unavailabilities, which keep their digits near 0: over time, and in the long run with its interval."""

    curve: Curve
    long_run: Quantity

    subject = "availability"
    is_asked_for = True
    columns = {"availability": pl.Float64}

    @classmethod
    def compute(cls, result: GroupResult, context: Context) -> Self | None:
        if result.group.settings.repair is None:
            return None
        law, repair = result.fit.distribution, context.distribution(result.group.settings.repair)
        repair = repair.given(0) if repair.support()[0] < 0 else repair
        # Three cycles of a part that does fail show the curve settle.
        typical_life = law.ppf((law.cdf(0) + law.cdf(1e300)) / 2)
        end = max(result.group.horizon.length, 3 * (typical_life + repair.ppf(0.5)))
        curve = renewal.unavailability(law, repair, end * np.linspace(0, 1, 121) ** 1.5, rtol=1e-6)
        value, interval = maintenance.steady_unavailability(result.fit, repair, seed=result.group.seed)
        return cls(curve, Quantity(value, *interval))

    def stored(self) -> Json:
        down = self.long_run
        availability = {
            "long_run": 1 - down.value,
            "long_run_unavailability": down.value,
            "interval": (1 - down.high, 1 - down.low),
            "over_time": rows_of(self.tables()["availability"]),
        }
        return {"availability": availability}

    def row(self) -> Json:
        return {"availability": 1 - self.long_run.value}

    def tables(self) -> dict[str, Columns]:
        return {"availability": columns_of(self.curve.to_polars().rename({"value": "unavailability"}))}

    @classmethod
    def offers(cls, settings: GroupSettings) -> list[str]:
        return ["availability", "unavailability"] if settings.repair else []

    def quantities(self, group: Group) -> dict[str, Quantity]:
        return {"unavailability": self.long_run, "availability": self.long_run.complement()}

    def sentences(self, result: GroupResult) -> list[Markup]:
        down = self.long_run
        template = "<b>Run to failure, a unit is available {} of the time</b> in the long run (95% interval: {} to {})."
        return [say(template, *(chance(1 - share, share) for share in (down.value, down.high, down.low)))]

    def panels(self, result: GroupResult) -> list[Table | Figure]:
        t = self.curve.t
        series = [
            Series("line", t, 1 - self.curve.value, label="From new"),
            Series("dashes", t[[0, -1]], 1 - self.long_run.value, label="Long run", colour=GREY),
        ]
        time = Axis(f"Time from new, {result.group.time_unit}", 0, t[-1])
        caption = "The chance that a unit is working, if it is run to failure and then repaired."
        return [figure("Availability over time", Chart(time, Axis("Availability", percent=True), series), caption)]
