"""Accelerated life tests: lives at several levels of a stress."""

from dataclasses import astuple, dataclass, replace
from typing import Any, Self, cast

import numpy as np
import polars as pl
from markupsafe import Markup

from perdure import life
from perdure._chart import Axis, Chart, Series
from perdure._distributions.base import Distribution
from perdure._errors import InputError, suggestion
from perdure._format import plain_number
from perdure.life import AcceleratedFit, Fit
from perdure.life.internal import SCALES, Stress, slope_names, unit_in
from perdure.records.internal import TIDY, Dialect, find_heading, mentions
from perdure.report import Figure, Table, figure, say
from perdure.study.config.loading import Study
from perdure.study.config.settings import StressSettings
from perdure.study.inputs.groups import Group
from perdure.study.kinds import evidence
from perdure.study.kinds.base import Clues, fleet_remedy
from perdure.study.kinds.lives import Lives
from perdure.study.kinds.summary import FitSummary

_PLAIN_TEMPERATURE = r"^((t|temp|temperature) ?)?(in )?(deg(rees)? ?)?([ckfr]|celsius|kelvin|fahrenheit|rankine)$"
_TEMPERATURE = r"\btemp|celsius|kelvin|fahrenheit|rankine|\bdeg|^t [ckfr]$"
_STRESS = (
    rf"{_TEMPERATURE}|volt|^k?v$|\bkv\b|stress|\bload|humid|\brh\b|pressure|current|\bamps?\b|vibration|strain|torque"
)
# A test is run at a few stresses. A column with more values is a measurement.
MOST_STRESSES = 8
MOST_DRAWN = 300


