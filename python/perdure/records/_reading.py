import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Any

import polars as pl

from perdure import _arguments as arguments
from perdure._errors import InputError
from perdure._result import FrozenMap, Result
from perdure.records import _log
from perdure.records._account import account, rows_left_out
from perdure.records._carrying import with_other_columns, with_recorded_on
from perdure.records._found import Found
from perdure.records._layouts import choose_layout, warranty
from perdure.records._listed_lives import with_register
from perdure.records._meter_readings import last_readings
from perdure.records._options import FailedUnits, Options
from perdure.records._questions import asking_all_at_once
from perdure.records._roles import Roles
from perdure.records._selection import keep_chosen_rows
from perdure.records._sheet import LINES_PER_FILE, Sheet
from perdure.records._sources import TableSource
from perdure.records._spelling import with_plain_spaces
from perdure.records._tables import Sheets, Tables, open_tables


@dataclass(frozen=True, eq=False, repr=False)
class Reading(Result):
    """A tidy table, and how it was read.

    Attributes:
        table: the tidy columns, and the others as they were.
        layout: the name of the layout that was recognised.
        columns: the heading under which each role was found.
        register_columns: likewise for the register.
        sheets: the sheets that were read of workbooks with several, under "records", "register" and "failures".
        time_unit: of the ages, if the records tell it.
        since: when recording began, where that was needed.
        until: when observation ended, likewise.
        account: how the tables were understood, in a few paragraphs.
        notes: the sentences of the account that are about the records alone.
        cautions: the assumptions that the user should check.
        skipped: the records' bad rows, with the line, column, value and problem of each.
        left_out: the file, line and reason of every row that does not count, bad or not.
        failed_units: "renewed", "repaired" or "leave", where the records or the user say which. For "repaired" the
            table is for `life.fit_power_law`, and otherwise for `life.fit`.
        has_ages: False if `time` counts from the start of recording, since no ages are known.
        has_whole_fleet: False if the units that never failed are unknown.
        usage_per_day: the age that a unit gathers in a day, where the records show it.
        newest: the earliest and the latest that the date of the newest record may be, whatever `until` says. They
            differ where only its month or year is known. None if the records have no dates.

    Examples:
        >>> from perdure import records
        >>> dict(records.read("examples/pumps/lives.csv").columns)
        {'time': 'hours', 'event': 'status', 'unit': 'unit'}
    """

    table: pl.DataFrame
    layout: str
    columns: Mapping[str, str]
    time_unit: str | None
    until: datetime | None
    notes: tuple[str, ...]
    cautions: tuple[str, ...]
    skipped: pl.DataFrame
    since: datetime | None
    account: tuple[str, ...]
    left_out: pl.DataFrame
    register_columns: Mapping[str, str]
    sheets: Mapping[str, str]
    failed_units: FailedUnits | None
    has_ages: bool
    has_whole_fleet: bool
    usage_per_day: float | None
    newest: tuple[datetime, datetime] | None = None

    def to_polars(self) -> pl.DataFrame:
        """The tidy table."""
        return self.table

    def _headline(self) -> str:
        return f"Records read as {self.layout}"

    def _remarks(self) -> list[str]:
        return [*self.account, *(f"Caution: {caution}" for caution in self.cautions)]


