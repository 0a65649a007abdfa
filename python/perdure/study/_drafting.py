"""A first study file, from what was detected in the records."""

import json
import re
from typing import Any

from perdure.records._headings import role_of
from perdure.records._reading import TIDY
from perdure.study._durations import UNKNOWN_UNIT
from perdure.study._ingest import Inputs
from perdure.study._kinds import TIMELESS
from perdure.study._loading import Study
from perdure.study._settings import FORMAT

MOST_LEVELS = 50


def draft(study: Study, inputs: Inputs, path: str) -> str:
    assert study.settings.records is not None
    (reading,), first = inputs.readings.values(), inputs.groups[0]
    given = study.settings.records.model_dump(exclude_unset=True) | {"path": path}
    others = [c for c in reading.table if c.name not in TIDY and not c.dtype.is_nested()]
    keys = [column.name for column in others if 1 < column.n_unique() <= MOST_LEVELS]
    parts = [name for name in keys if role_of(name) == "part"]
    detected = {
        "by": parts[:1],
        "time_unit": inputs.time_unit != UNKNOWN_UNIT and inputs.time_unit,
        "kind": first.kind,
        "stress": first.stress and first.stress.model_dump(exclude_none=True),
    }
    settings: dict[str, Any] = {"path": path} | {name: value for name, value in detected.items() if value} | given
    hints = {
        "by": (keys[:1] or ["part"], "fit each value of these columns apart"),
        "time_unit": ("hours", "what ages are measured in"),
        "usage_per_day": (24, "the age that a unit gathers in a day, for spans in calendar time"),
        "family": ("weibull", "by default the best-fitting family"),
        "kind": ("lives", "lives, repairs, strength or measurements"),
    }
    if reading.until:
        hints["until"] = (f"{reading.until:%Y-%m-%d}", "the end of observation; by default the last date")
    lines = [
        _line("format", FORMAT),
        _line("title", study.title),
        "",
        _comment(f"Read as {reading.layout}."),
        "[records]",
    ]
    lines += [_line(name, value, hints.get(name, (0, ""))[1]) for name, value in settings.items() if name != "columns"]
    lines += [f"# {_line(name, *hint)}" for name, hint in hints.items() if name not in settings]
    lines += ["", "# The heading that each role was found under. To change one, remove the # before both lines."]
    pinned = settings.get("columns", {})
    lines += ["# " * (not pinned) + "[records.columns]"]
    lines += ["# " * (role not in pinned) + _line(role, name) for role, name in ({**reading.columns} | pinned).items()]
    if first.kind not in TIMELESS:
        horizon = first.horizon.as_given if first.horizon.unit != inputs.time_unit else first.horizon.length
        lines += ["", "[forecast]", _line("horizon", horizon, 'in the time unit, or calendar time such as "12 months"')]
        lines += [_line("service_levels", study.settings.forecast.service_levels, "how sure a stock should be")]
        lines += [f"# {_line('fleet', 100, 'new units, or a file of present ages; by default the unfailed units')}"]
    if first.kind == "lives":
        name = str(reading.table[parts[0]][0]) if parts and "by" not in given else first.name
        lines += ["", "# Costs add a replacement policy, and a repair time adds availability."]
        costs = {"planned_cost": 400, "failure_cost": 5000, "repair": {"family": "lognormal", "mu": 2, "sigma": 0.5}}
        lines += [f"# [groups.{_key(name)}]", *(f"# {_line(*setting)}" for setting in costs.items())]
    return "\n".join(lines) + "\n"


def _line(name: str, value: Any, remark: str = "") -> str:
    setting = f"{_key(name)} = {_value(value)}"
    return f"{setting:28} # {remark}" if remark else setting


def _comment(text: str) -> str:
    return f"# {' '.join(text.split())}"


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _value(name)


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(_line(*item) for item in value.items())} }}"
    whole = int(value) if isinstance(value, float) and value.is_integer() and value < 1e15 else value
    return json.dumps(whole, ensure_ascii=False).replace("\x7f", "\\u007f")
