"""The study's table of parts, joined to its groups."""

from dataclasses import dataclass, replace

import polars as pl

from perdure._errors import InputError, suggestion
from perdure.records.internal import (
    TIDY,
    Options,
    PartsTable,
    TableSource,
    columns_naming_parts,
    find_heading,
    read_parts,
    role_of,
)
from perdure.study.config.durations import UNKNOWN_UNIT, Span
from perdure.study.config.loading import Source, Study
from perdure.study.config.settings import PartsSettings, RecordsSettings
from perdure.study.inputs.groups import Group
from perdure.study.inputs.sources import opened, options_of, read_all_records, second_table
from perdure.study.inputs.table import joined


@dataclass(frozen=True)
class Catalogue:
    """`part_of` has each group's part by the group's name. `parts.table` lacks those that only the records know."""

    parts: PartsTable
    part_of: dict[str, str]


def grouped_by_part(study: Study, cautions: list[str]) -> Study:
    """A study that names no groups, with those of the one column that holds the names in its table of parts."""
    settings, records = study.settings.parts, study.settings.records
    assert settings and records
    table = joined(read_all_records(study, records, options_of(study, records), []))
    source, others = _source(study, settings, records, []), table.drop(TIDY, strict=False)
    found = columns_naming_parts(source, _options(study, settings, records), others)
    if len(found) != 1:
        heading = next(iter(found or [name for name in others.columns if role_of(name) == "part"]), None)
        why = f", and {' and '.join(map(repr, found))} each hold names from {source.name}" if found else ""
        remedy = f"name the records' column of parts with {study.dialect.option('by', heading)}"
        raise study.error("parts", f"a purchase list needs a forecast for each part{why}; {remedy}")
    cautions.append(
        f"The records were grouped by {found[0]!r}, which holds the names in {source.name}. To group them otherwise, "
        f"use {study.dialect.option('by')}."
    )
    grouped = records.model_copy(update={"by": found})
    return replace(study, settings=study.settings.model_copy(update={"records": grouped}))


def read_catalogue(study: Study, groups: list[Group], sources: list[Source]) -> Catalogue:
    settings, records = study.settings.parts, study.settings.records
    assert settings and records
    source, names = _source(study, settings, records, sources), _names(study, settings, records, groups)
    parts = read_parts(source, _options(study, settings, records), names, settings.criticality)
    pairs = zip(groups, parts.matches, names[parts.key], strict=True)
    return Catalogue(parts, {group.name: match or own or group.name for group, match, own in pairs})


def _source(study: Study, settings: PartsSettings, records: RecordsSettings, sources: list[Source]) -> TableSource:
    if settings.query and not (settings.url_env or records.url_env):
        raise study.error("parts.query", "the query needs url_env beside it")
    source = second_table(study, records, settings, "the parts' query", sources)
    if source is None:
        path = study.path(records.path or "")
        source = opened(path.name, path, sources)
    if settings.sheet is not None and not source.workbook:
        raise study.error("parts.sheet", f"a sheet is named, and {source.name} is no workbook; leave it out")
    return source


def with_lead_times(catalogue: Catalogue, groups: list[Group], cautions: list[str]) -> list[Group]:
    """A part's lead time goes before the study's, and after one that the study gives to the group."""
    parts = catalogue.parts
    lead_times = dict(parts.table.filter(pl.col("lead_time") > 0).select("part", "lead_time").rows())
    found, remarks = [], []
    for group in groups:
        amount = lead_times.get(catalogue.part_of[group.name])
        if amount is None or group.settings.lead_time:
            found.append(group)
            continue
        is_in_days = parts.lead_times_are_days or group.time_unit != UNKNOWN_UNIT
        if not parts.lead_times_are_days:
            unit = "days" if is_in_days else "the records' time unit"
            remarks.append(f"The lead times were taken to be in {unit}; if they are not, add the unit to the heading.")
        try:
            span: Span = group.clock.span("a lead time", f"{amount:.10g} days" if is_in_days else amount)
        except InputError:
            span_of_day = f"the {group.time_unit} that a unit gathers in a day"
            remarks.append(f"The lead times were not used; set {group.option('usage_per_day')} to {span_of_day}.")
            found.append(group)
        else:
            found.append(replace(group, lead_time=span))
    cautions += [f"{parts.name}: {remark}" for remark in dict.fromkeys(remarks)]
    return found


def _options(study: Study, settings: PartsSettings, records: RecordsSettings) -> Options:
    return Options(
        columns=settings.columns,
        sheet=settings.sheet,
        decimal=settings.decimal or records.decimal,
        encoding=settings.encoding or records.encoding,
        skip_bad_rows=records.skip_bad_rows,
        dialect=study.dialect,
        table="parts",
    )


def _names(
    study: Study, settings: PartsSettings, records: RecordsSettings, groups: list[Group]
) -> dict[str, pl.Series]:
    """The ways in which the groups may name their parts: by one of their keys, or by all together."""
    names = {key: pl.Series([group.keys[key] for group in groups], dtype=pl.String) for key in records.by}
    if settings.by:
        if (key := find_heading(settings.by, names)) is None:
            raise study.error("parts.by", f"the records are not grouped by that; {suggestion(settings.by, names)}")
        return {key: names[key]}
    return names | {" / ".join(names): pl.Series([group.name for group in groups])}
