"""The first step: files in, checked groups out."""

import math
import os
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime

import polars as pl

from perdure._distributions.base import Distribution
from perdure._distributions.families import Deterministic
from perdure._errors import InputError, suggestion
from perdure.life.internal import Model, checked_model
from perdure.records import Reading
from perdure.study.config.durations import UNKNOWN_UNIT, Clock, Span
from perdure.study.config.loading import Source, Study, load
from perdure.study.config.requirements import RECORDS_AGE
from perdure.study.config.schema import laws_in
from perdure.study.config.settings import GroupSettings, RecordsSettings
from perdure.study.findings import offered
from perdure.study.inputs.covariates import with_covariates, with_risks
from perdure.study.inputs.fleets import NO_FLEET, Fleets
from perdure.study.inputs.groups import Group, Keys, group_name, rows_by_group
from perdure.study.inputs.parts import Catalogue, grouped_by_part, read_catalogue, with_lead_times
from perdure.study.inputs.sources import options_of, read_all_records, read_analysis_files, read_analysis_tables
from perdure.study.inputs.table import (
    amounts_of,
    cautions_about,
    default_horizon,
    joined,
    since_of,
    time_unit_of,
    usage_per_day_of,
)
from perdure.study.kinds import detect
from perdure.study.kinds.base import Clues, Kind
from perdure.study.kinds.lives import Lives


@dataclass(frozen=True)
class Inputs:
    """`tables` and `files` are those of the analyses, by name, and `horizon` is the study's own."""

    study: Study
    sources: list[Source]
    tables: dict[str, pl.DataFrame]
    cautions: list[str]
    time_unit: str = UNKNOWN_UNIT
    kind: Kind = field(default_factory=Lives)
    files: dict[str, list[tuple[str, bytes]]] = field(default_factory=dict)
    horizon: Span | None = None
    readings: dict[str, Reading] = field(default_factory=dict)
    groups: list[Group] = field(default_factory=list)
    usage_per_day: float | None = None
    catalogue: Catalogue | None = None


def ingest(study: Study | str | os.PathLike[str]) -> Inputs:
    """Reads and checks a study, with all the files and queries that it names.

    Args:
        study: The path of a study file, or of a file of records alone.

    Returns:
        What `estimate`, `simulate` and `report` take.

    Raises:
        InputError: With the file, the place and the remedy.

    Examples:
        >>> from perdure import study
        >>> inputs = study.ingest("examples/trucks/study.toml")
    """
    study = study if isinstance(study, Study) else load(study, {})
    cautions: list[str] = []
    if study.settings.parts and study.settings.records and not study.settings.records.by:
        study = grouped_by_part(study, cautions)
    inputs = Inputs(study, [study.source] if study.source else [], {}, cautions)
    if settings := study.settings.records:
        inputs = _with_records(inputs, settings)
    elif study.settings.analysis:
        _check_names(study, [])
    else:
        raise study.error("records", 'there is nothing to analyse; add a table [records] with path = "..."')
    if study.settings.parts:
        inputs = _with_parts(inputs)
    tables = read_analysis_tables(study, inputs.sources, inputs.cautions)
    return replace(inputs, tables=tables, files=read_analysis_files(study, inputs.sources))


def _with_records(inputs: Inputs, settings: RecordsSettings) -> Inputs:
    study, options = inputs.study, options_of(inputs.study, settings)
    readings = read_all_records(study, settings, options, inputs.sources)
    time_unit, table = time_unit_of(study, settings, readings), joined(readings)
    clock = Clock(time_unit, settings.usage_per_day or usage_per_day_of(readings, time_unit), study.dialect)
    table, covariates = with_covariates(study, settings.covariates, readings, table)
    by_group = rows_by_group({name: reading.table for name, reading in readings.items()}, table, settings.by)
    fleets = Fleets(study, options, time_unit, inputs.sources)
    for keys in fleets.keys_of_shared_file():
        by_group.setdefault(keys, table.clear())
    names = list(map(group_name, by_group))
    _check_names(study, names)
    horizon = study.settings.forecast.horizon or default_horizon(clock, table)
    kind = detect(Clues(study, settings, next(iter(readings.values())), table, inputs.cautions))
    if covariates and not kind.has_forecast:
        raise study.error(
            "records.covariates", f"covariates apply to lives and repairs, not to {kind.name}; remove them"
        )
    if not kind.has_forecast and time_unit == UNKNOWN_UNIT:
        clock = replace(clock, time_unit="units")
    until = max((reading.until for reading in readings.values() if reading.until), default=None)
    shared = _Shared(study, settings, kind, clock, horizon, until, fleets, covariates, is_alone=len(by_group) == 1)
    shared = replace(shared, since=since_of(readings), amounts=amounts_of(readings))
    groups = [shared.group(keys, rows) for keys, rows in by_group.items()]
    inputs.cautions.extend([*cautions_about(study, settings.by, readings, table, names), *fleets.cautions])
    # Each group may have a clock of its own, in which a horizon is valid that is not in the study's.
    with suppress(InputError):
        inputs = replace(inputs, horizon=clock.span("", horizon))
    return replace(
        inputs,
        time_unit=clock.time_unit,
        usage_per_day=clock.usage_per_day,
        kind=kind,
        readings=readings,
        groups=groups,
    )


