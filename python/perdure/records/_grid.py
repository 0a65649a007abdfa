"""Finding the table in a grid of text, among titles, rows of units, totals and empty rows."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import polars as pl

from perdure._errors import InputError
from perdure.records._dates import is_date
from perdure.records._headings import UNITS, heading_score, words
from perdure.records._options import Options
from perdure.records._sheet import BLANKS, LINE, Sheet, distinct_headings

HEADING_SEARCH = 60
TOTAL = r"(?i)^(grand |sub-? ?)?(totals?|sum|average):?$"
RULE = r"^[-=_`]{3,}$"


@dataclass(frozen=True)
class Merge:
    """A cell that is merged down its column, from the row `top` to the row `bottom`."""

    column: int
    top: int
    bottom: int


def find_heading_row(rows: Iterable[Sequence[str | None]], options: Options) -> tuple[int, int]:
    """The score and place of the row of headings. If no row has a known one, it is the first of the widest."""
    named = [*options.columns.values(), *options.keep_as_text]
    rows = list(rows)
    widths = [sum(bool(cell and cell.strip()) for cell in row) for row in rows]
    usual = Counter(width for width in widths if width).most_common(1)
    scores = [heading_score(row, named) for row in rows]
    # A title is narrower than the table, and a row of data can hold a word such as "failed" too.
    wide = [i for i, width in enumerate(widths) if usual and width >= min(usual[0][0], 2)]
    best = max(wide, key=lambda i: scores[i] + 2 * (widths[i] >= usual[0][0] and _is_all_text(rows[i])), default=0)
    return (scores[best] if rows else 0), best


def _is_all_text(row: Sequence[str | None]) -> bool:
    return not any(cell.strip()[:1].isdigit() for cell in row if cell)


def from_cells(name: str, cells: pl.DataFrame, options: Options, place: str, merges: Sequence[Merge] = ()) -> Sheet:
    """The sheet in a grid of text, which may have title rows and empty rows."""
    text = pl.exclude(LINE)
    cells = cells.with_columns(text.str.strip_chars(BLANKS).replace("", None))
    cells = cells.filter(pl.any_horizontal(text.is_not_null()))
    cells = _without_rules(cells)
    if cells.is_empty():
        example = "part,price" if options.table == "parts" else "time,event"
        raise InputError(f"{name} is empty; it needs a row of headings, such as {example}, and rows of data")
    _, first = find_heading_row(cells.head(HEADING_SEARCH).drop(LINE).rows(), options)
    given = cells.drop(LINE).row(first)
    width = max(i for i, heading in enumerate(given) if heading) + 1
    columns = cells.drop(LINE).columns
    if first == 0 and _are_bare_dates(cells.drop(LINE)):
        names = {key: "date" if is_date(cell) else "unit" for key, cell in zip(columns, given, strict=True) if cell}
        table = cells.select(LINE, *names).rename(names)
        return Sheet(name, table, options, place, notes=["There are no headings, so the first row counts too."])
    repeats_headings = pl.all_horizontal(pl.col(columns[i]).eq_missing(given[i]) for i in range(width))
    body = cells.slice(first + 1).filter(~repeats_headings)
    if body.height and _are_units(units := body.drop(LINE).row(0)):
        pairs = zip(given, units, strict=True)
        given = tuple(f"{h} ({unit.strip('()[]')})" if h and unit and words(unit) else h for h, unit in pairs)
        body = body[1:]
    is_total = body.select(pl.coalesce(columns).str.contains(TOTAL)).to_series()
    totals, body = body[LINE].filter(is_total), body.filter(~is_total)
    body = _filled_down(body, merges)
    used = [i for i in range(width) if given[i] or body[columns[i]].null_count() < body.height]
    headings = distinct_headings([given[i] or f"column {i + 1}" for i in used])
    table = pl.DataFrame([body[LINE], *(body[columns[i]].alias(name) for i, name in zip(used, headings, strict=True))])
    sheet = Sheet(name, table, options, place)
    if first:
        sheet.notes.append(f"The headings are on {place} {cells[LINE][first]}; what stands above them was passed over.")
    if len(totals):
        sheet.cautions.append(
            f"{len(totals):,} of the rows held totals and were left out, the first on {place} {totals[0]}."
        )
    if columns[width:]:
        has_more = body.select(pl.any_horizontal(pl.col(columns[width:]).is_not_null())).to_series()
        problem = "the row has more cells than there are headings (a number or a text with a comma needs quotes)"
        sheet.flag(has_more, headings[-1], problem)
    return sheet


def _without_rules(cells: pl.DataFrame) -> pl.DataFrame:
    """Printed lists and pasted text have lines of dashes or the like, which are no rows."""
    text = pl.exclude(LINE)
    if cells.is_empty() or not cells.select(pl.coalesce(text).str.contains(RULE).any()).item():
        return cells
    return cells.filter(~pl.all_horizontal(text.str.contains(RULE).fill_null(True)))


def _are_bare_dates(cells: pl.DataFrame) -> bool:
    """Whether these are dates without a heading, perhaps beside names. A number beside a date might be anything."""
    cells = cells.select(column.name for column in cells if column.count())
    if cells.width > 2 or cells.height < 2:
        return False
    dates = [all(is_date(cell or "") for cell in column.head(2)) for column in cells]
    names = [column.head(50).str.contains(r"\p{L}").all(ignore_nulls=False) for column in cells]
    return sum(dates) == 1 and all(is_dates or is_names for is_dates, is_names in zip(dates, names, strict=True))


def _are_units(row: Sequence[str | None]) -> bool:
    """Whether the row under the headings gives their units, as data loggers write it."""
    cells = [cell for cell in row if cell]
    is_unit = [cell[0] in "([" or not words(cell) or cell.lower() in UNITS for cell in cells]
    return _is_all_text(cells) and 2 * sum(is_unit) > len(cells)


def _filled_down(body: pl.DataFrame, merges: Sequence[Merge]) -> pl.DataFrame:
    """A merged cell's value belongs to each of its rows."""
    names = body.drop(LINE).columns
    for place in {merge.column for merge in merges} & set(range(len(names))):
        tops = {row: m.top for m in merges if m.column == place for row in range(m.top, m.bottom + 1)}
        block = pl.col(LINE).replace(tops)
        body = body.with_columns(pl.col(names[place]).forward_fill().over(block))
    return body
