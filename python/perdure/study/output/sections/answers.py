"""The opening of the report."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import polars as pl
from markupsafe import Markup

from perdure._format import plain_number
from perdure.life.internal import FEW_FAILURES, few_failures_note
from perdure.report import Cell, Directory, Section, Table, counted, listed, percent, say
from perdure.study._ingest import Inputs
from perdure.study.findings import FINDINGS
from perdure.study.findings.base import GroupResult
from perdure.study.findings.demand import Demand
from perdure.study.findings.forecast import Forecast, forecast_in_service, from_units
from perdure.study.findings.forecast_basis import NOTABLE, ForecastBasis
from perdure.study.findings.policy import PlannedForecast
from perdure.study.findings.track_record import TrackRecord
from perdure.study.kinds.base import Kind
from perdure.study.output.draft import possible_groups
from perdure.study.output.sections import directory
from perdure.study.output.sections.group import answers

# A longer table would bury the detail, so only its first rows open the report, and the whole follows at the end.
MOST_OPENING_ROWS, FIRST_ROWS = 25, 10
MOST_NOTES = 8
# A smaller chance that no stock runs out is not given as a figure.
SLIGHTEST_CHANCE = 0.01
# Where a fit is poor differs by group, and without that the groups share one note. Their own notes keep it.
_MISFIT = re.compile(r"(?<=fits poorly): .*?(?=\. )")
# A column can group the units if it is filled for this share of the failures, and of the unfailed rows.
DESCRIBED = 0.9


def anchor(place: int) -> str:
    return f"group-{place + 1}"


def by_urgency(results: list[GroupResult]) -> list[GroupResult]:
    """By falling demand, with the groups that have no answer last."""

    def place(result: GroupResult) -> tuple[bool, float]:
        found = forecast_in_service(result)
        return not (result.summary or found), -found.stocked.forecast.mean if found else 0

    return sorted(results, key=place)


def in_detail(inputs: Inputs, ranked: list[GroupResult]) -> list[GroupResult]:
    """The most urgent groups, and those for which the study asks more."""
    fitted, most = [result for result in ranked if result.summary], inputs.study.settings.report.detailed_groups
    return [
        result
        for place, result in enumerate(fitted)
        if place < most or result.group.settings.detail or any(each.is_asked_for for each in result.findings)
    ]


def sections(
    inputs: Inputs, ranked: list[GroupResult], detailed: list[GroupResult], more: list[Markup], to_buy: list[Markup]
) -> list[Section]:
    """`more` are the answers of the study's analyses. What there is `to_buy` takes the place of the stock to hold."""
    opening = Section("The answers", "answers", sentences=more, cautions=inputs.cautions)
    if not ranked:
        return [opening] if len(more) > 1 or inputs.cautions else []
    opening = replace(opening, remarks=horizon_remarks(inputs, ranked))
    if to_buy:
        remark = "The spares shown here hold every part to one service level. The purchase list goes by prices instead."
        opening = replace(opening, remarks=[remark, *opening.remarks])
    if len(ranked) == 1:
        (only,) = ranked
        if only.summary is None:
            found = [sentence for finding in only.findings for sentence in finding.sentences(only)]
            return [replace(opening, sentences=[*found, *only.notes, *to_buy, *more])]
        tiles, sentences = answers(only, only.summary)
        return [
            replace(opening, tiles=tiles, sentences=[*sentences, *to_buy, *more], cautions=cautions(inputs, ranked))
        ]
    summaries = {result.group.name: result.summary for result in ranked if result.summary}
    if 0 < len(detailed) < len(summaries):
        remark = f"Detail follows for {len(detailed)} groups, led by those that will use the most parts."
        opening = replace(opening, remarks=[*opening.remarks, remark])
    found = [sentence for finding in FINDINGS for sentence in finding.overview(ranked)]
    sentences = [*_headline(ranked, to_buy), *inputs.kind.overview(summaries), *found, *more]
    table: Table | Directory
    if len(ranked) > MOST_OPENING_ROWS:
        table = summary_table(inputs, ranked[:FIRST_ROWS], detailed)
        sentences.append(
            say('The table has the first {}; see <a href="#all-groups">all {:,} groups</a>.', FIRST_ROWS, len(ranked))
        )
    else:
        table = summary_table(inputs, ranked, detailed)
        table = directory.of(table, ranked) if len(detailed) < len(summaries) else table
    return [replace(opening, sentences=sentences, cautions=cautions(inputs, ranked), panels=[table])]


