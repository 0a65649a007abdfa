"""Reading what a study names: its records, and its analyses' tables. Each source is added to a list."""

import glob
from dataclasses import fields, replace
from pathlib import Path

import polars as pl

from perdure.records._columns import read_columns
from perdure.records._options import Options
from perdure.records._reading import Reading, read_sheet
from perdure.records._sources import read_bytes, sheet_of_content, sheet_of_frame
from perdure.study._analyses.base import FromFile
from perdure.study._loading import Source, Study
from perdure.study._settings import RecordsSettings

QUERY = "the query"


def options_of(settings: RecordsSettings | FromFile) -> Options:
    own = dict(settings)
    return Options(**{field.name: own[field.name] for field in fields(Options) if field.name in own})


def read_all_records(
    study: Study, settings: RecordsSettings, options: Options, sources: list[Source]
) -> dict[str, Reading]:
    if settings.url_env and settings.query:
        from perdure.study._database import query_table

        table = query_table(settings.url_env, settings.query, study.folder)
        sources.append(Source.of(QUERY, table.cast({pl.Duration: pl.Int64}).write_csv().encode()))
        return {QUERY: read_sheet(sheet_of_frame(QUERY, table, options, first_row=1))}
    readings = {}
    for name, path in _files(study, settings.path or "").items():
        sources.append(Source.of(name, content := read_bytes(path)))
        readings[name] = read_sheet(sheet_of_content(name, content, options))
    return readings


def _files(study: Study, pattern: str) -> dict[str, Path]:
    path = study.path(pattern)
    if path.exists() or not glob.has_magic(pattern):
        return {path.name: path}
    found = glob.glob(str(Path(pattern).expanduser()), root_dir=study.folder, recursive=True)  # noqa: PTH207
    # Excel leaves a lock file beside a workbook that is open.
    paths = {name: study.folder / name for name in sorted(found) if not Path(name).name.startswith("~$")}
    if not paths:
        raise study.error("records.path", f"no file matches {pattern!r}; paths are relative to the study file")
    return paths


def read_tables(study: Study, sources: list[Source], cautions: list[str]) -> dict[str, pl.DataFrame]:
    """By the name of the analysis."""
    tables = {}
    for analysis in study.settings.analysis:
        if isinstance(analysis, FromFile) and analysis.path:
            path = study.path(analysis.path)
            source = Source.of(path.name, content := read_bytes(path))
            sources += [source] * (source not in sources)
            # The names help to find the row of headings.
            sheet = sheet_of_content(
                path.name, content, replace(options_of(analysis), keep_as_text=list(analysis.columns([])))
            )
            tables[analysis.name] = read_columns(sheet, analysis.columns(sheet.headings))
            cautions += [f"{path.name}: {caution}" for caution in sheet.cautions]
    return tables
