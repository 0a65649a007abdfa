"""How each kind of records is put into words and pictures."""

import math
from abc import ABC, abstractmethod

from markupsafe import Markup

from perdure._format import plain_number
from perdure.life import AcceleratedFit
from perdure.life._charts import probability_chart
from perdure.life._families import family_title
from perdure.report._document import Cell, Figure, Table, Tile, say
from perdure.report._figures import figure
from perdure.report._numbers import percent, rounded, span, with_interval
from perdure.study._estimate import Estimate, Life
from perdure.study._sections import evidence, wording

B10 = "B10 life is the age by which one part in ten has failed, with its 95% interval."


class View(ABC):
    caption: str

    @abstractmethod
    def headings(self, unit: str) -> list[str]:
        """Of the two key figures."""

    @abstractmethod
    def cells(self, life: Life) -> list[Cell]: ...

    @abstractmethod
    def tally(self, failures: int, units: int) -> str: ...

    @abstractmethod
    def sentences(self, life: Life, unit: str) -> list[Markup]: ...

    @abstractmethod
    def panels(self, estimate: Estimate, life: Life) -> list[Table | Figure]: ...

    def tiles(self, life: Life, unit: str) -> list[Tile]:
        return [Tile(label, c.text, c.detail) for label, c in zip(self.headings(unit), self.cells(life), strict=True)]


class Lives(View):
    caption = B10

    def headings(self, unit: str) -> list[str]:
        return ["Failure pattern", f"B10 life, {unit}"]

    def cells(self, life: Life) -> list[Cell]:
        never = Cell("Never", "fewer than 10% can fail")
        b10 = with_interval(life.b10, *life.intervals["b10"]) if life.b10 < math.inf else never
        return [wording.pattern_cell(life.pattern), b10]

    def tally(self, failures: int, units: int) -> str:
        return f"{failures:,} of {units:,} failed"

    def sentences(self, life: Life, unit: str) -> list[Markup]:
        fit, b10 = life.fit, self.cells(life)[1]
        found = [*([wording.pattern_sentence(life.pattern)] if life.pattern else []), *_populations(life, unit)]
        where = f" at {fit.stress} = {plain_number(fit.use)}" if isinstance(fit, AcceleratedFit) else ""
        if life.is_bound:
            found.append(say("<b>Nine parts in ten outlast {} {}</b>, the B10 life, or more.", b10.text, unit))
        elif life.b10 < math.inf:
            template = "<b>One part in ten fails by {} {}{}</b>, the B10 life (95% interval: {})."
            found.append(say(template, b10.text, unit, where, b10.detail))
        if isinstance(fit, AcceleratedFit):
            highest, slope = float(fit._stresses[-1]), with_interval(fit.params["slope"], *life.intervals["slope"])
            factor = fit.distribution.ppf(0.5) / fit.at(highest).ppf(0.5)
            template = "<b>At {} = {}, parts age {} times as fast.</b> The {} is {} ({})."
            name = "activation energy, in eV," if fit.law == "arrhenius" else "slope of log life"
            found.append(
                say(
                    template, fit.stress, plain_number(highest), plain_number(factor, 2), name, slope.text, slope.detail
                )
            )
        return found

    def panels(self, estimate: Estimate, life: Life) -> list[Table | Figure]:
        return evidence.of_lives(estimate, life)


def _populations(life: Life, unit: str) -> list[Markup]:
    params = life.fit.params
    if "location" in params and params["location"] > 0:
        location = with_interval(params["location"], *life.intervals["location"])
        return [say("<b>No part fails before {} {}</b> by this model ({}).", location.text, unit, location.detail)]
    if "fraction" not in params:
        return []
    share, low, high = (100 * value for value in (params["fraction"], *life.intervals["fraction"]))
    shown = (rounded(share, low, high), span(share, low, high))
    if life.fit.family == "weibull_defective":
        half = plain_number(params["scale"] * math.log(2) ** (1 / params["shape"]), 2)
        template = "<b>Only {}% of parts can fail</b> ({}), half of them by {} {}; the others show no sign of failing."
        return [say(template, *shown, half, unit)]
    scales = (plain_number(params[name], 2) for name in ("scale_1", "scale_2"))
    template = "<b>The parts are of two kinds</b>: {}% ({}) have a characteristic life of {} {}, the others of {}."
    return [say(template, *shown, next(scales), unit, next(scales))]


