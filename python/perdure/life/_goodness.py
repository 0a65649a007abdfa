"""Whether a life fits its records."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl

from perdure._arguments import Floats
from perdure._distributions.base import Distribution
from perdure._distributions.given import law_of
from perdure._format import plain_number
from perdure._result import Result
from perdure.life._data import LifeData

# With very many failures any model is rejected, so a poor fit must also misplace this share of them.
MISPLACED, SIGNIFICANCE = 0.1, 0.01


def at_age(age: float) -> str:
    return f"age {plain_number(age, 3)}"


@dataclass(frozen=True, eq=False, repr=False)
class Goodness(Result):
    """A goodness-of-fit test that allows for censoring, in bands of age.

    Attributes:
        p_value: Of a likelihood-ratio test against a hazard that is free in each band. It is NaN where the failures
            are too few to test, under about 15.
        ends: The age at which each band ends.
        observed: The failures in each band.
        expected: Those that the fit expects there.

    Examples:
        >>> from perdure import life, read_records
        >>> seals = read_records("examples/pumps/lives.csv").filter(part="seal")
        >>> life.fit(seals, "weibull").goodness.is_poor, life.fit(seals, "exponential").goodness.is_poor
        (False, True)
    """

    p_value: float
    ends: Floats
    observed: Floats
    expected: Floats

    @classmethod
    def _of(cls, lives: LifeData, life: Distribution, is_fitted: bool) -> "Goodness":
        found = lives.native().goodness(law_of("life", life), is_fitted)
        return cls(found.p_value, found.ends, found.observed, found.expected)

    @property
    def is_poor(self) -> bool:
        """Whether the misfit is both certain and large enough to matter."""
        return bool(self.p_value < SIGNIFICANCE and self._gaps().sum() > MISPLACED * self.observed.sum())

    def to_polars(self) -> pl.DataFrame:
        """A row for each band."""
        starts = np.concatenate([[0], self.ends[:-1]])
        return pl.DataFrame({"from": starts, "to": self.ends, "observed": self.observed, "expected": self.expected})

    def _gaps(self) -> Floats:
        return np.abs(self.observed - self.expected)

    def _worst_band(self, moment: Callable[[float], str] = at_age) -> str:
        """`moment` puts an age into words."""
        worst = int(np.argmax(self._gaps() / np.sqrt(self.observed + self.expected + 1e-300)))
        start, end, observed, expected = self.to_polars().row(worst)
        if end == math.inf:
            band = f"beyond {moment(start)}"
        else:
            band = f"from {moment(start)} up to {moment(end)}" if start > 0 else f"up to {moment(end)}"
        return f"{band} it expects {plain_number(expected, 2)} failures, and there were {observed:,.0f}"

    def _headline(self) -> str:
        verdict = "too few failures to test" if math.isnan(self.p_value) else f"p = {self.p_value:.2g}"
        return f"Goodness of fit: {verdict}"
