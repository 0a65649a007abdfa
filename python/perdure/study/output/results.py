"""results.json: what a run stores for programs."""

import math
from datetime import date
from typing import Any

import polars as pl
from pydantic_core import to_json

from perdure import __version__
from perdure.study._ingest import Inputs
from perdure.study._simulate import AnalysisResult, Outcome
from perdure.study.config.requirements import RECORDS_AGE, Verdict
from perdure.study.findings.base import GroupResult, Json

FORMAT = 1
_PLAIN, _SEQUENCES = (int, bool, type(None)), (list, tuple)


def strict_json(value: Any) -> bytes:
    """Of a value that is plain already."""
    return to_json(value, indent=1) + b"\n"


def plain(value: Any) -> Any:
    # Most of a large study's values are plain already, and a call for each would be slow.
    if isinstance(value, dict):
        return {
            key if type(key) is str else str(key): item
            if (math.isfinite(item) if type(item) is float else type(item) in _PLAIN)
            else plain(item)
            for key, item in value.items()
        }
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None if math.isnan(value) else str(value)
    if isinstance(value, _SEQUENCES):
        return [plain(item) for item in value]
    if isinstance(value, str):
        # A file's name may hold bytes that are no text.
        return value if value.isascii() else value.encode(errors="replace").decode()
    return value.isoformat() if isinstance(value, date) else value


def results(inputs: Inputs, outcome: Outcome) -> Json:
    """As plain values."""
    study = inputs.study
    found = {
        "format": FORMAT,
        "version": __version__,
        "title": study.title,
        "seed": study.settings.seed,
        "time_unit": inputs.time_unit,
        "kind": inputs.kind.name,
        "until": next((group.until.date() for group in inputs.groups if group.until), None),
        "reading": _reading(inputs) if inputs.readings else None,
        "inputs": [vars(source) for source in inputs.sources],
        "notes": inputs.cautions,
        "groups": None,
        "indicators": outcome.overall.stored(),
        "purchase": outcome.purchase and outcome.purchase.stored(),
        "analyses": [_analysis(result) for result in outcome.analyses],
        "requirements": [_verdict(verdict) for verdict in outcome.verdicts],
    }
    # One group at a time, so that thousands are not held twice.
    return dict(plain(found), groups=[plain(_group(result)) for result in outcome.groups])


def _reading(inputs: Inputs) -> Json:
    readings = list(inputs.readings.values())
    first = readings[0]
    reasons = pl.concat([reading.left_out for reading in readings]).group_by("file", "reason").len("rows")
    return {
        "layout": first.layout,
        "failed_units": first.failed_units,
        "since": first.since and first.since.date(),
        "has_ages": first.has_ages,
        "account": [sentence for reading in readings for sentence in reading.account],
        "left_out": reasons.sort("file", "reason").to_dicts(),
    }


def fitted_group(result: GroupResult) -> Json:
    group, fit = result.group, result.summary.stored() if result.summary else None
    found = {"name": group.name, "keys": group.keys, "units": result.units, "failures": result.failures}
    found |= {"notes": result.notes, "fit": fit}
    for finding in result.findings:
        found |= finding.stored()
    return found


def _group(result: GroupResult) -> Json:
    group, found = result.group, fitted_group(result)
    exposure = result.kind.exposure(group)
    found |= {"exposure": exposure, "is_own_fleet": group.is_own_fleet, "usage_per_day": group.clock.per_day}
    return found | {name: found.get(name) for name in ("forecast", "parts_used")}


def _analysis(result: AnalysisResult) -> Json:
    analysis = result.analysis
    return {
        "name": analysis.name,
        "kind": analysis.kind,
        "notes": result.notes,
        "results": result.finding and result.finding.results,
    }


def _verdict(verdict: Verdict) -> Json:
    found = verdict.found
    judged: Json = {"status": verdict.status, "value": found and found.value}
    judged["interval"] = found and (found.low, found.high)
    if verdict.requirement.of == RECORDS_AGE:
        judged |= {"unit": "days", "newest": verdict.newest, "reason": verdict.reason}
    return verdict.requirement.model_dump(exclude_none=True) | judged