class Repairs(View):
    caption = "The time between repairs is that of a unit of the greatest age on record."

    def headings(self, unit: str) -> list[str]:
        return ["Trend", f"Between repairs, {unit}"]

    def cells(self, life: Life) -> list[Cell]:
        fit, trend = life.fit, life.trend
        age = fit._lives.oldest
        between = Cell(plain_number(1 / fit.distribution.hazard(age), 2), f"at age {plain_number(age, 3)}")
        if trend is None or trend.p_value >= 0.1:
            return [Cell("Steady", "no trend found"), between]
        sureness = "clearly" if trend.p_value < 0.05 else "probably"
        return [Cell("Worsening" if trend.statistic > 0 else "Improving", sureness), between]

    def tally(self, failures: int, units: int) -> str:
        return f"{failures:,} repairs of {units:,} units"

    def sentences(self, life: Life, unit: str) -> list[Markup]:
        (trend, between), fit = self.cells(life), life.fit
        shape = with_interval(fit.params["shape"], *life.intervals["shape"])
        pace = {"Worsening": "ever faster", "Improving": "ever more slowly"}.get(trend.text)
        verdict = f"Repairs {trend.detail} come {pace} as units age" if pace else "Repairs show no clear trend with age"
        tested = f" (trend test: p = {plain_number(max(life.trend.p_value, 1e-16), 2)})" if life.trend else ""
        so_far = plain_number(fit.distribution.cumulative_hazard(fit._lives.oldest), 2)
        return [
            say(
                "<b>{}</b>{}. The power law's shape is {} ({}), where 1 is steady.",
                verdict,
                tested,
                shape.text,
                shape.detail,
            ),
            say(
                "<b>A unit needs a repair every {} {}</b> {}, and has had {} by then.",
                between.text,
                unit,
                between.detail,
                so_far,
            ),
        ]

    def panels(self, estimate: Estimate, life: Life) -> list[Table | Figure]:
        age = f"Age, {estimate.group.clock.time_unit}"
        caption = f"The steps come from the records alone. Power law: {', '.join(evidence.parameters(life))}."
        chart = figure("Mean cumulative repairs", life.fit._chart().labelled(age), caption)
        return [chart, *evidence.goodness(life.fit, age)]


class Strengths(View):
    caption = f"A higher modulus is less scatter. {percent(1 - 1 / math.e, 2)} break below the characteristic strength."

    def headings(self, unit: str) -> list[str]:
        return ["Weibull modulus", f"Characteristic strength, {unit}"]

    def cells(self, life: Life) -> list[Cell]:
        if life.fit.family not in ("weibull", "weibull3"):
            return [Cell("n/a", life.fit.family), Cell(plain_number(life.fit.distribution.isf(1 / math.e), 3))]
        params = life.fit.params
        shift = params.get("location", 0)
        strength = with_interval(*(shift + value for value in (params["scale"], *life.intervals["scale"])))
        return [with_interval(params["shape"], *life.intervals["shape"]), Cell(strength.text) if shift else strength]

    def tally(self, failures: int, units: int) -> str:
        return f"{failures:,} of {units:,} specimens broke"

    def sentences(self, life: Life, unit: str) -> list[Markup]:
        (modulus, strength), b10 = self.cells(life), with_interval(life.b10, *life.intervals["b10"])
        found = [
            say(
                "<b>The characteristic strength is {} {}</b>, below which 63% of specimens break.", strength.text, unit
            ),
            say("<b>One in ten breaks below {} {}</b> (95% interval: {}).", b10.text, unit, b10.detail),
        ]
        if life.fit.family == "weibull":
            loss = percent(1 - 10 ** (-1 / life.fit.params["shape"]), 2)
            template = "<b>The Weibull modulus is {}</b> ({}), so a part of ten times the volume is {} weaker."
            found.insert(0, say(template, modulus.text, modulus.detail, loss))
        return found

    def panels(self, estimate: Estimate, life: Life) -> list[Table | Figure]:
        axis = f"Strength, {estimate.group.clock.time_unit}"
        shown = [evidence.probability_plot(life, axis), evidence.models(estimate.group, life)]
        return [*shown, *evidence.goodness(life.fit, axis), *evidence.modes(estimate, axis)]  # type: ignore[list-item]


class Measurements(View):
    caption = "The median has its 95% interval."

    def headings(self, unit: str) -> list[str]:
        return [f"Mean, {unit}", f"Median, {unit}"]

    def cells(self, life: Life) -> list[Cell]:
        return [
            Cell(plain_number(life.fit.distribution.mean(), 3)),
            with_interval(life.median, *life.intervals["median"]),
        ]

    def tally(self, failures: int, units: int) -> str:
        return f"{units:,} readings"

    def sentences(self, life: Life, unit: str) -> list[Markup]:
        return [say("<b>The {} fit</b> has {}.", family_title(life.fit.family), ", ".join(evidence.parameters(life)))]

    def panels(self, estimate: Estimate, life: Life) -> list[Table | Figure]:
        axis = f"Value, {estimate.group.clock.time_unit}"
        chart = figure("Probability plot", probability_chart(life.fit, "Readings").labelled(axis, "Share below"))
        return [chart, *evidence.goodness(life.fit, axis, "Readings")]


VIEWS: dict[str, View] = {
    "lives": Lives(),
    "repairs": Repairs(),
    "strength": Strengths(),
    "measurements": Measurements(),
}
