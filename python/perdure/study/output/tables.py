"""A run's results as flat tables."""

from collections import defaultdict

import polars as pl

from perdure._tables import Columns
from perdure.records.internal import NOT_CHOSEN
from perdure.study._ingest import Inputs
from perdure.study._simulate import Outcome
from perdure.study.findings import FINDINGS
from perdure.study.findings.base import GroupResult, Json

_OF_THE_FIT = {
    "group": pl.String,
    "units": pl.Int64,
    "failures": pl.Int64,
    "family": pl.String,
    "pattern": pl.String,
    **dict.fromkeys(("shape", "scale", "mu", "sigma", "loglik", "b10", "b10_lower", "b10_upper"), pl.Float64),
}
# The columns keep this order, and those of further findings follow.
_FIRST = ("horizon", "running", "expected", "expected_at_fit", "replace_at", "saving", "availability")


def tables(inputs: Inputs, outcome: Outcome) -> dict[str, pl.DataFrame]:
    """By name. One without rows is left out."""
    found = {"groups": _groups(inputs, outcome.groups), "models": _models(outcome.groups)}
    found |= _of_findings(outcome.groups)
    found |= outcome.overall.tables()
    if readings := inputs.readings:
        found["skipped_rows"] = _stacked("file", [(name, reading.skipped) for name, reading in readings.items()])
        # Rows that the user did not choose may be most of a large log, and are no surprise.
        left_out = pl.concat(reading.left_out for reading in readings.values())
        found["left_out_rows"] = left_out.filter(pl.col("reason") != NOT_CHOSEN)
    if outcome.purchase:
        found |= outcome.purchase.tables()
    for number, analysis in enumerate(outcome.analyses, start=1):
        own = analysis.finding.tables if analysis.finding else {}
        found |= {f"analysis_{number}_{name}": table for name, table in own.items()}
    return {name: table for name, table in found.items() if table.height}


def _of_findings(results: list[GroupResult]) -> dict[str, pl.DataFrame]:
    """The tables of all groups, each under the others of its name."""
    stacked: defaultdict[str, Columns] = defaultdict(lambda: defaultdict(list))
    for result in results:
        for finding in result.findings:
            for name, columns in finding.tables().items():
                stacked[name]["group"] += [result.group.name] * len(next(iter(columns.values())))
                for heading, values in columns.items():
                    stacked[name][heading] += values
    # A column without a value is one of names.
    return {name: pl.DataFrame(columns, strict=False).cast({pl.Null: pl.String}) for name, columns in stacked.items()}


def _stacked(heading: str, named: list[tuple[str, pl.DataFrame]]) -> pl.DataFrame:
    names = pl.Series(heading, [name for name, table in named for _ in range(table.height)], pl.String)
    return names.to_frame().hstack(pl.concat([table for _, table in named], how="vertical_relaxed"))


def _groups(inputs: Inputs, results: list[GroupResult]) -> pl.DataFrame:
    columns = {name: dtype for finding in FINDINGS for name, dtype in finding.columns.items()}
    stocks = {f"stock_{level}": pl.Int64 for level in sorted(inputs.study.settings.forecast.service_levels)}
    schema = _OF_THE_FIT | {name: columns[name] for name in _FIRST} | columns | stocks | {"notes": pl.String}
    return pl.DataFrame([_row(result) for result in results], schema)


def _row(result: GroupResult) -> Json:
    row = {"group": result.group.name, "units": result.units, "failures": result.failures}
    if summary := result.summary:
        fit, (low, high) = summary.fit, summary.intervals["b10"]
        row |= {"family": fit.family, "pattern": summary.pattern and summary.pattern.kind, **fit.params}
        row |= {"loglik": fit.loglik, "b10": summary.b10, "b10_lower": low, "b10_upper": high}
    for finding in result.findings:
        row |= finding.row()
    return row | {"notes": " ".join(result.notes) or None}


def _models(results: list[GroupResult]) -> pl.DataFrame:
    rows = [{"group": each.group.name} | row for each in results if each.summary for row in each.summary.comparison()]
    return pl.DataFrame(rows, infer_schema_length=None).unnest("params") if rows else pl.DataFrame()
