"""The fourth step: the report, the results and the tables, stored as a run."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import polars as pl

from perdure._paths import expanded
from perdure._result import FrozenMap, Result
from perdure._stopping import Background, current_stop
from perdure.report import Section, Table, render
from perdure.study._ingest import Inputs
from perdure.study._simulate import Outcome
from perdure.study.output.comparison import since_last_run
from perdure.study.output.results import plain, results, strict_json
from perdure.study.output.sections import analyses, answers, changes, group, indicators, provenance
from perdure.study.output.tables import tables
from perdure.study.output.workbook import workbook
from perdure.study.purchase import section as buying
from perdure.study.runtime.runs import prune
from perdure.study.runtime.storage import store, table_files

DEFAULT_OUT = "perdure-out"


@dataclass(frozen=True)
class Digest:
    """What is shown of a run outside its report: in the terminal, and in Prefect."""

    tables: tuple[Table, ...]
    answers: tuple[str, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Run(Result):
    """A finished run.

    Attributes:
        folder: Where this run is stored.
        report: The path of the latest report, or of the one in `folder` if that could not be replaced.
        results: The content of results.json.
        tables: The stored tables, by name.
        notes: What the user should check.

    Examples:
        >>> import tempfile
        >>> from perdure import study
        >>> run = study.run("examples/trucks/study.toml", out=tempfile.mkdtemp())
        >>> run.meets_requirements, run.to_polars()["failures"].item()
        (True, 99)
    """

    folder: Path
    report: Path
    results: dict[str, Any]
    tables: Mapping[str, pl.DataFrame]
    _digest: Digest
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


def digest_of(run: Run) -> Digest:
    return run._digest


def report(inputs: Inputs, outcome: Outcome, *, out: str | os.PathLike[str] = DEFAULT_OUT) -> Run:
    """Writes the report, results.json and the tables, with a comparison to the last run in the same folder.

    Args:
        inputs: From `ingest`.
        outcome: From `simulate`.
        out: The folder of this study's runs.

    Returns:
        The run.

    Raises:
        OSError: If the run cannot be stored, or the latest results.json cannot be replaced. The message says which.

    Examples:
        >>> import tempfile
        >>> from perdure import study
        >>> inputs = study.ingest("examples/trucks/study.toml")
        >>> outcome = study.simulate(inputs, study.estimate(inputs))
        >>> study.report(inputs, outcome, out=tempfile.mkdtemp()).report.name
        'report.html'
    """
    study, out = inputs.study, expanded(out).absolute()
    flat, stop = tables(inputs, outcome), current_stop()
    copies = {name: table.clone() for name, table in flat.items()}
    # These are written outside the interpreter, which meanwhile makes the rest.
    of_tables = Background(lambda: stop.over(lambda: _table_files(inputs, outcome, copies)))
    stored = results(inputs, outcome)
    since = since_last_run(stored, out)
    stored["since_last_run"] = plain(since)
    ranked = answers.by_urgency(outcome.groups)
    detailed = answers.in_detail(inputs, ranked)
    of_groups = answers.summary_table(inputs, ranked, detailed)
    verdicts = analyses.verdict_tables(outcome.verdicts)
    purchases = [outcome.purchase] if outcome.purchase else []
    to_buy = [*map(buying.headline, purchases)]
    opening = answers.sections(inputs, ranked, detailed, analyses.headlines(outcome.analyses), to_buy)
    sections = [
        *(Section(table.title, "requirements", panels=[replace(table, title="")]) for table in verdicts),
        *opening,
        *map(buying.section, purchases),
        *changes.sections(since, inputs.time_unit),
        *indicators.sections(outcome.overall, outcome.groups),
        *(group.section(result, answers.anchor(i)) for i, result in enumerate(detailed)),
        *analyses.sections(outcome.analyses),
        *answers.all_groups(of_groups, ranked),
        provenance.section(inputs, outcome),
    ]
    page = render(study.title, provenance.subtitle(outcome), sections)
    files = {"report.html": page.encode(errors="replace"), "results.json": strict_json(stored)}
    files |= of_tables.result()
    stop.commit()
    folder, page_path, of_storing = _save(out, files, stored, study.settings.keep)
    summaries = (
        *([of_groups] if ranked else []),
        *map(buying.summary, purchases),
        *analyses.summaries(outcome.analyses),
        *verdicts,
    )
    remarks = (
        *answers.cautions(inputs, ranked),
        *answers.horizon_remarks(inputs, ranked),
        *(caution for purchase in purchases for caution in buying.cautions(purchase)),
        *analyses.notes(outcome.analyses),
        *(f"Since the last run, {item}." for item in changes.news(since)[:8]),
        *of_storing,
    )
    sentences = tuple(opening[0].sentences if opening else analyses.headlines(outcome.analyses))
    return Run(folder, page_path, stored, FrozenMap(flat), Digest(summaries, sentences), remarks)


def _table_files(inputs: Inputs, outcome: Outcome, flat: Mapping[str, pl.DataFrame]) -> dict[str, bytes]:
    return {"results.xlsx": workbook(inputs, outcome, flat)} | table_files(flat)


def _save(out: Path, files: dict[str, bytes], stored: dict[str, Any], keep: int | None) -> tuple[Path, Path, list[str]]:
    """Returns the run's folder, the path of its report, and notes."""
    saved = store(out, files)
    notes = [
        f"{out / name} could not be replaced ({reason}), and is not of this run; close it if it is open. "
        f"This run's is {saved.folder / name}."
        for name, reason in saved.unreplaced.items()
    ]
    if "results.json" in saved.unreplaced:
        # A program that reads it next sees no notes, and would take the old results for new.
        raise OSError("\n".join([f"the run is stored whole in {saved.folder}, but:", *notes]))
    if keep:
        notes += prune(saved.folder, stored, keep)
    return saved.folder, (saved.folder if "report.html" in saved.unreplaced else out) / "report.html", notes
