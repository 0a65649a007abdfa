"""What a run looks like in a terminal of a given width."""

import re

import pytest

from perdure.cli import _terminal as terminal
from perdure.report import Cell, Table
from support import ROOT


@pytest.fixture
def in_terminal(monkeypatch, capsys):
    """Calls a function as if in a terminal of this width, and gives the lines without their colours."""

    def shown(width, show):
        for name, value in {"TTY_COMPATIBLE": "1", "FORCE_COLOR": "1", "TERM": "xterm", "COLUMNS": width}.items():
            monkeypatch.setenv(name, str(value))
        show()
        return re.sub(r"\x1b\[[\d;]*m", "", capsys.readouterr().out).splitlines()

    return shown


@pytest.mark.parametrize("width", [40, 60, 80, 200])
def test_no_cell_is_broken_or_lost_and_each_is_beside_its_name(width, in_terminal):
    cells = [Cell(f"Wear-out{i}", f"{i},100 to {i},900") for i in range(1, 8)]
    table = Table("", ["Group", *["Failures in 12 months"] * 7], [[Cell("drive belt", "3 of 9 failed"), *cells]])
    lines = in_terminal(width, lambda: terminal.show_table(table))
    assert max(map(len, lines)) <= width and sum("3 of 9 failed" in line for line in lines) == 1
    for cell in cells:
        (place,) = (i for i, line in enumerate(lines) if cell.text in line)
        assert lines[place].startswith("drive belt") and cell.detail in lines[place + 1]


def test_a_long_name_is_wrapped_and_none_of_it_is_lost(in_terminal):
    lines = in_terminal(60, lambda: terminal.show_table(Table("", ["Group", "Stock"], [["軸" * 90, "1,234"]])))
    assert "".join(lines).count("軸") == 90 and any("1,234" in line for line in lines)


def test_a_note_is_wrapped_between_words_in_a_terminal_and_whole_in_a_log(in_terminal, capsys):
    note = "Recording was taken to begin on 2018-01-01; if units are renewed, use --failed-units renewed."
    terminal.show_notes([note])
    assert capsys.readouterr().out == f"{note}\n"
    for width in range(30, 60):
        lines = in_terminal(width, lambda: terminal.show_notes([note]))
        assert max(map(len, lines)) <= width and " ".join(lines).split() == ["-", *note.split()]


def test_an_analysis_says_what_its_numbers_are_of(command, tmp_path):
    shown = command("run", ROOT / "examples" / "standby_power" / "study.toml", "--direct", "--out", tmp_path)[1]
    assert "The system is available 99.9974% of the time" in shown and "at least 99.99%" in shown


def test_the_help_says_what_each_option_takes(command):
    shown = command("run", "--help")[1]
    assert not re.search(r"\b(STR|INT|FLOAT)\b", shown) and shown.index("--register") < shown.index("--dask")
