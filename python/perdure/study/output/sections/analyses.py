"""The sections of a study's analyses."""

from datetime import datetime

from markupsafe import Markup

from perdure._format import plain_number
from perdure.report import Cell, Section, Table, chance, percent, say, with_interval
from perdure.study._simulate import AnalysisResult
from perdure.study.analyses.base import Quantity
from perdure.study.config.requirements import RECORDS_AGE, Verdict, in_days


def _answer(result: AnalysisResult) -> str:
    return result.finding.sentences[0] if result.finding else result.notes[0]


def headlines(results: list[AnalysisResult]) -> list[Markup]:
    return [say('<a href="#analysis-{}">{}</a>: {}', i, r.analysis.name, _answer(r)) for i, r in enumerate(results, 1)]


def sections(results: list[AnalysisResult]) -> list[Section]:
    found = []
    for number, result in enumerate(results, start=1):
        shown = result.finding
        tiles, sentences, panels = (shown.tiles, shown.sentences, shown.panels) if shown else ((), (), ())
        found.append(Section(result.analysis.name, f"analysis-{number}", "", tiles, sentences, result.notes, panels))
    return found


def summaries(results: list[AnalysisResult]) -> list[Table]:
    """For the terminal."""
    return [
        Table(
            result.analysis.name,
            [tile.label for tile in tiles],
            [[Cell(t.value, t.detail) for t in tiles]],
            Markup.escape(_answer(result)).striptags(),
            len(tiles),
        )
        for result in results
        if (tiles := result.finding.tiles if result.finding else ())
    ]


def notes(results: list[AnalysisResult]) -> list[str]:
    return [f"{result.analysis.name}: {note}" for result in results for note in result.notes]


def _age(days: Quantity, newest: datetime) -> Cell:
    if days.low < days.high:
        return Cell(f"{days.low:,.0f} to {days.high:,.0f} days", f"newest record {newest:%Y-%m-%d} or later")
    return Cell(in_days(days.value), f"newest record {newest:%Y-%m-%d}")


def _is_about_stock(verdict: Verdict) -> bool:
    """A group's stock_on_hand implies such a requirement, so the user may never have written its name."""
    return verdict.requirement.of.endswith(".service_level")


def _found(verdict: Verdict) -> Cell:
    if not (found := verdict.found):
        return Cell("no result")
    if verdict.newest:
        return _age(found, verdict.newest)
    # A chance near 1 needs the digits of its complement.
    ends = (found.value, found.low, found.high)
    if all(isinstance(end, int) for end in ends):
        return Cell(f"{found.value:,}", f"{found.low:,} to {found.high:,}" if found.low < found.high else "")
    if (found.value > 0.9 or _is_about_stock(verdict)) and found.high <= 1:
        value, low, high = (chance(end, 1 - end) for end in ends)
        return Cell(value, f"{low} to {high}" if found.low < found.high else "")
    return with_interval(*ends) if found.low < found.high else Cell(plain_number(found.value, 4))


def _required(verdict: Verdict, found: Cell) -> str:
    """In percent, if what was found is."""
    return (
        verdict.requirement.limits(lambda bound: percent(bound, 12)) if "%" in found.text else str(verdict.requirement)
    )


def verdict_tables(verdicts: list[Verdict]) -> list[Table]:
    if not verdicts:
        return []
    rows: list[list[str | Cell]] = []
    for verdict in verdicts:
        found, status, why = verdict.found, verdict.status, verdict.reason or ""
        if found and status == "undecided":
            why = "the interval holds the limit" if found.is_trusted else "the estimate is doubtful"
        judged = Cell(status.capitalize(), why, is_alarm=status != "met")
        name = Cell(verdict.requirement.of, "the chance that the stock lasts" if _is_about_stock(verdict) else "")
        shown = _found(verdict)
        rows.append([name, judged, _required(verdict, shown), shown])
    about, captions = {verdict.requirement.of for verdict in verdicts}, []
    if about != {RECORDS_AGE}:
        captions.append("A requirement is met only if the whole 95% interval meets it.")
    if any(verdict.requirement.confidence for verdict in verdicts):
        captions.append("Where a confidence is stated, each end is a one-sided bound at that confidence.")
    if RECORDS_AGE in about:
        captions.append(f"{RECORDS_AGE} is the time from the newest record to this run.")
    return [Table("Requirements", ["Result", "Verdict", "Required", "Found"], rows, " ".join(captions), 2, wide=True)]
