"""Whole studies, from CSV to report with --direct: studies.py [--peer PYTHON] [CATALOGUE ...]

With --peer, beside surpyval's bare Weibull fits of the same groups. Without, on one core and on all, and at ten
times the size.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import polars as pl

from catalogues import CATALOGUES, Catalogue
from timing import LEAST_RUNS, MOST_SECONDS, PERDURE, Usage, run_command

# Two maximum-likelihood estimates of the log shape agree to this in all but the flattest likelihoods.
AGREEMENT = 1e-3


@contextmanager
def records(catalogue: Catalogue, size: int = 1) -> Iterator[Path]:
    """A folder with the file records.csv."""
    with tempfile.TemporaryDirectory() as folder:
        with Path(folder, "records.csv").open("wb") as file:
            for number, table in enumerate(catalogue.tables(size)):
                pl.DataFrame(table).write_csv(file, include_header=number == 0, float_precision=1)
        yield Path(folder)


def best_run(folder: Path, *, is_on_one_core: bool = False) -> Usage:
    """Each run has a folder of its own, so that none is compared with an earlier one."""
    runs: list[Usage] = []
    while len(runs) < LEAST_RUNS and sum(run.seconds for run in runs) < 2 * MOST_SECONDS:
        out = tempfile.mkdtemp(prefix="out", dir=folder)
        command = [PERDURE, "run", "records.csv", "--by", "part", "--direct", "--out", out]
        runs.append(run_command(command, folder, is_on_one_core=is_on_one_core))
    return min(runs)


def beside_the_peer(name: str, python: str) -> bool:
    catalogue, script = CATALOGUES[name], Path(__file__).with_name("catalogues.py")
    seconds, shapes = json.loads(subprocess.check_output([python, script, name], text=True).splitlines()[-1])
    with records(catalogue) as folder:
        ours = best_run(folder)
        models = pl.read_parquet(next(folder.glob("out*/runs/*/models.parquet"))).filter(family="weibull")
    theirs = np.array(shapes, float)[models["group"].str.strip_prefix("part ").cast(int).to_numpy()]
    gap = np.nanquantile(np.abs(np.log(models["shape"].to_numpy() / theirs)), 0.99)
    ratio = seconds / ours.seconds
    goal = f"{catalogue.goal}x{' MISSED' if ratio < catalogue.goal else ''}" if catalogue.goal else ""
    verdict = "" if gap <= AGREEMENT else " DISAGREE"
    print(f"| {catalogue.title} | {ours} | {seconds:.1f} s | {ratio:.1f}x | {goal} | {gap:.0e}{verdict} |", flush=True)
    return not verdict


def at_two_sizes(catalogue: Catalogue) -> None:
    with records(catalogue) as folder:
        usual, alone = best_run(folder), best_run(folder, is_on_one_core=True)
    with records(catalogue, 10) as folder:
        larger = best_run(folder)
    growth = f"{larger.seconds / usual.seconds:.1f}x | {larger.megabytes / usual.megabytes:.1f}x"
    print(f"| {catalogue.title} | {usual} | {alone.seconds / usual.seconds:.2f}x | {larger} | {growth} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("names", nargs="*")
    parser.add_argument("--peer")
    given = parser.parse_args()
    if given.peer:
        print("| study | perdure | peak memory | surpyval | ratio | goal | gap between shapes |\n" + "|---" * 7 + "|")
        agreements = [beside_the_peer(name, given.peer) for name in given.names or CATALOGUES]
        sys.exit(not all(agreements))
    print("| study | time | peak memory | gain from a second core | ten times the groups | peak memory ", end="")
    print("| growth of time | of memory |\n" + "|---" * 8 + "|")
    for name in given.names or (name for name, catalogue in CATALOGUES.items() if catalogue.goal):
        at_two_sizes(CATALOGUES[name])