def _with_parts(inputs: Inputs) -> Inputs:
    if not (inputs.groups and inputs.kind.has_forecast):
        raise inputs.study.error("parts", "a purchase list needs records of lives or repairs; leave the parts out")
    catalogue = read_catalogue(inputs.study, inputs.groups, inputs.sources)
    inputs.cautions.extend(catalogue.parts.cautions)
    return replace(inputs, catalogue=catalogue, groups=with_lead_times(catalogue, inputs.groups, inputs.cautions))


@dataclass(frozen=True)
class _Shared:
    """What holds for every group that has no setting of its own."""

    study: Study
    settings: RecordsSettings
    kind: Kind
    clock: Clock
    horizon: float | str
    until: datetime | None
    fleets: Fleets
    covariates: list[str]
    is_alone: bool
    since: datetime | None = None
    amounts: tuple[str, ...] = ()

    def group(self, keys: Keys, rows: pl.DataFrame) -> Group:
        study, name, forecast = self.study, group_name(keys), self.study.settings.forecast
        own = study.settings.groups.get(name, GroupSettings())
        clock = replace(self.clock, usage_per_day=own.usage_per_day or self.clock.usage_per_day)
        lead_time, given_fleet = own.lead_time or forecast.lead_time, self.fleets.of_group(keys, own.fleet)
        try:
            year = clock.span("the year of discounting", "1 year").length if own.discount_per_year else 1
            group = Group(
                name,
                dict(zip(self.settings.by, keys, strict=True)),
                rows,
                own,
                *self._model(own),
                clock=clock,
                horizon=clock.span("the horizon", own.horizon or self.horizon),
                periods=forecast.periods,
                service_levels=sorted(set(forecast.service_levels)),
                lead_time=clock.span("lead_time", lead_time) if lead_time else None,
                replace_at=clock.span("replace_at", own.replace_at) if own.replace_at else None,
                discount_rate=math.log1p(own.discount_per_year) / year,
                fleet=NO_FLEET if given_fleet is None else given_fleet,
                is_own_fleet=given_fleet is None,
                is_alone=self.is_alone,
                until=self.until,
                seed=study.seed_for(name),
                since=self.since,
                amounts=self.amounts,
                method=self.settings.method,
            )
            self.kind.check(group)
            return self.kind.with_fleet(with_risks(group, self.covariates, are_repairs=self.kind.is_repaired))
        except InputError as error:
            raise study.error(f"groups.{name}" if name in study.settings.groups else "settings", str(error)) from None

    def _model(self, own: GroupSettings) -> tuple[Model, dict[str, Distribution] | str | None]:
        """The family with its fixed parameters, and the prior. The study's apply only to the study's family."""
        family, fixed, prior = own.family or self.settings.family, own.fixed, own.prior
        if family == self.settings.family:
            fixed, prior = fixed or self.settings.fixed, prior or self.settings.prior
        if family == "auto":
            family = "weibull" if fixed or prior else self.kind.default_family
        if prior and fixed and not isinstance(prior, dict):
            raise InputError("fixed goes with priors by parameter only; give the value as that parameter's prior")
        if isinstance(prior, dict):
            known = {name: Deterministic(value) for name, value in fixed.items()}
            prior = {name: law.resolved({}) for name, law in prior.items()} | known
        return checked_model(family, fixed, more=self.kind.more_parameters), prior


def _check_names(study: Study, groups: list[str]) -> None:
    """Every group that the study speaks of must exist, and every analysis have a name of its own."""
    settings = study.settings
    places = {f"groups.{name}": own for name, own in settings.groups.items()}
    mentions = [(place, name) for place, name in zip(places, settings.groups, strict=True)]
    for place, part in [*places.items(), *((f"analysis[{i}]", each) for i, each in enumerate(settings.analysis, 1))]:
        mentions += [(place, name) for law in laws_in(part) for name in law.groups()]
    for place, name in mentions:
        if name not in groups:
            remedy = suggestion(name, groups) if groups else "groups come from a table [records]"
            raise study.error(place, f"there is no group {name!r}; {remedy}")
    taken = list(groups)
    for i, analysis in enumerate(settings.analysis, 1):
        if analysis.name in taken:
            raise study.error(f"analysis[{i}]", f"the name {analysis.name!r} is taken; choose another")
        taken.append(analysis.name)
    known = [f"{analysis.name}.{name}" for analysis in settings.analysis for name in analysis.offers()]
    if settings.records:
        known.append(RECORDS_AGE)
    for group in groups if settings.requirement else ():
        known += [f"{group}.{name}" for name in offered(settings.groups.get(group, GroupSettings()))]
    for i, requirement in enumerate(settings.requirement, 1):
        try:
            requirement.check(known)
            if requirement.confidence and requirement.of.rpartition(".")[0] not in groups:
                raise InputError("a confidence applies to the results of a group, not of an analysis; remove it")
        except InputError as error:
            raise study.error(f"requirement[{i}]", str(error)) from None
