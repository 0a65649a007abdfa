"""The options that say how to read and model records, which several commands share."""

from dataclasses import dataclass
from typing import Annotated, Any

from cyclopts import Parameter

from perdure._errors import InputError


@Parameter(name="*", group="Records")
@dataclass(frozen=True, kw_only=True)
class RecordOptions:
    family: str | None = None
    """The model: auto (the default), weibull, gamma, exponential, lognormal, loglogistic, normal, weibull3,
    weibull_mixture or weibull_defective."""
    kind: str | None = None
    """What the records are of, if it is not detected: lives, repairs or strength."""
    by: list[str] | None = None
    """The column that names the groups; repeat it for several."""
    time_unit: str | None = None
    """What ages are measured in, such as hours or km."""
    columns: list[str] | None = None
    """A column's role where its heading is unusual, as ROLE=HEADING; repeat it for several."""
    status: list[str] | None = None
    """The meaning of a status word, as WORD=failed, running or removed; or just failed, if all are failures."""
    sheet: str | None = None
    """The sheet of a workbook."""
    until: str | None = None
    """The date on which observation ends; by default the last in the records."""
    day_first: Annotated[bool | None, Parameter(negative="--month-first")] = None
    """How to read a date such as 01/02/2024."""
    decimal: str | None = None
    """The decimal mark, a point or a comma."""
    encoding: str | None = None
    """Of a text file that is not UTF-8, such as cp1250."""
    skip_bad_rows: bool | None = None
    """Leave out bad rows and list them, where otherwise they stop the run."""

    def settings(self) -> dict[str, Any]:
        status = "failed" if self.status == ["failed"] else _pairs("--status", "WORD=MEANING", self.status)
        given = vars(self) | {"columns": _pairs("--columns", "ROLE=HEADING", self.columns), "status": status}
        return {name: value for name, value in given.items() if value is not None}


def _pairs(flag: str, form: str, items: list[str] | None) -> dict[str, str] | None:
    for item in items or ():
        if "=" not in item:
            raise InputError(f"{flag} takes {form}, not {item!r}")
    return {key.strip(): value.strip() for key, _, value in (item.partition("=") for item in items)} if items else None
