"""Writes lives.csv: the simulated history of the parts in a plant's cooling pumps. No real plant is behind it."""

from pathlib import Path

import numpy as np
import polars as pl

import perdure as pr

PUMPS, HOURS_PER_DAY, YEARS = 60, 16, 5
LIVES = {
    "seal": pr.Weibull(2.2, 11_000),
    "bearing": pr.LogNormal(10.1, 0.55),
    "control board": pr.Weibull(0.6, 70_000),
    "coupling": pr.Exponential(45_000),
    "impeller": pr.Weibull(3.5, 48_000),
}
# Now and then a pump is overhauled, and its parts are changed although they still work.
OVERHAULS = pr.Exponential(120_000)


def simulate(rng: np.random.Generator) -> pl.DataFrame:
    rows = []
    for pump in range(1, PUMPS + 1):
        in_service = rng.uniform(0.3, 1) * YEARS * 365 * HOURS_PER_DAY
        for part, life in LIVES.items():
            left, status = in_service, ""
            while status != "running":
                ends = {"failed": life.ppf(rng.random()), "removed": OVERHAULS.ppf(rng.random()), "running": left}
                status = min(ends, key=ends.__getitem__)
                rows.append((f"P-{pump:03}", part, max(round(ends[status]), 1), status))
                left -= ends[status]
    return pl.DataFrame(rows, ["unit", "part", "hours", "status"], orient="row")


if __name__ == "__main__":
    table = simulate(np.random.default_rng(7)).write_csv()
    Path(__file__).with_name("lives.csv").write_text(f"# Simulated by simulate.py; not real records\n{table}")
