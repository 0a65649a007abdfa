"""A source's rows under their headings, with what was noticed while reading them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

import polars as pl

from perdure._errors import InputError
from perdure.records._options import Options
from perdure.records._questions import Question

MOST_ROWS, MOST_COLUMNS = 20_000_000, 1000
# How many bad rows, places, columns and sample values a message shows.
LISTED, PLACES, CANDIDATES, SAMPLES = 8, 5, 12, 3
SAMPLED_ROWS = 20_000
LINE = "\0line"
# Where files are stacked, a row's place is its line plus this times the number of its file.
LINES_PER_FILE = 10**9
BLANKS = " \t\r\n\u00a0\u202f\u200b\ufeff"
PROBLEMS = pl.Schema({"line": pl.Int64, "column": pl.String, "value": pl.String, "problem": pl.String})


@dataclass
class Sheet:
    """`table` has the place of each row in the column LINE. A column that is not typed holds trimmed text or null.

    `notes` say how the sheet was read, and `cautions` what the user should check. `chief_cautions` may overturn the
    answer, and so go before those of any sheet. `left_out` has the lines of the rows that do not count, by the reason.
    `day_first` is what the dates have shown of their order. `files` are those that were stacked, and `tab` is its name
    in a workbook of several sheets. `newest` is as in `Reading`.
    """

    name: str
    table: pl.DataFrame
    options: Options
    place: str = "line"
    delimiter: str | None = None
    notes: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    chief_cautions: list[str] = field(default_factory=list)
    problems: list[pl.DataFrame] = field(default_factory=list)
    left_out: dict[str, pl.Series] = field(default_factory=dict)
    time_unit: str | None = None
    day_first: bool | None = None
    files: Sequence[str] = ()
    tab: str | None = None
    newest: tuple[datetime, datetime] | None = None

    @property
    def headings(self) -> list[str]:
        return [heading for heading in self.table.columns if heading != LINE]

    def text(self, heading: str) -> pl.Series:
        """A column as text, in which a whole number has no decimal point."""
        column = self.table[heading]
        if column.dtype.is_nested() or column.dtype in (pl.Duration, pl.Object, pl.Binary):
            return pl.Series(heading, dtype=pl.String).clear(len(column))
        return column.cast(pl.String).str.strip_suffix(".0") if column.dtype.is_float() else column.cast(pl.String)

    def sample(self) -> "Sheet":
        """Rows from all over the sheet, enough to tell what its columns hold. What is noted of them is forgotten."""
        rows = self.table.gather_every(self.table.height // SAMPLED_ROWS + 1)
        return replace(self, table=rows, notes=[], cautions=[], problems=[], left_out={})

    def combine(self, headings: Sequence[str]) -> str:
        """The heading of a column that holds these together. It is added if they are several."""
        combined = "+".join(headings)
        if combined not in self.table.columns:
            parts = pl.DataFrame([self.text(heading) for heading in headings])
            joined = parts.select(pl.concat_str(pl.all(), separator="/", ignore_nulls=True).replace("", None))
            self.table = self.table.with_columns(joined.to_series().alias(combined))
        return combined

    def spell(self, option: str, value: Any = None) -> str:
        return self.options.spell(option, value)

    def lines(self, is_meant: pl.Series) -> pl.Series:
        return self.table[LINE].filter(is_meant)

    def locate(self, lines: Sequence[int] | pl.Series) -> str:
        """Such as "line 4", or "rows 4, 7, 9"."""
        first = pl.Series(lines).bottom_k(PLACES).sort().to_list()
        more = ", ..." if len(lines) > PLACES else ""
        if self.files:
            places = (divmod(line, LINES_PER_FILE) for line in first)
            return ", ".join(f"{self.place} {line} of {self.files[file]}" for file, line in places) + more
        return f"{self.place}{'s' if len(lines) > 1 else ''} {', '.join(map(str, first))}{more}"

    def show(self, headings: Sequence[str]) -> str:
        """A line for each of these columns, with some of its values."""
        lines = []
        for heading in headings[:CANDIDATES]:
            values = self.text(heading).drop_nulls().head(1000).unique(maintain_order=True).head(SAMPLES)
            lines.append(f"\n  {heading[:60]}: {' | '.join(' '.join(value[:30].split()) for value in values)}")
        return "".join(lines)

    def error(self, message: str, row: int | None = None) -> InputError:
        where = "" if row is None else f", {self.locate([self.table[LINE][row]])}"
        return InputError(f"{self.name}{where}: {message}")

    def question(self, message: str, row: int | None = None, **guess: Any) -> Question:
        """A refusal that an option settles. The keywords are the options of the likeliest answer."""
        return Question(str(self.error(message, row)), {self.options.name_of(name): v for name, v in guess.items()})

    def caution_once(self, caution: str) -> None:
        if caution not in self.cautions:
            self.cautions.append(caution)

    def caution_under(self, opening: str, case: str) -> None:
        """Cases that have one `opening` share a caution."""
        for place, caution in enumerate(self.cautions):
            if caution.startswith(opening):
                self.cautions[place] = caution if case in caution else f"{caution.removesuffix('.')}, and {case}."
                return
        self.cautions.append(f"{opening} {case}.")

    def leave_out(self, lines: pl.Series, reason: str) -> None:
        if len(lines):
            lines = lines.cast(pl.Int64).alias("line")
            self.left_out[reason] = pl.concat([self.left_out[reason], lines]) if reason in self.left_out else lines

    def drop(self, is_unwanted: pl.Series, reason: str) -> None:
        """Takes rows out of the table, before any column is read."""
        is_unwanted = is_unwanted.fill_null(False)
        self.leave_out(self.lines(is_unwanted), reason)
        self.table = self.table.filter(~is_unwanted)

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
            raise Question(self._complaint(bad), {"skip_bad_rows": True})
        return ~self.table[LINE].is_in(bad["line"].implode())

    def _complaint(self, bad: pl.DataFrame) -> str:
        listed = [
            f"{self.locate([line])}: {column} is {'empty' if value is None else repr(value[:60])}; {problem}"
            for line, column, value, problem in bad.head(LISTED).rows()
        ]
        skip = self.spell("skip_bad_rows", True)
        if bad.height == 1:
            return f"{self.name}, {listed[0]}. Correct it, or use {skip} to leave the row out."
        if bad.height > LISTED:
            listed.append(f"and {bad.height - LISTED:,} more")
        rows = "\n  ".join([f"{self.name} has {bad.height:,} bad rows:", *listed])
        return f"{rows}\nCorrect them, or use {skip} to leave them out."


def rows_were(count: int, which: str = "") -> str:
    rows, verb = ("1 row", "was") if count == 1 else (f"{count:,} rows", "were")
    return " ".join(filter(None, [rows, which, verb]))


def check_size(name: str, rows: int, columns: int) -> None:
    if rows > MOST_ROWS or columns > MOST_COLUMNS:
        raise InputError(
            f"{name} has {rows:,} rows and {columns:,} columns, and the limits are {MOST_ROWS:,} and {MOST_COLUMNS:,}; "
            "merge equal rows with a count column, or split the file"
        )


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
