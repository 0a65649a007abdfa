"""The options that several commands share."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Group, Parameter, Token

from perdure._errors import InputError
from perdure._paths import expanded

# The headings of the help, with what a first run needs at the top.
RECORDS = Group.create_ordered("Records")
FORECAST = Group.create_ordered("Forecast")
PURCHASE = Group.create_ordered("Purchase list")
RUN = Group.create_ordered("Run and report")
MODEL = Group.create_ordered("Model")
STRESS = Group.create_ordered("Accelerated test")
READING = Group.create_ordered("If a file is not understood")


def _under(heading: Group, value: str | None = None) -> Parameter:
    """Where the help lists an option, and what it calls its value."""
    return Parameter(group=heading, metavar=value)


def _path(_: type, tokens: Sequence[Token]) -> Path:
    return expanded(tokens[0].value)


UserPath = Annotated[Path, Parameter(converter=_path)]


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class RecordOptions:
    register: Annotated[UserPath | None, _under(RECORDS, "FILE")] = None
    """A table of the assets, failed or not, to join to a log of failures."""
    failures: Annotated[UserPath | None, _under(RECORDS, "FILE")] = None
    """A table that says which of the log's replacements were failures."""
    by: Annotated[list[str] | None, _under(RECORDS, "COLUMN")] = None
    """The column whose values are each fitted and forecast, such as the part; repeat it for several."""
    since: Annotated[str | None, _under(RECORDS, "DATE")] = None
    """The date on which recording began; by default shortly before the log's first."""
    until: Annotated[str | None, _under(RECORDS, "DATE")] = None
    """The date on which observation ends; by default the last in the records."""
    where: Annotated[list[str] | None, _under(RECORDS, "COLUMN=PATTERN")] = None
    """The rows to keep, as COLUMN=PATTERN, where * stands for any text; repeat it for several."""
    failed_units: Annotated[str | None, _under(MODEL, "FATE")] = None
    """What becomes of a failed unit, if it is not detected: renewed, repaired or leave."""
    keep_repeats: Annotated[bool | None, _under(READING)] = None
    """Count every row, where otherwise calls about one breakdown or readings of one unit count once."""
    family: Annotated[str | None, _under(MODEL, "NAME")] = None
    """The model: auto (the default), weibull, gamma, exponential, lognormal, loglogistic, normal, weibull3,
    weibull_mixture or weibull_defective."""
    method: Annotated[str | None, _under(MODEL, "NAME")] = None
    """How lives are fitted: likelihood (the default) or rank_regression."""
    kind: Annotated[str | None, _under(MODEL, "NAME")] = None
    """What the records are of, if it is not detected: lives, repairs, strength or measurements."""
    covariates: Annotated[list[str] | None, _under(MODEL, "COLUMN")] = None
    """A column of the records or the register that may explain a unit's risk, or log(COLUMN); repeat it for several."""
    time_unit: Annotated[str | None, _under(READING, "UNIT")] = None
    """What ages are measured in, such as hours or km."""
    columns: Annotated[list[str] | None, _under(READING, "ROLE=HEADING")] = None
    """A column's role where its heading is unusual, as ROLE=HEADING; repeat it for several."""
    register_columns: Annotated[list[str] | None, _under(READING, "ROLE=HEADING")] = None
    """Likewise for the register."""
    failures_columns: Annotated[list[str] | None, _under(READING, "ROLE=HEADING")] = None
    """Likewise for the list of failures."""
    status: Annotated[list[str] | None, _under(READING, "WORD=MEANING")] = None
    """The meaning of a status word, as WORD=failed, running or removed; or just failed, if all are failures."""
    sheet: Annotated[str | None, _under(READING, "NAME")] = None
    """The sheet of a workbook."""
    register_sheet: Annotated[str | None, _under(READING, "NAME")] = None
    """The register's sheet, in its own workbook or in that of the records."""
    failures_sheet: Annotated[str | None, _under(READING, "NAME")] = None
    """Likewise for the list of failures."""
    stress: Annotated[list[str] | None, _under(STRESS, "COLUMN")] = None
    """The column of an accelerated test's stress; repeat it for several."""
    use: Annotated[list[float] | None, _under(STRESS, "LEVEL")] = None
    """The stress in service, for each stress in turn and in the unit of its column; by default the lowest tested."""
    stress_law: Annotated[list[str] | None, _under(STRESS, "NAME")] = None
    """For each stress in turn: arrhenius (the default for a temperature), power (the default otherwise) or
    exponential."""
    temperature_unit: Annotated[str | None, _under(STRESS, "UNIT")] = None
    """celsius, kelvin, fahrenheit or rankine; by default as the stress's heading says, or else celsius."""
    day_first: Annotated[bool | None, Parameter(negative="--month-first", group=READING)] = None
    """How to read a date such as 01/02/2024."""
    decimal: Annotated[str | None, _under(READING, "MARK")] = None
    """The decimal mark, a point or a comma."""
    encoding: Annotated[str | None, _under(READING, "NAME")] = None
    """Of a text file that is not UTF-8, such as cp1250."""
    skip_bad_rows: Annotated[bool | None, _under(READING)] = None
    """Leave out bad rows and list them, where otherwise they stop the run."""

    def settings(self) -> dict[str, Any]:
        given = dict(vars(self))
        given["status"] = "failed" if self.status == ["failed"] else _pairs("--status", "WORD=MEANING", self.status)
        for name in ("columns", "register_columns", "failures_columns"):
            given[name] = _pairs(f"--{name.replace('_', '-')}", "ROLE=HEADING", given[name])
        for name in ("register", "failures"):
            path = given[name] and str(given[name].absolute())
            given[name] = _without_none({"path": path, "sheet": given.pop(f"{name}_sheet")}) or None
        stress = {"column": self.stress, "law": given.pop("stress_law"), "use": given.pop("use")}
        given["stress"] = _without_none(stress | {"temperature_unit": given.pop("temperature_unit")}) or None
        if self.where:
            given["where"] = {}
            for column, pattern in _split("--where", "COLUMN=PATTERN", self.where):
                given["where"].setdefault(column, []).append(pattern)
        return _without_none(given)


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class RunOptions:
    out: Annotated[UserPath, _under(RUN, "FOLDER")] = Path("perdure-out")
    """The folder for the results; by default perdure-out."""
    title: Annotated[str | None, _under(RUN, "TEXT")] = None
    """Of the report; by default the study file's, or the name of the file."""
    keep: Annotated[int | None, _under(RUN, "N")] = None
    """How many runs of this study to keep in that folder, with this one; by default all."""
    horizon: Annotated[str | None, _under(FORECAST, "SPAN")] = None
    """How far to forecast: a number in the records' time unit, or a span such as "12 months"."""
    usage_per_day: Annotated[float | None, _under(FORECAST, "AGE")] = None
    """The age that a unit gathers in a day, for a horizon in calendar time."""
    fleet: Annotated[str | None, _under(FORECAST, "N|FILE")] = None
    """The units in service, if not the records' unfailed ones: a number of new units, or a file of ages. For a log
    without a register, the size of the fleet."""
    fleet_columns: Annotated[list[str] | None, _under(FORECAST, "ROLE=HEADING")] = None
    """A column's role in the fleet's file, as ROLE=HEADING."""
    parts: Annotated[UserPath | None, _under(PURCHASE, "FILE")] = None
    """A table of the parts with their prices, and perhaps their stock and lead times. It adds a purchase list."""
    budget: Annotated[float | None, _under(PURCHASE, "SUM")] = None
    """The most that the purchase may cost."""
    fill_rate: Annotated[float | None, _under(PURCHASE, "SHARE")] = None
    """Or the share of the demand to meet from stock, at the least cost; by default 0.95."""
    parts_columns: Annotated[list[str] | None, _under(PURCHASE, "ROLE=HEADING")] = None
    """A column's role in the table of parts, as ROLE=HEADING."""
    parts_sheet: Annotated[str | None, _under(PURCHASE, "NAME")] = None
    """The sheet of the parts, in their own workbook or in that of the records."""
    no_pool: Annotated[bool, _under(FORECAST)] = False
    """Forecast each group from its own records alone."""
    no_calendar: Annotated[bool, _under(FORECAST)] = False
    """Forecast by age alone, even where the records have dates."""
    detail: Annotated[list[str] | None, _under(RUN, "GROUP")] = None
    """A group that gets a full section in the report, beside those that use the most parts."""
    seed: Annotated[int | None, _under(RUN, "N")] = None
    """Of the random draws; by default a fixed one."""
    dask: Annotated[str | None, _under(RUN, "ADDRESS")] = None
    """Spread the work over Dask: local, or a scheduler's address."""
    no_cache: Annotated[bool, _under(RUN)] = False
    """Compute every analysis afresh."""
    records: RecordOptions | None = None

    def settings(self) -> dict[str, Any]:
        given: dict[str, Any] = {"horizon": self.horizon, "usage_per_day": self.usage_per_day, "seed": self.seed}
        given["fleet_columns"] = _pairs("--fleet-columns", "ROLE=HEADING", self.fleet_columns)
        given |= {"pool": False if self.no_pool else None, "calendar": False if self.no_calendar else None}
        given |= {"parts": self.parts and str(self.parts.absolute()), "parts_sheet": self.parts_sheet}
        given |= {"budget": self.budget, "fill_rate": self.fill_rate, "detail": self.detail, "keep": self.keep}
        given["title"] = self.title
        given["parts_columns"] = _pairs("--parts-columns", "ROLE=HEADING", self.parts_columns)
        if self.fleet is not None:
            given["fleet"] = int(self.fleet) if self.fleet.isdecimal() else str(expanded(self.fleet).absolute())
        return (self.records or RecordOptions()).settings() | _without_none(given)

    def parameters(self) -> dict[str, Any]:
        """Of the flow."""
        return {
            "out": str(self.out.absolute()),
            "cache": not self.no_cache,
            "dask": self.dask,
            "settings": self.settings(),
        }


def _without_none(values: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def _pairs(flag: str, form: str, items: list[str] | None) -> dict[str, str] | None:
    return dict(_split(flag, form, items)) if items else None


def _split(flag: str, form: str, items: list[str]) -> list[tuple[str, str]]:
    for item in items:
        if "=" not in item:
            raise InputError(f"{flag} takes {form}, not {item!r}")
    return [(key.strip(), value.strip()) for key, _, value in (item.partition("=") for item in items)]
