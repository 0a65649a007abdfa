"""A source's rows under their headings, with what was noticed while reading them."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import polars as pl

from perdure._errors import InputError
from perdure.records._headings import UNITS, heading_score, words
from perdure.records._options import Options

MOST_ROWS, MOST_COLUMNS = 20_000_000, 1000
HEADING_SEARCH = 60
LISTED = 8
LINE = "\0line"
BLANKS = " \t\r\n\u00a0\u202f\u200b\ufeff"
TOTAL = r"(?i)^(grand |sub-? ?)?(totals?|sum|average):?$"
PROBLEMS = pl.Schema({"line": pl.Int64, "column": pl.String, "value": pl.String, "problem": pl.String})


@dataclass
class Sheet:
    """`table` has the place of each row in the column LINE. A column that is not typed holds trimmed text or null."""

    name: str
    table: pl.DataFrame
    options: Options
    place: str = "line"
    delimiter: str | None = None
    notes: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    problems: list[pl.DataFrame] = field(default_factory=list)
    time_unit: str | None = None

    @property
    def headings(self) -> list[str]:
        return [heading for heading in self.table.columns if heading != LINE]

    def error(self, message: str, row: int | None = None) -> InputError:
        where = "" if row is None else f", {self.place} {self.table[LINE][row]}"
        return InputError(f"{self.name}{where}: {message}")

    def flag(self, is_bad: pl.Series, heading: str, problem: str) -> None:
        if is_bad.any():
            bad = self.table.select(LINE, value=pl.col(heading).cast(pl.String)).filter(is_bad)
            self.problems.append(bad.select(line=LINE, column=pl.lit(heading), value="value", problem=pl.lit(problem)))

    def bad_rows(self) -> pl.DataFrame:
        """The first problem of each flagged row."""
        return pl.concat([pl.DataFrame(schema=PROBLEMS), *self.problems]).unique("line", keep="first").sort("line")

    def good_rows(self) -> pl.Series:
        """Refuses bad rows, unless the user asked to skip them."""
        bad = self.bad_rows()
        if bad.height and not self.options.skip_bad_rows:
            listed = [
                f"{self.place} {line}: {column} is {'empty' if value is None else repr(value[:60])}; {problem}"
                for line, column, value, problem in bad.head(LISTED).rows()
            ]
            more = [f"and {bad.height - LISTED:,} more"] * (bad.height > LISTED)
            if bad.height == 1:
                raise InputError(f"{self.name}, {listed[0]}. Correct it, or set skip_bad_rows to leave the row out.")
            remedy = "Correct them, or set skip_bad_rows to leave them out."
            raise InputError("\n  ".join([f"{self.name} has {bad.height:,} bad rows:", *listed, *more]) + f"\n{remedy}")
        return ~self.table[LINE].is_in(bad["line"].implode())


def check_size(name: str, rows: int, columns: int) -> None:
    if rows > MOST_ROWS or columns > MOST_COLUMNS:
        raise InputError(
            f"{name} has {rows:,} rows and {columns:,} columns, and the limits are {MOST_ROWS:,} and {MOST_COLUMNS:,}; "
            "merge equal rows with a count column, or split the file"
        )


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


def from_cells(name: str, cells: pl.DataFrame, options: Options, place: str) -> Sheet:
    """The sheet in a grid of text, which may have title rows and empty rows."""
    text = pl.exclude(LINE)
    cells = cells.with_columns(text.str.strip_chars(BLANKS).replace("", None))
    cells = cells.filter(pl.any_horizontal(text.is_not_null()))
    if cells.is_empty():
        raise InputError(f"{name} is empty; it needs a row of headings, such as time,event, and rows of data")
    _, first = find_heading_row(cells.head(HEADING_SEARCH).drop(LINE).rows(), options)
    given = cells.drop(LINE).row(first)
    width = max(i for i, heading in enumerate(given) if heading) + 1
    columns = cells.drop(LINE).columns
    repeats_headings = pl.all_horizontal(pl.col(columns[i]).eq_missing(given[i]) for i in range(width))
    body = cells.slice(first + 1).filter(~repeats_headings)
    if body.height and _are_units(units := body.drop(LINE).row(0)):
        given, body = (
            tuple(f"{h} ({u.strip('()[]')})" if h and u and words(u) else h for h, u in zip(given, units, strict=True)),
            body[1:],
        )
    is_total = body.select(pl.coalesce(columns).str.contains(TOTAL)).to_series()
    totals, body = body[LINE].filter(is_total), body.filter(~is_total)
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


def _are_units(row: Sequence[str | None]) -> bool:
    """Whether the row under the headings gives their units, as data loggers write it."""
    cells = [cell for cell in row if cell]
    is_unit = [cell[0] in "([" or not words(cell) or cell.lower() in UNITS for cell in cells]
    return _is_all_text(cells) and 2 * sum(is_unit) > len(cells)


def distinct_headings(headings: list[str]) -> list[str]:
    """Repeated headings get a mark that does not hide what they hold."""
    distinct: list[str] = []
    for heading in headings:
        heading = " ".join(heading.replace("\0", "").split())
        # polars would take * and ^...$ for patterns.
        while heading in distinct or heading == "*" or (heading.startswith("^") and heading.endswith("$")):
            heading += "'"
        distinct.append(heading)
    return distinct