def read_records(
    source: Any,
    *,
    register: Any = None,
    failures: Any = None,
    since: str | date | datetime | None = None,
    until: str | date | datetime | None = None,
    where: Mapping[str, str | Sequence[str]] | None = None,
    by: str | Sequence[str] | None = None,
    failed_units: FailedUnits | None = None,
    keep_repeats: bool = False,
    columns: Mapping[str, str] | None = None,
    register_columns: Mapping[str, str] | None = None,
    failures_columns: Mapping[str, str] | None = None,
    sheet: str | int | None = None,
    register_sheet: str | int | None = None,
    failures_sheet: str | int | None = None,
    day_first: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    status: Mapping[str, str] | str | None = None,
    skip_bad_rows: bool = False,
) -> pl.DataFrame:
    """Reads a log of failures or a table of lives into the tidy columns.

    Args:
        source: a path to CSV, TSV, Excel, Parquet or JSON Lines, or a frame.
        register: a path or frame that lists the assets, failed or not. It is joined to the log by their names.
        failures: a path or frame that says which of the log's replacements were failures.
        since: the date on which recording began; by default shortly before the log's first.
        until: the date on which observation ends; by default the last in the records.
        where: the rows to keep, as in `{"Type": ["CM", "EM*"]}`, where * stands for any text.
        by: the columns that will name groups. They stay text, and each group gets its own time in service.
        failed_units: whether a failed unit is "renewed" or "repaired", or whether failed units "leave".
        keep_repeats: count every row, where otherwise calls about one breakdown or readings of one unit count once.
        columns: headings by role, as in `{"time": "Betriebsstunden"}`, where the usual names do not tell.
        register_columns: likewise for the register.
        failures_columns: likewise for the list of failures.
        sheet: a workbook's sheet, by name or by number from 1.
        register_sheet: the register's, in its own workbook or in that of the records.
        failures_sheet: likewise for the list of failures.
        day_first: whether 01/02/2024 is in February.
        decimal: "." or ",".
        encoding: of a text file that is not UTF-8 and has no byte-order mark.
        status: the meaning of status words, as in `{"kaputt": "failed"}`; or "failed" if every ended life is a failure.
        skip_bad_rows: leave out bad rows, where otherwise they are an error.

    Returns:
        The tidy table. Assumptions are given as warnings; `perdure.records.read` returns them beside the table.

    Raises:
        InputError: with every question that the records leave open, and the arguments that settle them.

    Examples:
        >>> from perdure import read_records
        >>> lives = read_records("examples/pumps/lives.csv", where={"part": "seal"})
        >>> lives.columns
        ['time', 'event', 'unit', 'in_service', 'part']
    """
    options = {name: value for name, value in locals().items() if name != "source"}
    reading = read(source, **options)
    for caution in reading.cautions:
        warnings.warn(caution, stacklevel=2)
    return reading.table


def read(source: Any, **options: Any) -> Reading:
    """Like `read_records`, with an account of how the source was read.

    Args:
        source: a path or a frame.
        **options: those of `read_records`.

    Returns:
        The tidy table with the layout, the columns used, the cautions, and the rows that were left out.

    Examples:
        >>> from perdure import records
        >>> reading = records.read("examples/mains/breaks.csv", register="examples/mains/mains.csv")
        >>> reading.failed_units
        'repaired'
    """
    given = {name: value for name, value in options.items() if value is not None}
    seconds = {
        name: TableSource.of(given.pop(name), name, f"the {title}")
        for name, title in (("register", "register"), ("failures", "list of failures"))
        if name in given
    }
    if by := given.pop("by", None):
        given["keep_as_text"] = [by] if isinstance(by, str) else list(by)
    checked = _checked(Options(**given))
    return read_tables(Tables([TableSource.of(source)], **seconds), checked)


def _checked(options: Options) -> Options:
    examples = {"columns": "{'time': 'Hours'}", "where": "{'Type': 'CM'}"}
    for name in ("columns", "register_columns", "failures_columns", "where"):
        if not isinstance(given := getattr(options, name), Mapping):
            example = examples.get(name, "{'unit': 'Tag'}")
            raise InputError(f"{name} must be a mapping, as in {example}, not {given!r:.60}")
    if options.decimal is not None:
        arguments.choice("decimal", options.decimal, (".", ","))
    if options.failed_units is not None:
        arguments.choice("failed_units", options.failed_units, ("renewed", "repaired", "leave"))
    if not (options.status in (None, "failed") or isinstance(options.status, Mapping)):
        raise InputError(f"status must be 'failed' or map words to meanings, not {options.status!r:.60}")
    return options


