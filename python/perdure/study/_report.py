"""The fourth step: the report, the results and the tables, stored as a run."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import polars as pl

from perdure._result import FrozenMap, Result
from perdure.report._document import Section, Table, render
from perdure.study import _results, _storage
from perdure.study._ingest import Inputs
from perdure.study._loading import Study
from perdure.study._sections import analyses, answers, group, provenance
from perdure.study._simulate import Outcome


@dataclass(frozen=True, eq=False, repr=False)
class Run(Result):
    """A finished run: its `folder`, the latest `report`, the content of results.json, and its `tables` by name."""

    folder: Path
    report: Path
    results: dict[str, Any]
    tables: Mapping[str, pl.DataFrame]
    _summaries: tuple[Table, ...]
    notes: tuple[str, ...]

    @property
    def meets_requirements(self) -> bool:
        """False if any requirement of the study is not met or undecided."""
        return all(verdict["status"] == "met" for verdict in self.results["requirements"])

    def to_polars(self) -> pl.DataFrame:
        """A row per group."""
        return self.tables.get("groups", pl.DataFrame())

    def _headline(self) -> str:
        return f"Run of {self.results['title']}, reported in {self.report}"


def report(study: Study, inputs: Inputs, outcome: Outcome, out: Path) -> Run:
    stored = _results.results(study, inputs, outcome)
    tables, text = _results.tables(study, inputs, outcome, stored), _results.strict_json(stored)
    ranked = answers.by_urgency(outcome.groups)
    detailed = answers.in_detail(study, ranked)
    verdicts = analyses.verdict_tables(outcome.verdicts)
    sections = [
        *(Section(table.title, "requirements", panels=[replace(table, title="")]) for table in verdicts),
        *answers.sections(study, inputs, ranked, detailed, analyses.headlines(outcome.analyses)),
        *(group.section(result, answers.anchor(i), is_alone=len(ranked) == 1) for i, result in enumerate(detailed)),
        *analyses.sections(outcome.analyses),
        *answers.remaining_groups(study, inputs, ranked),
        provenance.section(study, inputs),
    ]
    page = render(study.title, provenance.subtitle(outcome), sections)
    files = {"report.html": page.encode(errors="replace"), "results.json": text.encode(errors="replace")}
    folder = _storage.store(out, files | _storage.table_files(tables))
    summaries = (
        *[answers.summary_table(study, inputs, ranked, [])] * bool(ranked),
        *analyses.summaries(outcome.analyses),
        *verdicts,
    )
    remarks = (
        *answers.cautions(inputs, ranked),
        *answers.horizon_remarks(study, ranked),
        *analyses.notes(outcome.analyses),
    )
    return Run(folder, out / "report.html", json.loads(text), FrozenMap(tables), summaries, remarks)