def all_groups(summary: Table, ranked: list[GroupResult]) -> list[Section]:
    if len(ranked) <= MOST_OPENING_ROWS:
        return []
    return [Section("All groups", "all-groups", panels=[directory.of(summary, ranked)], new_page=True)]


def cautions(inputs: Inputs, ranked: list[GroupResult]) -> list[str]:
    if len(ranked) == 1:
        return [*inputs.cautions, *ranked[0].notes, *_ways_to_group(inputs)]
    return [*TrackRecord.cautions(ranked), *inputs.cautions, *_shared_notes(ranked)]


def _ways_to_group(inputs: Inputs) -> list[str]:
    """Pooled lives are tested for kinds that differ. Repairs are not, so the columns that could tell are named."""
    settings, reading = inputs.study.settings.records, next(iter(inputs.readings.values()))
    if not settings or settings.by or settings.covariates or not inputs.kind.is_repaired or "part" in reading.columns:
        return []
    texts = [name for name in possible_groups(reading) if reading.table[name].dtype == pl.String]
    filled = reading.table.group_by("event").agg(pl.col(texts).is_not_null().mean())
    if not (named := [repr(name) for name in texts if (filled[name] > DESCRIBED).all()]):
        return []
    differences, option = listed(named), inputs.study.dialect.option("by")
    return [
        f"The units differ in {differences}, and were taken as one group; use {option} to forecast each kind apart."
    ]


def horizon_remarks(inputs: Inputs, ranked: list[GroupResult]) -> list[str]:
    chosen = [
        result.group.horizon for result in ranked if forecast_in_service(result) and not result.group.settings.horizon
    ]
    if inputs.study.settings.forecast.horizon or not chosen:
        return []
    longest = "oldest age" if all(reading.has_ages for reading in inputs.readings.values()) else "time"
    why = "" if chosen[0].as_given == "12 months" else f", a round figure within a quarter of the {longest} on record"
    return [f"No horizon was given, so the forecast covers {chosen[0]}{why}."]


def summary_table(inputs: Inputs, ranked: list[GroupResult], detailed: list[GroupResult]) -> Table:
    kind, links = inputs.kind, {result.group.name: anchor(place) for place, result in enumerate(detailed)}
    rows: list[list[str | Cell]] = []
    for result in ranked:
        name = Cell(result.group.name, kind.tally(result.failures, result.units), links.get(result.group.name, ""))
        rows.append([name, *kind.cells(result.group, result.summary)] if result.summary else [name, "No estimate", ""])
    headings, caption = ["Group", *kind.headings(inputs.time_unit)], kind.caption
    if any(result.group.fleet.height for result in ranked):
        for heading, cells in _forecast_columns(kind, ranked).items():
            headings.append(heading)
            for row, cell in zip(rows, cells, strict=True):
                row.append(cell)
        caption += (
            " Failures have the range that holds nine times in ten. Spares cover the demand under the present "
            "practice with the stated chance, without reordering."
        )
    return Table("", headings, rows, caption, 2, wide=True)


