"""A first study file, from what was detected in the records."""

import textwrap
from collections.abc import Callable, Mapping
from typing import Any

from perdure.records import Reading
from perdure.records.internal import ROLES, TIDY, role_of, toml_key, toml_value
from perdure.study._ingest import Inputs
from perdure.study.config.durations import UNKNOWN_UNIT
from perdure.study.config.loading import Study
from perdure.study.config.settings import FORMAT
from perdure.study.inputs.groups import Group
from perdure.study.kinds.accelerated import Accelerated

# A column with more values is not offered as one to group by.
MOST_LEVELS = 50
_REMARKS = {
    "by": "fit each value of these columns apart",
    "time_unit": "what ages are measured in",
    "usage_per_day": "the age that a unit gathers in a day, for spans in calendar time",
    "family": "by default the best-fitting family",
    "kind": "lives, repairs, strength or measurements",
    "failed_units": "renewed, repaired or leave",
    "since": "when recording began",
    "until": "the end of observation; by default the last date",
    "register": "the assets, failed or not",
}


def possible_groups(reading: Reading) -> list[str]:
    """The headings that the records could be grouped by."""
    others = [column for column in reading.table if column.name not in TIDY and not column.dtype.is_nested()]
    return [column.name for column in others if 1 < column.n_unique() <= MOST_LEVELS]


def draft(study: Study, inputs: Inputs, relative: Callable[[str], str]) -> str:
    """`relative` gives a path as the study file will need it."""
    reading, first = next(iter(inputs.readings.values())), inputs.groups[0]
    keys = possible_groups(reading)
    parts = [name for name in keys if role_of(name) == "part" or name == reading.columns.get("part")]
    settings = _settings(study, inputs, reading, parts[:1], relative)
    pinned = {name: settings.pop(name, {}) for name in ("columns", "register_columns")}
    examples: dict[str, Any] = {
        "by": keys[:1] or ["part"],
        "time_unit": "hours",
        "usage_per_day": 24,
        "family": "weibull",
    }
    if inputs.time_unit == "days":
        del examples["usage_per_day"]
    if reading.until:
        examples["until"] = f"{reading.until:%Y-%m-%d}"
    if not reading.has_whole_fleet:
        examples["register"] = "assets.csv"
    lines = [_line("format", FORMAT), _line("title", study.title), "", *map(_comment, reading.account), "[records]"]
    lines += [_line(name, value, _REMARKS.get(name, "")) for name, value in settings.items()]
    lines += [f"# {_line(name, value, _REMARKS[name])}" for name, value in examples.items() if name not in settings]
    # A log's columns are told by their content, which may change, so what was found is kept.
    is_log = reading.failed_units is not None and reading.since is not None
    lines += _columns("columns", reading.columns, pinned["columns"], is_log)
    if reading.register_columns:
        lines += _columns("register_columns", reading.register_columns, pinned["register_columns"], is_log)
    if inputs.kind.has_forecast:
        lines += _forecast(study, first, reading)
        lines += ["", "# A table of prices adds a purchase list, if the groups are parts.", "# [parts]"]
        lines += [f"# {_line('path', 'parts.csv')}", f"# {_line('fill_rate', 0.95, 'or a budget')}"]
    if inputs.kind.is_renewed:
        is_by_part = parts and settings["by"] == parts[:1]
        name = str(reading.table[parts[0]].drop_nulls()[0]) if is_by_part else first.name
        lines += ["", "# Costs add a replacement policy, and a repair time adds availability."]
        costs = {"planned_cost": 400, "failure_cost": 5000, "repair": {"family": "lognormal", "mu": 2, "sigma": 0.5}}
        lines += [f"# [groups.{toml_key(name)}]", *(f"# {_line(*setting)}" for setting in costs.items())]
    return "\n".join(lines) + "\n"


def _settings(
    study: Study, inputs: Inputs, reading: Reading, by: list[str], relative: Callable[[str], str]
) -> dict[str, Any]:
    """What was detected, unless the user said otherwise."""
    assert study.settings.records is not None
    given = study.settings.records.model_dump(exclude_unset=True, exclude_none=True, by_alias=True)
    detected = {
        "path": given["path"],
        "sheet": reading.sheets.get("records"),
        "register": "register" in reading.sheets and {"sheet": reading.sheets["register"]},
        "by": by,
        "time_unit": inputs.time_unit != UNKNOWN_UNIT and inputs.time_unit,
        "kind": not reading.failed_units and inputs.kind.name,
        "failed_units": reading.failed_units,
        "since": reading.since and f"{reading.since:%Y-%m-%d}",
    }
    settings = {name: value for name, value in detected.items() if value} | given
    if isinstance(inputs.kind, Accelerated):
        settings["stress"] = inputs.kind.settings()
    settings["path"] = relative(settings["path"])
    for name in ("register", "failures"):
        if "path" in (table := settings.get(name, {})):
            table = table | {"path": relative(table["path"])}
            settings[name] = table if len(table) > 1 else table["path"]
    return settings


def _columns(table: str, found: Mapping[str, str], given: Mapping[str, str], are_kept: bool) -> list[str]:
    roles = {role: heading for role, heading in found.items() if role in ROLES} | dict(given)
    remark = "# The heading that each role was found under."
    if are_kept:
        return ["", remark, f"[records.{table}]", *(_line(*pair) for pair in roles.items())]
    lines = [
        "",
        f"{remark} To change one, remove the # before both lines.",
        f"{'' if given else '# '}[records.{table}]",
    ]
    return lines + [f"{'' if role in given else '# '}{_line(role, heading)}" for role, heading in roles.items()]


def _forecast(study: Study, group: Group, reading: Reading) -> list[str]:
    horizon = group.horizon.as_given if group.horizon.unit != group.clock.time_unit else group.horizon.length
    is_size = not (reading.has_whole_fleet and reading.has_ages)
    fleet = (
        "how many units there are" if is_size else "new units, or a file of present ages; by default the unfailed units"
    )
    return [
        "",
        "[forecast]",
        _line("horizon", horizon, 'in the time unit, or calendar time such as "12 months"'),
        _line("service_levels", study.settings.forecast.service_levels, "how sure a stock should be"),
        f"# {_line('fleet', 100, fleet)}",
    ]


def _line(name: str, value: Any, remark: str = "") -> str:
    setting = f"{toml_key(name)} = {toml_value(value)}"
    return f"{setting:28} # {remark}" if remark else setting


def _comment(text: str) -> str:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return textwrap.fill(printable, 118, initial_indent="# ", subsequent_indent="#   ")
