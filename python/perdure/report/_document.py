"""The parts of a report. Plain strings are escaped wherever they are written."""

import base64
import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files

import jinja2
from markupsafe import Markup

from perdure.report._cells import Cell
from perdure.report._directory import Directory

# Of sections: a shorter report needs no contents, and a longer one lists its first and its last.
FEWEST_LISTED, MOST_LISTED = 4, 20


@dataclass(frozen=True)
class Tile:
    label: str
    value: str
    detail: str = ""


@dataclass(frozen=True)
class Table:
    """The first `text_columns` are aligned left, and the rest right."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str | Cell]]
    caption: str = ""
    text_columns: int = 1
    wide: bool = False


@dataclass(frozen=True)
class Figure:
    title: str
    svg: Markup
    caption: str = ""
    wide: bool = False


@dataclass(frozen=True)
class Section:
    title: str
    anchor: str
    subtitle: str = ""
    tiles: Sequence[Tile] = ()
    sentences: Sequence[str] = ()
    cautions: Sequence[str] = ()
    panels: Sequence[Table | Figure | Directory] = ()
    remarks: Sequence[str] = ()
    new_page: bool = False


def say(template: str, *values: object, **named: object) -> Markup:
    """A sentence with our own markup. The values are escaped."""
    return Markup(template).format(*values, **named)


def _unbroken(text: str) -> Markup:
    """A browser would break flags and dates at their hyphens."""
    pattern = r"(?<!\S)--[a-z][a-z-]{0,24}|\b\d{4}-\d\d-\d\d\b"
    return Markup(re.sub(pattern, r'<span class="whole">\g<0></span>', str(Markup.escape(text))))


def render(title: str, subtitle: str, sections: Sequence[Section]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("perdure.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.tests["figure"] = lambda panel: isinstance(panel, Figure)
    environment.tests["directory"] = lambda panel: isinstance(panel, Directory)
    environment.filters["unbroken"] = _unbroken
    contents = [*sections[:-1][:MOST_LISTED], sections[-1]] if len(sections) >= FEWEST_LISTED else []
    script = Markup()
    if any(isinstance(panel, Directory) for section in sections for panel in section.panels):
        script = Markup(files("perdure.report").joinpath("templates/directory.js").read_text("utf-8"))
    # The browser runs only the script with this digest.
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    template = environment.get_template("report.html")
    return template.render(
        title=title, subtitle=subtitle, sections=sections, contents=contents, script=script, digest=digest
    )
