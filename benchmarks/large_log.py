"""A simulated log of failures with a register a tenth as long, read and then run: large_log.py [ROWS ...]"""

import sys
import tempfile
from datetime import datetime
from pathlib import Path

import numpy as np
import polars as pl

from timing import PERDURE, run_command

LAID_FROM, LOG_FROM, LOG_TO = (datetime(year, 1, 1) for year in (1950, 2005, 2025))
READ = "from perdure import records; records.read('log.csv', register='register.csv')"


def write_tables(rows: int, folder: Path) -> None:
    """The log spells the names in its own way, and gives the month first, as exports do."""
    rng, assets = np.random.default_rng(0), rows // 10

    def moments(first: datetime, last: datetime, size: int) -> pl.Series:
        microseconds = rng.integers(first.timestamp(), last.timestamp(), size) * 1_000_000
        return pl.Series(microseconds).cast(pl.Datetime("us"))

    pl.select(
        Tag=pl.format("V-{}", pl.int_range(assets).cast(pl.String).str.zfill(7)),
        Material=pl.Series(["iron", "steel", "PVC", "concrete"]).gather(rng.integers(0, 4, assets)),
        Laid=moments(LAID_FROM, LOG_FROM, assets).dt.date(),
    ).write_csv(folder / "register.csv")
    pl.select(
        Order=pl.int_range(rows),
        Reported=moments(LOG_FROM, LOG_TO, rows).sort(),
        Equipment="v" + pl.Series(rng.integers(0, assets, rows)).cast(pl.String),
        Cost=pl.Series(rng.integers(100, 9000, rows)),
    ).write_csv(folder / "log.csv", datetime_format="%m/%d/%Y %H:%M")


if __name__ == "__main__":
    print("| log | register | read | peak memory | to the report | peak memory |\n|---|---|---|---|---|---|")
    for rows in map(int, sys.argv[1:] or (1_000_000, 10_000_000)):
        with tempfile.TemporaryDirectory() as folder:
            write_tables(rows, Path(folder))
            run = [PERDURE, "run", "log.csv", "--register", "register.csv", "--by", "Material", "--direct"]
            cells = [str(run_command(command, folder)) for command in ([sys.executable, "-c", READ], run)]
            print(f"| {rows:,} | {rows // 10:,} | {' | '.join(cells)} |", flush=True)