def _forecast_columns(kind: Kind, ranked: list[GroupResult]) -> dict[str, Sequence[str | Cell]]:
    groups, found = [result.group for result in ranked], [forecast_in_service(result) for result in ranked]
    columns: dict[str, Sequence[str | Cell]] = {}
    if all(map(kind.knows_units, groups)):
        columns["In service"] = [f"{group.running:,}" for group in groups]
    horizons, failures = [group.horizon.as_given for group in groups], "Failures"
    if len(set(horizons)) == 1:
        failures = f"Failures in {horizons[0]}"
    else:
        columns["Horizon"] = horizons
    columns[failures] = [each.failures.cell() if each else "" for each in found]
    if any(each and each.parts for each in found):
        columns["Parts used"] = [each.stocked.cell() if each else "" for each in found]
    for level in groups[0].service_levels:
        columns[f"Spares for {percent(level)}"] = [f"{each.stocked.stock[level]:,}" if each else "" for each in found]
    bases = [result.get(ForecastBasis) for result in ranked]
    if any(basis and basis.borrowed >= NOTABLE for basis in bases):
        columns["From other groups"] = [f"{basis.borrowed:.0%}" if basis else "" for basis in bases]
    return columns


def _headline(ranked: list[GroupResult], to_buy: list[Markup]) -> list[Markup]:
    if not (found := [(result, each) for result in ranked if (each := forecast_in_service(result))]):
        return to_buy
    first, most = max(found, key=lambda pair: pair[1].failures.forecast.mean)
    horizons, level = {result.group.horizon.as_given for result, _ in found}, min(most.failures.stock)
    sentences = [
        say(
            "<b>Expect about {} failures {}</b>{}. The most, about {}, come from {}.",
            _total([each.failures for _, each in found]),
            f"in the next {horizons.pop()}" if len(horizons) == 1 else "within the groups' horizons",
            from_units(first, sum(each.failures.running for _, each in found)),
            most.failures.cell().text,
            first.group.name,
        )
    ]
    if any(each.parts for _, each in found):
        template = "<b>With planned replacements as at present, expect about {} parts to be used</b>."
        sentences.append(say(template, _total([each.stocked for _, each in found])))
    return [*sentences, *(to_buy or [_stock_to_hold(found, level)])]


def _stock_to_hold(found: list[tuple[GroupResult, Forecast]], level: float) -> Markup:
    stocks = {result.group.name: each.stocked.stock[level] for result, each in found}
    each_group = listed([f"{stock:,} for {name}" for name, stock in stocks.items()], "the rest as in the table")
    practice = " under the present practice" if any(PlannedForecast.advised(result) for result, _ in found) else ""
    template = "<b>Hold {} in all{}</b>: {}. Each group's stock is {} sure to be enough{}."
    # Taking the groups as independent.
    for_all = 1.0
    for _, each in found:
        if for_all >= SLIGHTEST_CHANCE:
            for_all *= each.stocked.forecast.service_level(each.stocked.stock[level])
    at_once = (
        f"; the chance that none runs out is about {for_all:.0%}"
        if for_all >= SLIGHTEST_CHANCE
        else ", so a few will run out"
    )
    total = counted(sum(stocks.values()), "spare")
    return say(template, total, practice, each_group, percent(level), at_once if len(found) > 1 else "")


def _total(demands: list[Demand]) -> str:
    total = sum(demand.forecast.mean for demand in demands)
    return plain_number(total, 2 if total < 1000 else 3)


def _shared_notes(ranked: list[GroupResult]) -> list[str]:
    names = defaultdict(list)
    misfits = sum(bool(_MISFIT.search(note)) for result in ranked for note in result.notes)
    for result in ranked:
        few = few_failures_note(result.failures)
        # Another note says that such a group's forecast rests on the others, which leaves nothing to mend.
        is_pooled = not result.failures and forecast_in_service(result)
        for note in (note for note in result.notes if not (is_pooled and note.startswith("No estimate"))):
            note = _MISFIT.sub("", note) if misfits > 1 else note
            # The counts are in the table, so groups with few failures share one note.
            names[few_failures_note(f"fewer than {FEW_FAILURES}") if note == few else note].append(result.group.name)
    # What is missing matters most.
    notes = [f"{listed(names[note])}: {note}" for note in sorted(names, key=lambda note: not note.startswith("No "))]
    return [*notes[:MOST_NOTES], "Further notes are in groups.csv."] if len(notes) > MOST_NOTES else notes
