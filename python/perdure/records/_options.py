from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime


@dataclass(frozen=True)
class Options:
    """How to read a source. `read_records` describes each option."""

    columns: Mapping[str, str] = field(default_factory=dict)
    sheet: str | int | None = None
    day_first: bool | None = None
    until: str | date | datetime | None = None
    decimal: str | None = None
    encoding: str | None = None
    status: Mapping[str, str] | str | None = None
    skip_bad_rows: bool = False
    keep_as_text: Sequence[str] = ()