def read_tables(tables: Tables, options: Options) -> Reading:
    return asking_all_at_once(lambda tried: _read_sheets(open_tables(tables, tried)), options)


def _read_sheets(sheets: Sheets) -> Reading:
    sheet, rows = sheets.records, sheets.records.table.height
    for each in filter(None, vars(sheets).values()):
        if each.table.is_empty():
            raise each.error("there are no rows of data under the headings; add the records")
    chosen_assets = keep_chosen_rows(sheet, sheets.register)
    roles = Roles(sheet)
    for heading in {*roles.as_text, *roles.headings_for("part", "mode")} & set(sheet.headings):
        sheet.table = sheet.table.with_columns(with_plain_spaces(sheet.table[heading]))
    register, failures = (Roles(each) if each else None for each in (sheets.register, sheets.failures))
    found = _found(roles, register, failures, chosen_assets)
    table = with_other_columns(roles, found.table)
    if table.is_empty():
        raise sheet.error("no life is left to analyse; correct the rows that were left out, or add the earlier ones")
    named = (("the register", register), ("the list of failures", failures))
    seconds = {what: second for what, second in named if second}
    all_sheets = [sheet, *(second.sheet for second in seconds.values())]
    for each in all_sheets:
        if len(lines := each.bad_rows()["line"]):
            each.cautions.append(f"Bad rows were left out: {len(lines):,} in all ({each.locate(lines)}).")
    return Reading(
        table=table,
        layout=found.layout,
        columns=FrozenMap(roles.reported()),
        time_unit=sheet.time_unit,
        until=found.until,
        notes=tuple(sheet.notes),
        cautions=_cautions(sheet, all_sheets[1:]),
        skipped=sheet.bad_rows().with_columns(pl.col("line") % LINES_PER_FILE),
        since=found.since,
        account=tuple(account(roles, found, rows, seconds)),
        left_out=rows_left_out(all_sheets),
        register_columns=FrozenMap(register.reported() if register else {}),
        sheets=FrozenMap({name: each.tab for name, each in vars(sheets).items() if each and each.tab}),
        failed_units=found.failed_units or sheet.options.failed_units,
        has_ages=found.has_ages,
        has_whole_fleet=found.has_whole_fleet,
        usage_per_day=found.usage_per_day,
        newest=max((each.newest for each in all_sheets if each.newest), default=None),
    )


def _cautions(records: Sheet, seconds: list[Sheet]) -> tuple[str, ...]:
    return (
        *records.chief_cautions,
        *(f"{each.name}: {caution}" for each in seconds for caution in (*each.chief_cautions, *each.cautions)),
        *records.cautions,
    )


def _found(roles: Roles, register: Roles | None, failures: Roles | None, chosen_assets: pl.Series | None) -> Found:
    sheet = roles.sheet
    if warranty.is_chart(roles):
        found = warranty.read(roles)
    elif failures or _log.is_log(roles, has_register=register is not None):
        return _log.read(roles, register, failures, chosen_assets)
    elif register and _log.is_log(register, has_register=True) and not (roles.has("event") or roles.dates.of("failed")):
        raise sheet.error(
            f"it has no dates of failures, and {register.sheet.name} has; give the log first, and this as the register"
        )
    else:
        found = choose_layout(roles)(roles)
    if sheet.options.since and not found.since:
        raise sheet.error(f"{sheet.spell('since')} needs dates, and these are ages; give each one's entry in a column")
    found = replace(found, table=last_readings(roles, with_recorded_on(roles, found.table)))
    if register:
        return with_register(roles, found, register, chosen_assets)
    if found.until and found.table["event"].cast(pl.Boolean).all():
        sheet.cautions.append(
            "Every unit in the records has failed. If others have not, lives look too short without them; add them, "
            f"or list all in a register ({sheet.spell('register')})."
        )
    return found