@dataclass(frozen=True)
class Accelerated(Lives):
    """The life is that at the stresses in `use`, by default the lowest tested."""

    stresses: tuple[Stress, ...]
    use: tuple[float, ...] = ()

    is_a_test = True

    @property
    def more_parameters(self) -> list[str]:
        return slope_names(len(self.stresses))

    @classmethod
    def detect(cls, clues: Clues) -> Self | None:
        """A temperature with its unit has its usual law. Any other stress needs the user's word, and gets a caution."""
        study, table, headings = clues.study, clues.table, []
        if clues.settings.stress or not (clues.stated or clues.settings.covariates):
            headings = _stepped_columns(table, clues.settings.by)
        found = cls._as_named(clues, clues.settings.stress) if clues.settings.stress else cls._by_heat(clues, headings)
        taken = [stress.column for stress in found.stresses] if found else []
        clues.cautions.extend(
            f"The {table[heading].n_unique()} levels of {heading!r} were pooled. If they are the stresses of an "
            f"accelerated test, use {_how_to_name(study, [*taken, heading])}, with the stress in service; or fit each "
            f"apart with {study.dialect.option('by', heading)}."
            for heading in headings
            if heading not in taken
        )
        return found

    @classmethod
    def _by_heat(cls, clues: Clues, headings: list[str]) -> Self | None:
        is_from_the_field = bool({"start", "in_service"} & set(clues.table.columns))
        heat = next((heading for heading in headings if mentions(heading, _PLAIN_TEMPERATURE)), None)
        if not heat or is_from_the_field or clues.settings.family not in ("auto", "weibull", "lognormal"):
            return None
        clues.cautions.append(
            f"The records were read as an accelerated test, by the Arrhenius law in {heat!r}, and the life is that at "
            f"the lowest temperature; use {_how_to_name(clues.study, [heat])} for another, or "
            f"{clues.study.dialect.option('kind', 'lives')} to pool them."
        )
        return cls((Stress(heat, "arrhenius"),))

    @classmethod
    def _as_named(cls, clues: Clues, given: StressSettings) -> Self:
        study, table, stresses = clues.study, clues.table, []
        names = given.column or _stepped_columns(table, clues.settings.by)
        if not given.column and len(names) != 1:
            raise study.error("records.stress", f"name the column of the stress with {study.dialect.option('stress')}")
        for place, name in enumerate(names):
            if not (heading := find_heading(name, table.columns)):
                raise study.error("records.stress", f"there is no column {name!r}; {suggestion(name, table.columns)}")
            is_heat = mentions(heading, _TEMPERATURE) or "°" in heading or (given.temperature_unit and len(names) == 1)
            law = given.law[place] if given.law else "arrhenius" if is_heat else "power"
            stresses.append(Stress(heading, law, given.temperature_unit))
        return cls(tuple(stresses), tuple(given.use))

    def settings(self) -> dict[str, Any]:
        """The key `stress` of a study file that says the same."""
        lists: dict[str, list[Any]] = {key: [getattr(each, key) for each in self.stresses] for key in ("column", "law")}
        lists |= {"use": list(self.use)}
        found = {key: values if len(values) > 1 else values[0] for key, values in lists.items() if values}
        return found | ({"temperature_unit": unit} if (unit := self.stresses[0].given_unit) else {})

    def check(self, group: Group) -> None:
        super().check(group)
        if group.prior:
            raise InputError("a prior does not apply under a stress; remove it, and fix what is known")

    def with_fleet(self, group: Group) -> Group:
        return group

    def without_fleet(self, group: Group) -> str:
        return f"Units on test are not a fleet; for a forecast, {fleet_remedy(group)}."

    def fit(self, group: Group) -> Fit:
        (family, fixed), (columns, laws, units) = group.model, zip(*map(astuple, self.stresses), strict=True)
        records, use = group.tidy.with_columns(group.records.select(columns)), self.use or None
        return life.fit_accelerated(records, columns, laws, family, use=use, fixed=dict(fixed), temperature_unit=units)

    def _fit_auto(self, group: Group) -> Fit:
        return self.fit(replace(group, model=("auto", [])))

    def _conditions(self, fit: Fit) -> str:
        return " at " + " and ".join(map(Stress.spelt, self.stresses, np.ravel(cast(AcceleratedFit, fit).use)))

    def sentences(self, group: Group, summary: FitSummary) -> list[Markup]:
        fit, found = cast(AcceleratedFit, summary.fit), super().sentences(group, summary)
        for place, (stress, slope) in enumerate(
            zip(self.stresses, map(summary.cell, self.more_parameters), strict=True)
        ):
            highest = group.records[stress.column].to_numpy().max()
            factor = plain_number(fit.distribution.ppf(0.5) / _life_with(fit, place, highest).ppf(0.5), 2)
            name = "activation energy, in eV," if stress.law == "arrhenius" else "slope of log life"
            template = "<b>At {}, parts age {} times as fast{}.</b> The {} is {} ({})."
            alone = " for that alone" if len(self.stresses) > 1 else ""
            found.append(say(template, stress.spelt(highest), factor, alone, name, slope.text, slope.detail))
        return found

    def panels(self, group: Group, summary: FitSummary) -> list[Table | Figure]:
        fit, age = cast(AcceleratedFit, summary.fit), self.axis(group)
        return [
            *(self._stress_figure(group, fit, place) for place in range(len(self.stresses))),
            evidence.probability_plot(summary, age, f", with ages converted to those{self._conditions(fit)}"),
            *super().panels(group, summary)[1:],
        ]

    def _stress_figure(self, group: Group, fit: AcceleratedFit, place: int) -> Figure:
        stress, use, tested = self.stresses[place], np.ravel(fit.use)[place], group.lives
        levels = group.records.select(each.column for each in self.stresses).cast(pl.Float64).to_numpy()
        own, failed = levels[:, place], np.isfinite(tested.upper)
        ages, title = np.where(failed, tested.upper, tested.lower), "Life against stress"
        law = "Arrhenius" if stress.law == "arrhenius" else stress.law
        caption = f"By the {law} law. Beyond the stresses tested, it is assumed to hold."
        if len(self.stresses) > 1:
            distinct, rows = np.unique(levels, axis=0, return_inverse=True)
            factors = [_life_with(fit, place, level[place]).ppf(0.5) / fit.at(level).ppf(0.5) for level in distinct]
            ages, title = ages * np.take(factors, rows), f"Life against {stress.column}"
            caption += " Ages are converted to those with the other stresses as in use."
        line = np.linspace(min(use, own.min()), max(use, own.max()), 30)
        b10, median = np.transpose([_life_with(fit, place, each).ppf([0.1, 0.5]) for each in line])
        series = [Series("line", line, median, label="Median"), Series("dashes", line, b10, label="B10")]
        for colour, (label, chosen) in enumerate({"Failed": failed, "Unfailed": ~failed}.items(), start=1):
            points = np.unique([own[chosen], ages[chosen]], axis=1)
            if (shown := points[:, points[1] > 0][:, :: points.shape[1] // MOST_DRAWN + 1]).size:
                series.append(Series("points", shown[0], shown[1], label=label, colour=colour))
        is_mute = stress.unit != unit_in(stress.column)
        axis = Axis(f"{stress.column}, {SCALES[stress.unit].symbol}" if stress.unit and is_mute else stress.column)
        return figure(title, Chart(axis, Axis(self.axis(group), log=True), series), caption)


def _life_with(fit: AcceleratedFit, place: int, value: float) -> Distribution:
    """With one stress at this value, and any others as in use."""
    level = np.array(fit.use, ndmin=1)
    level[place] = value
    return fit.at(level)


def _how_to_name(study: Study, headings: list[str]) -> str:
    if study.dialect is Dialect.FLAGS:
        return " ".join(study.dialect.options({"stress": heading, "use": "X"}) for heading in headings)
    columns, uses = (headings, f"[{', '.join('X' * len(headings))}]") if len(headings) > 1 else (headings[0], "X")
    return study.dialect.option("stress", {"column": columns}).removesuffix(" }") + f", use = {uses} }}"


def _stepped_columns(table: pl.DataFrame, by: list[str]) -> list[str]:
    """Those that are headed like a stress and have a few values, with failures at several."""
    failed = table["event"] == 1 if "event" in table.columns else table["upper"].is_not_null()
    return [
        column.name
        for column in table
        if column.name not in TIDY and mentions(column.name, _STRESS) and not find_heading(column.name, by)
        if column.dtype.is_numeric() and not column.has_nulls() and column.n_unique() <= MOST_STRESSES
        if column.filter(failed).n_unique() > 1
    ]
