"""The sections of a study's analyses."""

from markupsafe import Markup

from perdure.report._document import Cell, Section, Table, say
from perdure.study._simulate import AnalysisResult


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
            "",
            len(tiles),
        )
        for result in results
        if (tiles := result.finding.tiles if result.finding else ())
    ]


def notes(results: list[AnalysisResult]) -> list[str]:
    return [f"{result.analysis.name}: {note}" for result in results for note in result.notes]
