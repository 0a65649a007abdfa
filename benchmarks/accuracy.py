"""The tables of measured error in the docs: accuracy.py [renewal | laplace | redundancy]."""

import sys
import warnings
from collections.abc import Iterable
from pathlib import Path

import mpmath as mp
import numpy as np
from scipy import stats

import perdure as pr
from perdure import laplace, redundancy, renewal

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from oracles import exponential_success, weibull_mean


def table(headings: list[str], rows: Iterable[list[str]]) -> None:
    for row in [headings, ["---"] * len(headings), *rows]:
        print("|", " | ".join(row), "|")
    print()


def worst(found: np.ndarray, exact: np.ndarray, floor: float = 0) -> str:
    return f"{np.max(np.abs(found - exact) / np.maximum(np.abs(exact), floor)):.0e}"


def gamma_errors(shape: float, method: str) -> list[str]:
    """Lives of mean 1, and repairs of mean 0.1, whose sums are all gamma."""
    t, n, scale = np.geomspace(0.03, 30, 25), np.arange(1, 2000)[:, None], 1 / shape
    life, repair, floor = pr.Gamma(shape, scale), pr.Gamma(0.1 * shape, scale), 1 if method == "laplace" else 0.01
    sums = stats.gamma(shape * n, scale=scale)
    come = sums.cdf(t)
    failures, repairs = (stats.gamma.cdf(t, shape * (1.1 * n - lag), scale=scale) for lag in (0.1, 0))
    return [
        worst(renewal.mean(life, t, method=method).value, come.sum(0), floor),
        worst(renewal.density(life, t, method=method).value, sums.pdf(t).sum(0), floor),
        worst(renewal.variance(life, t, method=method).value, ((2 * n - 1) * come).sum(0) - come.sum(0) ** 2, floor),
        worst(renewal.counts(life, 30, method=method).sf(n[:, 0] - 1), come[:, -1], 1),
        worst(renewal.unavailability(life, repair, t, method=method).value, (failures - repairs).sum(0), floor),
    ]


def renewal_tables() -> None:
    rows = [
        [str(shape), method, *gamma_errors(shape, method)] for method in ("auto", "laplace") for shape in (0.3, 2, 100)
    ]
    table(["gamma shape", "method", "mean", "density", "variance", "counts", "unavailability"], rows)
    rows = []
    for shape, latest in ((0.3, 200), (0.5, 60), (2.3, 4.5), (10, 1.4)):
        life, t = pr.Weibull(shape, 1), latest * np.geomspace(1e-4, 1, 20)
        line = 1e6 + life.var() / life.mean() ** 2 / 2 - 0.5
        far = worst(renewal.mean(life, 1e6 * life.mean()).value, np.array(line))
        rows.append([str(shape), worst(renewal.mean(life, t).value, np.array(weibull_mean(shape, t))), far])
    table(["Weibull shape", "mean, against the power series", "mean at a million lives"], rows)


ORIGINALS = {
    "smooth": ("1/(s + 0.5)", lambda t: np.exp(-t / 2), np.geomspace(0.01, 100, 50)),
    "infinite at 0": ("1/sqrt(s)", lambda t: (np.pi * t) ** -0.5, np.geomspace(0.01, 100, 50)),
    "a few waves": ("atan(1/s)", lambda t: np.sin(t) / t, np.linspace(0.5, 16, 50)),
    "up to 1,600 waves": ("1/(s**2 + 1)", np.sin, np.geomspace(100, 1e4, 50)),
    "a jump, 20% away": ("exp(-s)/s", lambda t: 1.0 * (t > 1), np.array([0.3, 0.8, 1.2, 3, 10])),
    "a jump, 1% away": ("exp(-s)/s", lambda t: 1.0 * (t > 1), np.array([0.99, 1.01])),
    "the 20th to 40th jumps": ("1/(s*(1 + exp(-s)))", lambda t: 1.0 * (t % 2 < 1), np.arange(20.5, 40)),
}


def laplace_table() -> None:
    methods = [("auto", None), ("euler", None), ("dehoog", None), ("talbot", None), ("stehfest", None)]
    methods += [("alfrey", None), ("widder", 100)]

    def cell(transform: str, exact: np.ndarray, t: np.ndarray, method: str, order: int | None) -> str:
        try:
            return worst(laplace.invert(transform, t, method=method, order=order).value, exact, 1)
        except pr.InputError:
            return "refused"

    rows = [[name, *(cell(text, f(t), t, *method) for method in methods)] for name, (text, f, t) in ORIGINALS.items()]
    table(["original", *(f"{name} {order or ''}".strip() for name, order in methods)], rows)


def redundancy_table() -> None:
    slack, rows = np.array([0, 2, 5, 10, 20, 50, 100]), []
    for rate, detection in ((1e-7, 1), (0.01, 1), (0.01, 0.8), (0.4, 1)):
        with mp.workdps(120):
            exact = [exponential_success(rate, 10, int(t), detection) for t in slack]
            succeeding, failing = np.array(exact, float), np.array([1 - chance for chance in exact], float)
        task = {"life": pr.Exponential(1 / rate), "duration": 10, "slack": slack, "detection": detection}
        errors = [
            worst(redundancy.success(**task).value, succeeding),
            worst(redundancy.failure(**task).value, failing),
            worst(redundancy.success(**task, method="alfrey").value, succeeding, 1),
        ]
        rows.append([f"{10 * rate:g}", str(detection), f"{failing[-1]:.0e}", *errors])
    table(
        ["failures per duration", "detection", "least chance of failure", "success", "failure", "Alfrey, absolute"],
        rows,
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", pr.AccuracyWarning)
    tables = {"renewal": renewal_tables, "laplace": laplace_table, "redundancy": redundancy_table}
    for name in sys.argv[1:] or tables:
        tables[name]()
