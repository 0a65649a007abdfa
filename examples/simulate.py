"""Writes the data of the examples. All of it is simulated; no real plant or test is behind it."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl

import perdure as pr

PUMP_LIVES = {
    "seal": pr.Weibull(2.2, 11_000),
    "bearing": pr.LogNormal(10.1, 0.55),
    "control board": pr.Weibull(0.6, 70_000),
    "coupling": pr.Exponential(45_000),
    "impeller": pr.Weibull(3.5, 48_000),
}


def pumps(rng: np.random.Generator) -> pl.DataFrame:
    # Now and then a pump is overhauled, and its parts are changed although they still work.
    overhauls, rows = pr.Exponential(120_000), []
    for pump in range(1, 61):
        in_service = rng.uniform(0.3, 1) * 5 * 365 * 16
        for part, life in PUMP_LIVES.items():
            left, status = in_service, ""
            while status != "running":
                ends = {"failed": life.ppf(rng.random()), "removed": overhauls.ppf(rng.random()), "running": left}
                status = min(ends, key=ends.__getitem__)
                rows.append((f"P-{pump:03}", part, max(round(ends[status]), 1), status))
                left -= ends[status]
    return pl.DataFrame(rows, ["unit", "part", "hours", "status"], orient="row")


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


# For each material: the years in which it was laid, the number of mains, and the power law of their breaks in years.
MAIN_MATERIALS = {
    "cast iron": ((1925, 1968), 320, pr.Weibull(2.6, 75)),
    "ductile iron": ((1965, 1995), 280, pr.Weibull(2.0, 70)),
    "PVC": ((1988, 2024), 300, pr.Weibull(1.1, 140)),
}
LOG_YEARS = (2008, 2026)


def network(rng: np.random.Generator) -> pl.DataFrame:
    """Every main that was in service while the log was kept. One old main in twelve has been abandoned."""
    rows = []
    for material, ((first, last), size, _) in MAIN_MATERIALS.items():
        for laid in rng.integers(first, last + 1, size):
            is_abandoned = laid < 1970 and rng.random() < 1 / 12
            abandoned = date(2009, 1, 1) + timedelta(int(rng.integers(6000))) if is_abandoned else None
            rows.append((material, int(rng.choice([100, 150, 200, 300])), int(laid), abandoned))
    table = pl.DataFrame(
        rows, ["Material", "Diameter (mm)", "Laid", "Abandoned"], orient="row", infer_schema_length=None
    )
    names = pl.Series("Main ID", [f"WM-{number:04}" for number in range(1, table.height + 1)])
    return table.sort("Laid", maintain_order=True).insert_column(0, names)


def mains(rng: np.random.Generator) -> pl.DataFrame:
    """The register has lost a few of the abandoned mains, as real ones do."""
    return network(rng).filter((pl.col("Abandoned").dt.year() > 2013).fill_null(True))


def breaks(rng: np.random.Generator) -> pl.DataFrame:
    rows, (first, last) = [], LOG_YEARS
    for name, material, _, laid, abandoned in network(rng).rows():
        law = MAIN_MATERIALS[material][2]
        for year in laid + rng.random() + law.scale * rng.exponential(size=12).cumsum() ** (1 / law.shape):
            day = date(int(year), 1, 1) + timedelta(int(year % 1 * 365))
            if first <= year < last and (abandoned is None or day < abandoned):
                rows.append((day, name, "Closed", round(rng.lognormal(1.6, 0.6), 1), round(rng.lognormal(8.3, 0.5))))
                if rng.random() < 0.03:
                    rows.append((day + timedelta(1), name, "Cancelled", None, None))
    table = pl.DataFrame(rows, ["Reported", "Main", "Status", "Downtime (h)", "Cost"], orient="row").sort(
        "Reported", "Main"
    )
    return table.with_row_index("Work order", 50_001)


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


def river(rng: np.random.Generator) -> pl.DataFrame:
    """Each day's flow is the larger of a fresh flood and what is left of yesterday's."""
    days = pl.date_range(date(1996, 1, 1), date(2025, 6, 30), eager=True)
    flows = pr.GPD(12, 14, 0.12).ppf(rng.random(len(days)))
    for day in range(1, len(days)):
        flows[day] = max(flows[day], 0.75 * flows[day - 1])
    return pl.DataFrame({"date": days, "flow": flows.round().astype(int)})


def tides(rng: np.random.Generator) -> pl.DataFrame:
    years = np.arange(1946, 2026)
    levels = pr.GEV(2.1, 0.16, -0.08).ppf(rng.random(years.size)) + 0.004 * (years - 1946)
    return pl.DataFrame({"year": years, "level": levels.round(2)})


def supply(rng: np.random.Generator) -> pl.DataFrame:
    hours = np.arange(0, 721, 2)
    loss = sum(
        rng.uniform(0.1, 0.6) * (1 - (hours - t) / rng.uniform(8, 50)).clip(0) * (hours >= t)
        for t in (70, 260, 410, 600)
    )
    return pl.DataFrame({"hour": hours, "served": (100 * (1 - loss)).round(1)})


def wind(rng: np.random.Generator) -> pl.DataFrame:
    return pl.DataFrame({"Speed (m/s)": (7.8 * rng.weibull(2.1, 365)).round(1).clip(0.1)})


def deflections(rng: np.random.Generator) -> pl.DataFrame:
    load = np.repeat(np.linspace(5, 40, 8), 2)
    return pl.DataFrame({"load": load, "sag": (0.21 * load + 0.0008 * load**2 + rng.normal(0, 0.15, 16)).round(2)})


KINDS_OF_PART = {
    # The typical Weibull shape, life in days and price of each kind.
    "seal": (2.0, 1300, 120),
    "bearing": (1.5, 3000, 260),
    "belt": (2.6, 900, 45),
    "valve": (1.3, 5000, 700),
    "sensor": (1.0, 6000, 380),
    "motor": (1.2, 9000, 3200),
}
PART_NUMBERS = range(10_001, 10_201)


def kind_of(number: int) -> str:
    return list(KINDS_OF_PART)[number % len(KINDS_OF_PART)]


def plant_lives(rng: np.random.Generator) -> pl.DataFrame:
    rows = []
    for number in PART_NUMBERS:
        shape, scale, _ = KINDS_OF_PART[kind_of(number)]
        life = pr.Weibull(shape, scale * rng.lognormal(0, 0.5))
        # The positions of one part were all commissioned together.
        days, positions, unfailed = int(rng.uniform(700, 1800)), int(np.exp(rng.uniform(0.7, 3.2))), 0
        for _ in range(positions):
            left = days
            while (lasted := max(round(life.ppf(rng.random())), 1)) < left:
                rows.append((number, lasted, "failed", 1))
                left -= lasted
            unfailed += left == days
            if left < days:
                rows.append((number, left, "running", 1))
        if unfailed:
            rows.append((number, days, "running", unfailed))
    return pl.DataFrame(rows, ["part", "days", "status", "count"], orient="row")


def plant_parts(rng: np.random.Generator) -> pl.DataFrame:
    rows = []
    # The store also lists three parts that have no records, and lacks a price for two.
    for number in range(PART_NUMBERS.start, PART_NUMBERS.stop + 3):
        kind = kind_of(number)
        price = None if number % 90 == 0 else round(KINDS_OF_PART[kind][2] * rng.lognormal(0, 0.7), 2)
        stock = int(rng.geometric(0.35)) - 1, int(rng.poisson(0.2))
        terms = int(rng.choice([1, 2, 4, 8, 16])), 5 if kind == "belt" else 1
        rows.append((number, kind, price, *stock, *terms))
    headings = ["Part no", "Description", "Unit price (EUR)", "On hand", "On order", "Lead time (weeks)", "Pack size"]
    return pl.DataFrame(rows, headings, orient="row")


# For each part of a compressor: its life in days, the age at which it is changed unfailed, and the store's entry.
COMPRESSOR_PARTS = {
    "valve kit": (pr.Weibull(2.4, 900), None, (310, 12, 4, 2)),
    "shaft seal": (pr.Weibull(1.9, 1900), None, (540, 9, 6, 1)),
    "drive belt": (pr.Weibull(3.0, 1100), 730, (85, 20, 2, 5)),
    "pressure sensor": (pr.Weibull(0.7, 9000), None, (190, 3, 3, 1)),
    "motor": (pr.Weibull(1.1, 14_000), None, (6800, 1, 12, 1)),
}
LAST_ORDER = date(2025, 12, 31)


def compressors(rng: np.random.Generator) -> pl.DataFrame:
    days = np.sort(rng.integers(0, 2500, 80))
    return pl.DataFrame(
        {
            "Asset": [f"K-{number}" for number in range(101, 181)],
            "Site": rng.choice(["North", "South", "Harbour"], days.size),
            "Commissioned": [date(2018, 1, 8) + timedelta(int(day)) for day in days],
        }
    )


def compressor_orders(rng: np.random.Generator) -> pl.DataFrame:
    rows = []
    for asset, _, commissioned in compressors(rng).rows():
        for part, (life, planned_age, _) in COMPRESSOR_PARTS.items():
            day = commissioned
            while True:
                failure, planned = (
                    life.ppf(rng.random()),
                    planned_age * rng.uniform(0.9, 1.1) if planned_age else np.inf,
                )
                day += timedelta(max(round(min(failure, planned, 10_000)), 1))
                if day > LAST_ORDER:
                    break
                rows.append((day, asset, part, "Corrective" if failure < planned else "Preventive"))
    table = pl.DataFrame(rows, ["Date", "Asset", "Part", "Work type"], orient="row")
    return table.sort("Date", maintain_order=True).with_row_index("Work order", 700_001)


def compressor_parts(_: np.random.Generator) -> pl.DataFrame:
    rows = [(part, *entry) for part, (*_, entry) in COMPRESSOR_PARTS.items()]
    return pl.DataFrame(rows, ["Part", "Unit price (EUR)", "On hand", "Lead time (weeks)", "Pack size"], orient="row")


FILES = {
    "compressors/log.csv": compressor_orders,
    "compressors/register.csv": compressors,
    "compressors/parts.csv": compressor_parts,
    "mains/breaks.csv": breaks,
    "mains/mains.csv": mains,
    "pumps/lives.csv": pumps,
    "floods/river.csv": river,
    "floods/tides.csv": tides,
    "water_supply/log.csv": supply,
    "wind/speeds.csv": wind,
    "beam/deflections.csv": deflections,
    "conveyors/work_orders.csv": work_orders,
    "catalogue/lives.csv": plant_lives,
    "catalogue/parts.csv": plant_parts,
    "trucks/repairs.csv": repairs,
    "capacitors/oven_test.csv": oven_test,
    "ceramic/bend_tests.csv": bend_tests,
}

if __name__ == "__main__":
    for name, simulate in FILES.items():
        table = simulate(np.random.default_rng(7)).write_csv()
        (Path(__file__).parent / name).write_text(f"# Simulated; not real records\n{table}")
