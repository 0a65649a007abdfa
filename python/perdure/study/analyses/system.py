"""A system of components, which may be the groups fitted in the same study."""

from contextlib import suppress
from typing import Annotated, Literal

import numpy as np
import polars as pl
from pydantic import PlainValidator

from perdure._arguments import Floats
from perdure._chart import Axis, Chart, Series
from perdure._errors import InputError, noting
from perdure._format import plain_number
from perdure.report import Figure, Table, chance, figure, percent, say
from perdure.study.analyses import drawings, tiles
from perdure.study.analyses.base import Context, Finding, Quantity, Timed, as_results
from perdure.study.analyses.structure import Builder, Node
from perdure.study.config.schema import Duration
from perdure.systems import System as Structure
from perdure.systems.internal import repairs_within

POINTS, LISTED = 40, 10
# The number of minimal cut sets grows steeply with their order, while their probability falls.
LARGEST_CUT = 4
Part = Annotated[Node, PlainValidator(Node.parse)]


class System(Timed):
    quantities = ("reliability", "failure", "mean_life", "b10", "availability", "unavailability")

    kind: Literal["system"]
    structure: Part
    components: dict[str, Part] = {}
    mission: Duration | None = None
    age: Duration | None = None

    def compute(self, context: Context) -> Finding:
        system, unit = self._built(context), self.clock(context).time_unit
        mission = self.span(context, self.mission, lambda: system.ppf(0.1))
        age = self.clock(context).span("age", self.age).length if self.age else 0
        repaired, notes = repairs_within(system), list[str]()

        def unavailability(own: Structure) -> float:
            return (
                own.long_run_unavailability()
                if all(repaired)
                else float(own.unavailability(age + mission.length).value[0])
            )

        estimated = None
        with noting(notes, "availability"):
            estimated = unavailability(system)
        has_availability = estimated is not None
        end = (system.given(age) if age else system).ppf(0.9)
        t = np.linspace(0, max(1.1 * mission.length, min(end, 20 * mission.length)), POINTS)

        def figures(own: Structure, down: float | None = None) -> Floats:
            life = own.given(age) if age else own
            if down is None:
                down = unavailability(own) if has_availability else 1
            return np.array([life.cdf(mission.length), life.mean(), life.ppf(0.1), down, *life.sf(t)])

        values = figures(system, estimated)
        low, high = context.ranges(values, lambda scenario: figures(self._built(scenario)))
        failure, mean, b10, down = (Quantity(*each) for each in np.transpose([values, low, high])[:4].tolist())
        found = {"reliability": failure.complement(), "failure": failure, "mean_life": mean, "b10": b10}
        if has_availability:
            found |= {"availability": down.complement(), "unavailability": down}
        when = "in the long run" if all(repaired) else f"after {mission.as_given}"
        lasting = tiles.success(f"Lasts {mission.as_given}", failure)
        life = tiles.amount(f"Mean life (MTTF), {unit}", mean)
        available = tiles.success(f"Available {when}", down)
        ranking = _ranking(system, age + mission.length)
        since = f" more, from the age of {plain_number(age)} {unit}," if age else ""
        answer = "<b>Without repair, the system lasts {}{} with a chance of {}</b>{}. Its mean life is {} {}{}."
        sentences = [
            say(answer, mission, since, lasting.value, tiles.phrase(lasting), life.value, unit, tiles.phrase(life))
        ]
        shown = [lasting, life, tiles.amount(f"B10 life, {unit}", b10)]
        series = [Series("line", t, values[4:], label="System")]
        if context.fits:
            series.append(Series("band", t, low[4:], high[4:], label="95% band"))
        chart = Chart(Axis(f"Time, {unit}", 0, t[-1]), Axis("Chance of no failure", 0, 1, percent=True), series)
        panels: list[Table | Figure] = [
            _drawing(system, age + mission.length),
            figure("Reliability", chart, "Without repair of any component."),
        ]
        if any(repaired) and has_availability:
            template = "<b>With repair, it is available {} of the time</b> {}{}."
            sentences.append(say(template, available.value, when, tiles.phrase(available)))
            shown.append(available)
            # The long run may be known where the way there is not.
            with suppress(InputError):
                panels.append(_availability(system, t, unit))
            if not all(repaired):
                notes.append("Some components have no repair time, and stay failed.")
        if len(system.components) > 1 and ranking["share"][0] > 0:
            template = "<b>Improve {} first</b>: perfect, it would remove {} of the risk."
            sentences.append(say(template, ranking["component"][0], percent(ranking["share"][0], 2)))
        panels.append(_importance_table(ranking))
        if cuts := _cuts(system):
            panels.append(_cut_table(cuts))
        results = {"availability": None, "unavailability": None} | as_results(found)
        results |= {"mission": mission.length, "importance": ranking.to_dicts(), "cut_sets": cuts[:1000]}
        curve = pl.DataFrame({"t": t, "reliability": values[4:], "lower": low[4:], "upper": high[4:]})
        return Finding(results, shown, sentences, panels, {"reliability": curve, "importance": ranking}, notes, found)

    def _built(self, context: Context) -> Structure:
        return Builder(self.components, context).system(self.structure)


def _drawing(system: Structure, t: float) -> Figure:
    details = {part.name: chance(part.sf(t), part.cdf(t)) for part in system.components}
    return drawings.of_system(
        system, details, "Each block has its chance to last the mission. A name that recurs is one part."
    )


def _ranking(system: Structure, t: float) -> pl.DataFrame:
    """The components by their criticality importance, which is the column `share`."""
    share = pl.col("criticality").fill_nan(0).alias("share")
    return system.importance_measures(t).select("component", "birnbaum", share, "raw", "rrw")


def _cuts(system: Structure) -> list[list[str]]:
    """All of those up to the greatest size that is still cheap to list."""
    found: list[frozenset[str]] = []
    with suppress(InputError):
        for size in range(1, LARGEST_CUT + 1):
            found = system.cut_sets(max_size=size)
            if len(found) > 200:
                break
    return [sorted(cut) for cut in found]


def _availability(system: Structure, t: Floats, unit: str) -> Figure:
    times = t[-1] * np.linspace(0, 1, 61)[1:] ** 2
    down = system.unavailability(times).value
    axis = Axis("Chance to be down", 0)
    if down.any():
        axis = Axis("Chance to be down", max(down.max() * 1e-4, down[down > 0].min(initial=1) / 2), log=True)
    chart = Chart(Axis(f"Time from new, {unit}", 0, t[-1]), axis, [Series("line", times, down)])
    return figure("Unavailability with repair", chart, "Each component has a crew of its own.")


def _importance_table(ranking: pl.DataFrame) -> Table:
    rows = [
        [name, plain_number(birnbaum, 2), percent(min(share, 1), 2)]
        for name, birnbaum, share, *_ in ranking.head(LISTED).rows()
    ]
    caption = "Importance is the chance that the component decides. The share is the risk that goes if it is perfect."
    return Table("Components", ["Component", "Birnbaum importance", "Share of the risk"], rows, caption)


def _cut_table(cuts: list[list[str]]) -> Table:
    rows = [[", ".join(cut), str(len(cut))] for cut in cuts[:LISTED]]
    caption = f"The smallest sets of failures that stop the system, of up to {LARGEST_CUT} components."
    return Table("Minimal cut sets", ["Components", "Size"], rows, caption)
