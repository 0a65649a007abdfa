"""The columns that a study's covariates name, and the relative risk that they give each row of a group."""

from dataclasses import replace

import polars as pl

from perdure import life
from perdure._errors import InputError, suggestion
from perdure.fleet.internal import RELATIVE_RISK
from perdure.life.internal import column_of
from perdure.records import Reading
from perdure.records.internal import TIDY, find_heading
from perdure.study.config.loading import Study
from perdure.study.inputs.groups import Group

# A column in one of these roles says what became of a unit, so it cannot also explain it.
_OUTCOMES = ("time", "event", "censored", "lower", "upper", "failed_on", "failures", "suspensions")


def with_covariates(
    study: Study, names: list[str], readings: dict[str, Reading], table: pl.DataFrame
) -> tuple[pl.DataFrame, list[str]]:
    """The table with one column for each covariate, however the files spell it, and the covariates by those names."""
    covariates = []
    for name in names:
        column, is_log = (name, False) if find_heading(name, table.columns) else column_of(name)
        headings = [_heading(study, column, file, reading) for file, reading in readings.items()]
        # A log that is not joined to its register describes its failures itself.
        if "unit" in table.columns and (own := find_heading(f"{headings[0]} (as given)", table.columns)):
            table = table.with_columns(pl.coalesce(headings[0], pl.when(pl.col("unit").is_null()).then(own)))
        table = table.with_columns(pl.coalesce(headings))
        covariates.append(f"log({headings[0]})" if is_log else headings[0])
    return table, list(dict.fromkeys(covariates))


def _heading(study: Study, column: str, file: str, reading: Reading) -> str:
    for role in _OUTCOMES:
        if find_heading(column, [reading.columns.get(role, "")]):
            raise study.error(
                "records.covariates",
                f"{column!r} was read as the {role} column, so it cannot be a covariate; leave it out, or name the "
                f"right one with {study.dialect.option('columns')}",
            )
    others = [heading for heading in reading.table.columns if heading not in TIDY]
    if heading := find_heading(column, others) or find_heading(f"{column} (as given)", others):
        return heading
    place = f"neither {file} nor its register has a" if reading.register_columns else f"{file} has no"
    remedy = suggestion(column, others) if others else f"add it, or a register ({study.dialect.option('register')})"
    raise study.error("records.covariates", f"{place} column {column!r} to use as a covariate; {remedy}")


def with_risks(group: Group, covariates: list[str], *, are_repairs: bool) -> Group:
    """A group's records have the column of relative risks if the study has covariates, and never otherwise."""
    risks, records = None, group.records
    if covariates:
        columns = [column_of(name, records.columns)[0] for name in covariates]
        table = records.select(name for name in records.columns if name in (*TIDY, *columns))
        try:
            risks = life.fit_risks(table, covariates, repairs=are_repairs)
        except InputError as error:
            raise InputError(f"the group {group.name!r}: {error}" if group.keys else str(error)) from None
    if RELATIVE_RISK in records.columns:
        records = records.rename({RELATIVE_RISK: f"{RELATIVE_RISK} (as given)"})
    if risks:
        records = records.with_columns(pl.Series(RELATIVE_RISK, risks.values))
    return group if records is group.records else replace(group, records=records, risks=risks)
