"""Writing a run so that a crash leaves either all of it or none."""

import io
import os
import secrets
import shutil
from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path

import polars as pl

from perdure._errors import InputError

LATEST = ("report.html", "results.json")


def check_folder(out: Path) -> None:
    """Refuses, before any work is done, a place where no run can be stored."""
    existing = next(folder for folder in (out / "runs", out, *out.parents) if folder.exists())
    if not (existing.is_dir() and os.access(existing, os.W_OK | os.X_OK)):
        raise InputError(
            f"results cannot be written to {out}, since {existing} is not a writable folder; choose another"
        )


def table_files(tables: Mapping[str, pl.DataFrame]) -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    for name, table in tables.items():
        table.write_parquet(parquet := io.BytesIO())
        # The mark tells Excel that the file is UTF-8.
        files |= {f"{name}.parquet": parquet.getvalue(), f"{name}.csv": _inert(table).write_csv().encode("utf-8-sig")}
    return files


def _inert(table: pl.DataFrame) -> pl.DataFrame:
    """With an apostrophe before every text that a spreadsheet would run as a formula."""
    formula = r"^(\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\t\r])"
    headings = pl.Series(table.columns).str.replace(formula, "'$1")
    return table.with_columns(pl.col(pl.String).str.replace(formula, "'$1")).rename(
        dict(zip(table.columns, headings, strict=True))
    )


def store(out: Path, files: Mapping[str, bytes]) -> Path:
    """Writes the run's folder, then replaces the latest report and results. Returns the folder."""
    (out / "runs").mkdir(parents=True, exist_ok=True)
    draft = out / f".draft-{secrets.token_hex(8)}"
    try:
        (draft / "run").mkdir(parents=True)
        for name, content in files.items():
            _write(draft / "run" / name, content)
        for name in LATEST:
            _write(draft / name, files[name])
        folder = out / "runs" / f"{datetime.now(UTC):%Y%m%dT%H%M%S.%fZ}"
        (draft / "run").rename(folder)
        for name in LATEST:
            (draft / name).replace(out / name)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    return folder


def _write(path: Path, content: bytes) -> None:
    with path.open("xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
