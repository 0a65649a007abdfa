"""Simulated records of many groups. As a script, it times surpyval's Weibull fits of them: catalogues.py CATALOGUE"""

import json
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

Columns = dict[str, np.ndarray]
LAST_DAY = np.datetime64("2025-12-31")


def weibull_lives(rng: np.random.Generator, rows: int) -> np.ndarray:
    return rng.uniform(500, 5000) * rng.weibull(rng.uniform(0.7, 4), rows)


def mixed_lives(rng: np.random.Generator, rows: int) -> np.ndarray:
    """A fifth of the parts are weak, so that no simple family fits."""
    scales = rng.uniform(1500, 3000) * np.where(rng.random(rows) < 0.2, 0.08, 1)
    return scales * rng.weibull(rng.uniform(2.5, 4), rows)


@dataclass(frozen=True)
class Catalogue:
    """With `is_dated`, each life has the dates on which it began and ended, so that the calendar is fitted too."""

    title: str
    groups: int
    rows: int
    lives: Callable[[np.random.Generator, int], np.ndarray] = weibull_lives
    is_dated: bool = False
    goal: int | None = None

    def ages(self, size: int = 1) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """For each group: the age of each row, whether it failed then, and how long ago it was installed."""
        rng = np.random.default_rng(0)
        for _ in range(self.groups * size):
            lives, installed = self.lives(rng, self.rows), rng.uniform(0, 3000, self.rows)
            if self.is_dated:
                yield np.ceil(np.minimum(lives, installed)), lives <= installed, np.ceil(installed)
            else:
                yield np.minimum(lives, installed).round(1) + 0.1, lives <= installed, installed

    def tables(self, size: int = 1) -> Iterator[Columns]:
        for number, (ages, has_failed, installed) in enumerate(self.ages(size)):
            times: Columns = {"hours": ages}
            if self.is_dated:
                start = LAST_DAY - installed.astype(int)
                times = {"installed": start, "last seen": start + ages.astype(int)}
            status = np.where(has_failed, "failed", "running")
            yield {"part": np.full(self.rows, f"part {number}"), **times, "status": status}


CATALOGUES = {
    "large": Catalogue("1,000 groups of 1,000 rows", 1000, 1000, goal=8),
    "small": Catalogue("10,000 parts of 20 rows, pooled", 10_000, 20, goal=50),
    "dated": Catalogue("1,000 groups of 1,000 rows with dates", 1000, 1000, is_dated=True),
    "mixed": Catalogue("100 groups of 1,000 rows, each a mixture", 100, 1000, mixed_lives),
}


def peer_shape(ages: np.ndarray, has_failed: np.ndarray) -> float | None:
    """None where surpyval refuses the group, as it does one with too few failures."""
    import surpyval

    try:
        return float(surpyval.Weibull.fit(x=ages, c=np.where(has_failed, 0, 1)).params[1])
    except ValueError:
        return None


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    groups = [(ages, has_failed) for ages, has_failed, _ in CATALOGUES[sys.argv[1]].ages()]
    # The peer's import is not timed, nor is any reading or writing.
    peer_shape(*groups[0])
    start = time.perf_counter()
    shapes = [peer_shape(*group) for group in groups]
    print(json.dumps([time.perf_counter() - start, shapes]))
