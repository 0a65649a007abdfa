"""Writes the data of the examples other than the pumps. All of it is simulated; no real plant or test is behind it."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl

import perdure as pr


def work_orders(rng: np.random.Generator) -> pl.DataFrame:
    lives = {"belt": pr.Weibull(2.6, 620), "motor": pr.Weibull(1.1, 2400)}
    causes = {"belt": ["worn", "worn", "torn"], "motor": ["winding", "bearing"]}
    first, days, rows = date(2021, 1, 4), 1800, []
    for number in range(1, 41):
        installed = int(rng.integers(0, 700))
        for part, life in lives.items():
            day, action, cause = installed, "install", None
            while day < days:
                rows.append((first + timedelta(day), f"CV-{number:02}", part, action, cause))
                failure, overhaul = life.ppf(rng.random()), rng.exponential(4000)
                day += max(round(min(failure, overhaul)), 1)
                action, cause = ("corrective", rng.choice(causes[part])) if failure < overhaul else ("preventive", None)
    return pl.DataFrame(
        rows, ["Date", "Asset", "Part", "Work type", "Cause"], orient="row", infer_schema_length=None
    ).sort("Date", maintain_order=True)


def repairs(rng: np.random.Generator) -> pl.DataFrame:
    rows = []
    for number in range(1, 19):
        end = round(rng.uniform(9000, 30_000))
        ages = end * np.sort(rng.random(rng.poisson((end / 7000) ** 1.5))) ** (1 / 1.5)
        rows += [*((f"T-{number:02}", round(age), 1) for age in ages), (f"T-{number:02}", end, 0)]
    return pl.DataFrame(rows, ["unit", "hours", "event"], orient="row")


def oven_test(rng: np.random.Generator) -> pl.DataFrame:
    celsius = np.repeat([105, 125, 145], 15)
    scale = 9000 * np.exp(0.7 / 8.617e-5 * (1 / (celsius + 273.15) - 1 / 378.15))
    hours = (scale * rng.weibull(2.5, celsius.size)).round().astype(int)
    return pl.DataFrame({"celsius": celsius, "hours": hours.clip(max=6000), "failed": (hours <= 6000).astype(int)})


def bend_tests(rng: np.random.Generator) -> pl.DataFrame:
    strengths = np.concatenate([380 * rng.weibull(9, 30), 450 * rng.weibull(16, 30)]).round()
    return pl.DataFrame({"finish": ["ground"] * 30 + ["polished"] * 30, "Strength (MPa)": strengths.astype(int)})


FILES = {
    "conveyors/work_orders.csv": work_orders,
    "trucks/repairs.csv": repairs,
    "capacitors/oven_test.csv": oven_test,
    "ceramic/bend_tests.csv": bend_tests,
}

if __name__ == "__main__":
    for name, simulate in FILES.items():
        table = simulate(np.random.default_rng(7)).write_csv()
        (Path(__file__).parent / name).write_text(f"# Simulated by ../simulate.py; not real records\n{table}")
