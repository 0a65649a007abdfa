"""One statement of the trend of repairs, from its tests and the power law's shape, which need not agree."""

from dataclasses import dataclass

from markupsafe import Markup

from perdure._format import plain_number
from perdure.life import Trend
from perdure.life.internal import CLEAR_TREND, PROBABLE_TREND
from perdure.report import Cell, say
from perdure.study.kinds.summary import FitSummary

_PACES = {1: "ever faster", -1: "ever more slowly"}


@dataclass(frozen=True)
class TrendWording:
    """With `is_of_age` the trend is one with the units' age, and otherwise with the calendar.

    With `compares_units`, it is judged by the test that also compares old units with young.
    """

    summary: FitSummary
    is_of_age: bool
    compares_units: bool = False

    @property
    def _test(self) -> Trend | None:
        return self.summary.ageing if self.compares_units else self.summary.trend

    @property
    def _is_only_between_units(self) -> bool:
        return _direction(self._test) not in (0, _direction(self.summary.trend))

    @property
    def _may_be_survivorship(self) -> bool:
        """Retiring the worst units makes the old ones look better, and never worse."""
        return self._is_only_between_units and _direction(self._test) < 0

    @property
    def _is_contradicted(self) -> bool:
        fit = self.summary.fit
        return "shape" not in fit.fixed and _direction(self._test) * (fit.params["shape"] - 1) < 0

    def cell(self) -> Cell:
        if (test := self._test) is None:
            return Cell("Unknown", "no test is possible")
        if not _direction(test):
            return Cell("Steady", "no trend found")
        if self._is_contradicted:
            return Cell("Unclear", "test and shape differ")
        if self._may_be_survivorship:
            return Cell("Unclear", "old units fail less")
        return Cell("Worsening" if test.statistic > 0 else "Improving", _sureness(test))

    def sentences(self) -> list[Markup]:
        shape, own = self.summary.cell("shape"), self.summary.trend
        template = "{} The power law's shape is {} ({}), where 1 is steady.{}"
        found = [say(template, self._verdict(), shape.text, shape.detail, self._why_the_shape_differs())]
        if own and own.p_value < CLEAR_TREND and _direction(own) != _direction(self._test):
            template = "<b>While they were watched, units' repairs came {}</b>{}, which age does not explain."
            found.append(say(template, _PACES[_direction(own)], _result(own)))
        elif own and self._is_only_between_units:
            doubt = "They may differ in more than age."
            if self._may_be_survivorship:
                doubt = "The worst of the old may be gone from the records (survivorship), or the old be better made."
            shown = f"repairs probably come {_PACES[_direction(own)]}" if _direction(own) else "no trend shows"
            template = "That rests on comparing old units with young; within each unit's own past, {}{}. {}"
            found.append(say(template, shown, _result(own), doubt))
        return found

    def _verdict(self) -> Markup:
        events, with_age = ("Repairs", " with age") if self.is_of_age else ("Failures", "")
        if (test := self._test) is None:
            untested = "The trend with age could not be tested" if self.is_of_age else None
            return say("<b>{}</b>.", untested or "The failures are too few to test for a trend")
        if not _direction(test):
            return say("<b>{} show no clear trend{}</b>{}.", events, with_age, _result(test))
        pace = f"{_sureness(test)} come {_PACES[_direction(test)]}{' as units age' if self.is_of_age else ''}"
        if self._is_contradicted:
            template = "<b>The trend is unclear</b>: by the test, {} {} ({}), and the shape points the other way."
            return say(template, events.lower(), pace, _p_value(test))
        if self._may_be_survivorship:
            return say("<b>Old units need fewer repairs, which need not mean that units improve</b>{}.", _result(test))
        return say("<b>{} {}</b>{}.", events, pace, _result(test))

    def _why_the_shape_differs(self) -> str:
        """Empty where its interval says what the test does."""
        low, high = self.summary.intervals["shape"]
        side = (low > 1) - (high < 1)
        if self._test is None or "shape" in self.summary.fit.fixed or side == _direction(self._test):
            return ""
        reason = " The shape is swayed most by the earliest failures"
        if self.summary.fit.units > 1 and not self.compares_units:
            reason += ", and by which units were watched when; the test compares each unit with its own past"
        if side:
            reason += ". Unlike the test, the interval does not allow for bad spells or for units that differ"
        return f"{reason}."


def _direction(trend: Trend | None) -> int:
    """1 if repairs come ever faster, -1 if ever more slowly, and 0 if no trend was found."""
    if trend is None or trend.p_value >= PROBABLE_TREND:
        return 0
    return 1 if trend.statistic > 0 else -1


def _sureness(trend: Trend) -> str:
    return "clearly" if trend.p_value < CLEAR_TREND else "probably"


def _p_value(trend: Trend) -> str:
    return f"p = {plain_number(trend.p_value, 2)}" if trend.p_value > 1e-3 else "p under 0.001"


def _result(trend: Trend) -> str:
    return f" (trend test: {_p_value(trend)})"
