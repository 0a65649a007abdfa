"""The parts of a report. Plain strings are escaped wherever they are written."""

from collections.abc import Sequence
from dataclasses import dataclass

import jinja2
from markupsafe import Markup


@dataclass(frozen=True)
class Cell:
    text: str
    detail: str = ""
    link: str = ""
    is_alarm: bool = False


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


@dataclass(frozen=True)
class Section:
    title: str
    anchor: str
    subtitle: str = ""
    tiles: Sequence[Tile] = ()
    sentences: Sequence[str] = ()
    cautions: Sequence[str] = ()
    panels: Sequence[Table | Figure] = ()
    remarks: Sequence[str] = ()
    new_page: bool = False


def say(template: str, *values: object, **named: object) -> Markup:
    """A sentence with our own markup. The values are escaped."""
    return Markup(template).format(*values, **named)


def render(title: str, subtitle: str, sections: Sequence[Section]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("perdure.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.tests["figure"] = lambda panel: isinstance(panel, Figure)
    return environment.get_template("report.html").render(title=title, subtitle=subtitle, sections=sections)
