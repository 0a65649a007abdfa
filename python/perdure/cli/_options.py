"""The options that several commands share."""

from dataclasses import dataclass
from pathlib import Path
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
    """What the records are of, if it is not detected: lives, repairs, strength or measurements."""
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


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class RunOptions:
    out: Path = Path("perdure-out")
    """The folder for the results; by default perdure-out."""
    horizon: str | None = None
    """How far to forecast: a number in the records' time unit, or a span such as "12 months"."""
    usage_per_day: float | None = None
    """The age that a unit gathers in a day, for a horizon in calendar time."""
    fleet: str | None = None
    """The units in service, if not the records' unfailed ones: a number of new units, or a file of ages."""
    seed: int | None = None
    """Of the random draws; by default a fixed one."""
    dask: str | None = None
    """Spread the work over Dask: local, or a scheduler's address."""
    no_cache: bool = False
    """Compute every analysis afresh."""
    records: RecordOptions | None = None

    def settings(self) -> dict[str, Any]:
        given: dict[str, Any] = {"horizon": self.horizon, "usage_per_day": self.usage_per_day, "seed": self.seed}
        if self.fleet is not None:
            given["fleet"] = int(self.fleet) if self.fleet.isdecimal() else str(Path(self.fleet).absolute())
        return (self.records or RecordOptions()).settings() | {k: v for k, v in given.items() if v is not None}

    def parameters(self) -> dict[str, Any]:
        """Of the flow."""
        return {
            "out": str(self.out.absolute()),
            "cache": not self.no_cache,
            "dask": self.dask,
            "settings": self.settings(),
        }


def _pairs(flag: str, form: str, items: list[str] | None) -> dict[str, str] | None:
    for item in items or ():
        if "=" not in item:
            raise InputError(f"{flag} takes {form}, not {item!r}")
    return {key.strip(): value.strip() for key, _, value in (item.partition("=") for item in items)} if items else None
