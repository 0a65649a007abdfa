"""Lives: each row is one part's age at failure or suspension."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Self

from markupsafe import Markup

from perdure._format import plain_number
from perdure._result import changed
from perdure.bayes import Posterior
from perdure.life import FailurePattern, Fit
from perdure.life.internal import EXTENDED
from perdure.report import Cell, Figure, Table, listed, rounded, say, span
from perdure.study.inputs.fleets import running_units
from perdure.study.inputs.groups import Group
from perdure.study.kinds import evidence
from perdure.study.kinds.base import FITTING, FORECASTING, WELL_BEYOND, Clues, Kind
from perdure.study.kinds.summary import FitSummary

_MEANINGS = {
    "wear-out": "failures become more likely with age, so replacing old parts early can prevent them",
    "early-life": "young parts fail most, so look at quality and installation; replacing parts early would do harm",
    "random": "age makes no clear difference, so replacing parts early would not help",
    "unclear": "the records are too few to tell whether age matters",
}
_ADVICE = {
    "wear-out": "Wear-out, where replacing old parts early can prevent failures",
    "early-life": "Early-life failure, which points to quality or installation",
    "random": "Random failure, where replacing early would not help",
    "unclear": "No clear pattern, or too few failures to tell",
}
_CLAIMS = {
    "weibull3": "there is an age before which no part fails",
    "weibull_defective": "some parts cannot fail",
    "weibull_mixture": "the failures are of two kinds",
}
# The lead in AICc that bears out a claim. A mixture needs more, since it can always find some chance cluster.
_LEADS = {"weibull3": 4, "weibull_defective": 2, "weibull_mixture": 6}


class Lives(Kind):
    """A failed part is replaced by a new one."""

    name = "lives"
    nouns = ("failure", "lives")
    caption = "B10 life is the age by which one part in ten has failed, with its 95% interval."
    method = FITTING + FORECASTING.format("a failed part is replaced at once by a new one, which can fail in turn")
    default_family = "auto"
    has_forecast = True
    is_renewed = True

    @classmethod
    def detect(cls, clues: Clues) -> Self | None:
        return cls()

    def with_fleet(self, group: Group) -> Group:
        return changed(group, fleet=running_units(group.records)) if group.is_own_fleet else group

    def _doubts(self, summary: FitSummary) -> list[str]:
        if WELL_BEYOND * summary.fit.oldest < summary.b10 < math.inf:
            return ["The B10 life lies well beyond the oldest unit on record, so it depends on the model's form."]
        return []

    def tally(self, failures: int, units: int) -> str:
        return f"{failures:,} of {units:,} failed"

    def headings(self, unit: str) -> list[str]:
        return ["Failure pattern", f"B10 life, {unit}"]

    def cells(self, group: Group, summary: FitSummary) -> list[Cell]:
        never = Cell("Never", "fewer than 10% can fail")
        b10 = summary.cell("b10") if summary.b10 < math.inf else never
        return [_pattern_cell(summary.pattern), b10]

    def sentences(self, group: Group, summary: FitSummary) -> list[Markup]:
        b10, unit = summary.cell("b10"), group.time_unit
        found = [_pattern_sentence(summary.pattern)] if summary.pattern else []
        found += _populations(summary, unit)
        if summary.is_bound:
            found.append(say("<b>Nine parts in ten outlast {} {}</b>, the B10 life, or more.", b10.text, unit))
        elif summary.b10 < math.inf:
            template = "<b>One part in ten fails by {} {}{}</b>, the B10 life (95% interval: {})."
            found.append(say(template, b10.text, unit, self._conditions(summary.fit), b10.detail))
        return found

    def _conditions(self, fit: Fit) -> str:
        return ""

    def panels(self, group: Group, summary: FitSummary) -> list[Table | Figure]:
        fit, age = summary.fit, self.axis(group)
        panels: list[Table | Figure] = [
            evidence.probability_plot(summary, age),
            evidence.survival_plot(fit, age),
            evidence.hazard_plot(summary, group.time_unit),
            evidence.models(group, summary),
            *evidence.goodness(fit, age),
        ]
        return [*panels, evidence.convergence(fit)] if isinstance(fit, Posterior) else panels

    def overview(self, summaries: Mapping[str, FitSummary]) -> list[Markup]:
        by_pattern, sentences = defaultdict(list), []
        for name, summary in summaries.items():
            is_doubtful = _pattern_cell(summary.pattern).detail == "probably"
            by_pattern[summary.pattern.kind if summary.pattern else "unclear"].append(
                f"{name} (probably)" if is_doubtful else name
            )
        for pattern, advice in _ADVICE.items():
            if by_pattern[pattern]:
                lead, comma, rest = advice.partition(",")
                sentences.append(say("<b>{}</b>{}{}: {}.", lead, comma, rest, listed(by_pattern[pattern])))
        return sentences


class Losses(Lives):
    """A failed unit leaves the fleet."""

    method = FITTING + FORECASTING.format("a failed unit leaves and is not replaced")
    is_renewed = False
    units_leave = True

    @classmethod
    def detect(cls, clues: Clues) -> Self | None:
        return cls() if clues.reading.failed_units == "leave" else None


def _pattern_cell(pattern: FailurePattern | None) -> Cell:
    if pattern is None:
        return Cell("Unclear")
    if pattern.confidence is None:
        return Cell(pattern.kind.capitalize(), "assumed")
    if pattern.is_uneven:
        return Cell("Unclear", "uneven with age")
    sureness = {"random": "no trend found", "unclear": "too few failures"}.get(pattern.kind)
    return Cell(pattern.kind.capitalize(), sureness or ("clearly" if pattern.is_sure else "probably"))


def _pattern_sentence(pattern: FailurePattern) -> Markup:
    shape, meaning = rounded(pattern.shape, *pattern.interval), _MEANINGS[pattern.kind]
    if pattern.confidence is None:
        return say(
            "<b>The pattern is assumed to be {}</b>, with a Weibull shape of {}: {}.", pattern.kind, shape, meaning
        )
    if pattern.is_uneven:
        meaning = "age matters, but the failure rate neither rises nor falls throughout"
    verdict = {"random": "Failures look random", "unclear": "The failure pattern is unclear"}.get(pattern.kind)
    sureness = "over 99%" if pattern.confidence > 0.99 else f"{pattern.confidence:.0%}"
    return say(
        "<b>{}</b>{}: {}. The Weibull shape is {} ({}), where 1 is random.",
        verdict or f"This is {'clearly' if pattern.is_sure else 'probably'} {pattern.kind} failure",
        "" if verdict else f" ({sureness} sure)",
        meaning,
        shape,
        span(pattern.shape, *pattern.interval),
    )


def _populations(summary: FitSummary, unit: str) -> list[Markup]:
    """What an extended family says. It was perhaps asked for, so its claim is made only if the records bear it out."""
    fit, params = summary.fit, summary.fit.params
    if fit.family not in EXTENDED:
        return []
    if not _is_borne_out(summary):
        return [say("<b>The records do not show that {}</b>: a simple family fits about as well.", _CLAIMS[fit.family])]
    if fit.family == "weibull3":
        location, template = summary.cell("location"), "<b>No part fails before {} {}</b> by this model ({})."
        return [say(template, location.text, unit, location.detail)] if summary.intervals["location"][0] > 0 else []
    share, low, high = (100 * value for value in (params["fraction"], *summary.intervals["fraction"]))
    shown = (rounded(share, low, high), span(share, low, high))
    if fit.family == "weibull_defective":
        half = plain_number(params["scale"] * math.log(2) ** (1 / params["shape"]), 2)
        template = "<b>Only {}% of parts can fail</b> ({}), half of them by {} {}; the others show no sign of failing."
        return [say(template, *shown, half, unit)]
    scales = (plain_number(params[name], 2) for name in ("scale_1", "scale_2"))
    template = (
        "<b>The failures are of two kinds</b>, as if {}% of parts ({}) had a characteristic life of {} {}, and the "
        "others of {}. Like parts that can fail in two ways look much the same."
    )
    return [say(template, *shown, next(scales), unit, next(scales))]


def _is_borne_out(summary: FitSummary) -> bool:
    """Whether an extended family fits clearly better than every simple one. What is fixed or a prior is assumed."""
    fit = summary.fit
    if fit.fixed or isinstance(fit, Posterior):
        return True
    simple = (other for other in summary.candidates if other.family not in EXTENDED)
    return all(fit.aicc < other.aicc - _LEADS[fit.family] for other in simple)
