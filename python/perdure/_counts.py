from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from perdure import _arguments as arguments
from perdure._arguments import Floats, Shaped
from perdure._chart import Axis, Chart, Series
from perdure._result import Pictured, Result, read_only


@dataclass(frozen=True, eq=False, repr=False)
class Counts(Result, Pictured):
    """The probability distribution of a count, such as the number of failures in a period.

    Attributes:
        error: An estimate of the largest numerical error of the cumulative distribution function.

    Examples:
        >>> from perdure import Exponential, renewal
        >>> failures = renewal.counts(Exponential(100), 300)  # Poisson, with a mean of 3
        >>> round(failures.mean, 3), round(failures.variance, 3), failures.pmf[:3].round(4).tolist()
        (3.0, 3.0, [0.0498, 0.1494, 0.224])
        >>> round(failures.cdf(5), 4), round(failures.sf(5), 4)
        (0.9161, 0.0839)
        >>> failures.ppf(0.95)  # the spares that suffice with a probability of 95%
        6
    """

    _least: int
    _probabilities: Floats
    error: float = 0.0

    @property
    def pmf(self) -> Floats:
        """The probabilities of 0, 1, 2 and so on."""
        return read_only(np.concatenate([np.zeros(self._least), self._probabilities]))

    @property
    def mean(self) -> float:
        """The expected count."""
        return self._least + float(self._probabilities @ np.arange(self._probabilities.size))

    @property
    def variance(self) -> float:
        """The variance of the count."""
        return float(self._probabilities @ (np.arange(self._probabilities.size) + self._least - self.mean) ** 2)

    def cdf(self, count: ArrayLike) -> Shaped:
        """The probability of at most `count`.

        Args:
            count: A count, or an array of them.

        Returns:
            A number for a number, and otherwise an array of the same shape.
        """
        return self._look_up(np.concatenate([[0], np.cumsum(self._probabilities)]), count)

    def sf(self, count: ArrayLike) -> Shaped:
        """The probability of more than `count`.

        Args:
            count: A count, or an array of them.

        Returns:
            A number for a number, and otherwise an array of the same shape.
        """
        return self._look_up(np.concatenate([np.cumsum(self._probabilities[::-1])[::-1], [0]]), count)

    def ppf(self, p: ArrayLike) -> Shaped:
        """The quantile: the least count that is not exceeded with probability `p`.

        Args:
            p: A probability from 0 to 1, or an array of them.

        Returns:
            A number for a number, and otherwise an array of the same shape.
        """
        p = arguments.probabilities("p", p)
        # The margin keeps a cumulative sum that falls short of p only by rounding from adding a count.
        return arguments.shaped(self._least + self._probabilities[:-1].cumsum().searchsorted(p * (1 - 1e-14)), p)

    def to_polars(self) -> pl.DataFrame:
        """A table with a row for each `count`, its `probability`, and the cumulative probability `at_most`."""
        counts = self._least + np.arange(self._probabilities.size)
        return pl.DataFrame({"count": counts, "probability": self._probabilities, "at_most": self.cdf(counts)})

    def _chart(self) -> Chart:
        low, high = self.ppf([1e-4, 1 - 1e-4])
        edges, chances = (
            np.arange(low, high + 2) - 0.5,
            [*self._probabilities[low - self._least : high - self._least + 1], 0],
        )
        series = [Series("band", edges, 0, chances, steps=True), Series("line", edges, chances, steps=True)]
        return Chart(Axis("Count", whole=True), Axis("Probability", 0), series)

    def _look_up(self, table: Floats, count: ArrayLike) -> Shaped:
        count = arguments.numbers("count", count)
        index = (np.floor(count) - self._least + 1).clip(0, table.size - 1).astype(int)
        return arguments.shaped(table[index].clip(0, 1), count)

    def _headline(self) -> str:
        return f"Counts with mean {self.mean:.6g}"
