"""Output to the terminal. Users' text is never taken for markup, and its control characters are not passed on."""

import textwrap
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Literal

from rich import box
from rich.console import Console
from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn
from rich.table import Table as Grid
from rich.text import Text

from perdure._progress import on_logged_progress, on_progress
from perdure.cli._widths import GAP, side_by_side

if TYPE_CHECKING:
    from perdure.report import Table

MOST_ROWS = 20
PIPED_WIDTH = 160


def _console(stderr: bool = False) -> Console:
    console = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if reconfigure := getattr(console.file, "reconfigure", None):
        reconfigure(errors="replace")
    if not console.is_terminal:
        console.width = PIPED_WIDTH
    return console


def _text(text: str, style: str = "") -> Text:
    return Text("".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text), style)


def complain(message: str) -> None:
    _console(stderr=True).print(Text("error: ", "bold red").append(_text(message, "not bold default")), soft_wrap=True)


def warn(message: str) -> None:
    _console(stderr=True).print(_text(f"warning: {message}", "yellow"), soft_wrap=True)


def show_lines(lines: Iterable[str], style: str = "") -> None:
    for line in lines:
        _console().print(_text(line, style), soft_wrap=True)


def show_notes(notes: Iterable[str]) -> None:
    for note in notes:
        _show_paragraph(note, "yellow", bullet="- ")


def _show_paragraph(text: str, style: str, bullet: str = "") -> None:
    """A log gets one line, which can be searched. A terminal would break lines within words, flags and dates."""
    console, plain = _console(), _text(text).plain
    if console.is_terminal:
        room = max(console.width - len(bullet), 1)
        lines = textwrap.wrap(plain, room, break_long_words=False, break_on_hyphens=False)
        plain = bullet + f"\n{' ' * len(bullet)}".join(lines)
    console.print(Text(plain, style), soft_wrap=True)


def show_table(table: "Table", most_rows: int = MOST_ROWS) -> None:
    """Columns that do not fit the terminal go into a further table below."""
    from perdure.report import Cell

    console = _console()
    rows = [[cell if isinstance(cell, Cell) else Cell(cell) for cell in row] for row in table.rows[:most_rows]]
    cells = [[_text(c.text) + _text(f"\n{c.detail}" if c.detail else "", "dim") for c in row] for row in rows]
    headings = [_text(heading) for heading in table.headings]
    columns = [[row[i].plain for row in cells if i < len(row)] for i in range(len(headings))]
    if table.title:
        _show_paragraph(table.title, "bold")
    has_row_names = table.text_columns < len(headings) or len(rows) > 1
    parts = side_by_side([each.plain for each in headings], columns, console.width, has_row_names) if rows else []
    for widths in parts:
        grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, GAP - 1))
        for i, width in widths.items():
            side: Literal["left", "right"] = "left" if i < table.text_columns else "right"
            grid.add_column(headings[i], justify=side, overflow="fold", width=width)
        for row in cells:
            grid.add_row(*(row[i] for i in widths if i < len(row)))
        console.print(grid)
        console.print()
        # A row's name is repeated in a further table, but not its detail.
        cells = [[_text(row[0].text), *others[1:]] for row, others in zip(rows, cells, strict=True)]
    if len(table.rows) > most_rows:
        _show_paragraph(f"and {len(table.rows) - most_rows:,} more", "dim")
    if table.caption:
        _show_paragraph(table.caption, "dim")
    if table.caption or len(table.rows) > most_rows:
        console.print()


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """Gives a function that announces what is being done, until the work's own reports take its place.

    In a log, each announcement is a line, and so are a few of the reports.
    """
    console = _console(stderr=True)
    if not console.is_terminal:
        on_logged_progress.set(lambda report: console.print(f"    {report}"))
        yield lambda doing: console.print(f"{doing} ...")
        return
    text = TextColumn("{task.description}", markup=False)
    with Progress(SpinnerColumn(), text, TimeElapsedColumn(), console=console, transient=True) as display:
        line = display.add_task("")

        def announce(doing: str) -> None:
            display.update(line, description=doing)

        on_progress.set(announce)
        yield announce
