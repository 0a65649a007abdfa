"""What records say beside their fit: whether the hazard rises with age, and whether they pool unlike parts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import NormalDist

import numpy as np
import polars as pl

from perdure._distributions.families import Gamma
from perdure._errors import NoEstimateError
from perdure._result import Result
from perdure._tables import TableLike, as_frame
from perdure.life._data import split
from perdure.life._fit import FEW_FAILURES, Fit, fit_data, fit_simple_families

# One-sided confidence from which a pattern is called probable, and clear: random failures get there in 5% and 1%.
PROBABLE, SURE = 0.975, 0.995
# Without a trend, failures are called random only if the shape is known to lie within this factor of 1.
NEARLY_RANDOM = 1.7
# The Weibull shape is biased upwards. In simulated exponential samples the root of the likelihood ratio has a mean of
# about this much over the root of the failures: the first where few units have failed, the second where all have.
BIAS = (1 / 3, 1.2)
# Several columns may be searched, and a difference must also be large enough to act on.
SIGNIFICANCE, LEAST_RATIO = 1e-3, 2
# Added to both sides of each group's rate, so that a group with one or two failures does not give an extreme ratio.
SHRINKAGE = 2


@dataclass(frozen=True, repr=False)
class FailurePattern(Result):
    """Where on the bathtub curve a part is, by its Weibull shape.

    Attributes:
        shape: The Weibull shape; above 1 the hazard rises with age.
        interval: The shape's 95% confidence interval.
        confidence: One-sided, that the shape lies on this side of 1. None if the shape was assumed.
        failures: How many it rests on. None if the shape was assumed, or has a prior of its own.
        is_uneven: Whether the hazard has no trend and yet is not constant, as over a whole bathtub curve.

    Examples:
        >>> from perdure import life
        >>> life.FailurePattern(2.1, (1.6, 2.7), 0.999).kind
        'wear-out'
    """

    shape: float
    interval: tuple[float, float]
    confidence: float | None
    failures: int | None = field(default=None, kw_only=True)
    is_uneven: bool = field(default=False, kw_only=True)

    @property
    def kind(self) -> str:
        """One of "wear-out", "early-life", "random", and "unclear" if the records show none of these."""
        if self.failures is not None and self.failures < 2:
            return "unclear"
        if self.shape == 1 or (self.confidence is not None and self.confidence < PROBABLE):
            low, high = self.interval
            is_near_one = 1 / NEARLY_RANDOM <= low <= 1 <= high <= NEARLY_RANDOM
            return "random" if is_near_one and not self.is_uneven else "unclear"
        return "wear-out" if self.shape > 1 else "early-life"

    @property
    def is_sure(self) -> bool:
        """Whether a constant hazard is rejected at 99% confidence."""
        return self.kind != "unclear" and self.confidence is not None and self.confidence >= SURE

    def to_polars(self) -> pl.DataFrame:
        """One row, with the shape's interval as lower and upper."""
        ends = dict(zip(("lower", "upper"), self.interval, strict=True))
        return pl.DataFrame([{"kind": self.kind, "shape": self.shape, **ends, "confidence": self.confidence}])

    def _headline(self) -> str:
        return f"Failure pattern: {self.kind}"


def failure_pattern(fit: Fit, candidates: Sequence[Fit] | None = None) -> FailurePattern:
    """Whether failures are early-life, random or wear-out, by a likelihood-ratio test of Weibull against exponential.

    The test allows for the upward bias of the shape in small samples, and one failure shows no pattern.

    Args:
        fit: Of any family. A fixed Weibull shape is taken as assumed, and a Weibull posterior speaks for itself.
        candidates: Fits to the same records that include those two families. By default they are the fit's own
            candidates, or are fitted now.

    Returns:
        The Weibull shape with its confidence interval, and what it means.

    Raises:
        NoEstimateError: If the records admit no Weibull fit.

    Examples:
        >>> from perdure import life, read_records
        >>> seals = read_records("examples/pumps/lives.csv").filter(part="seal")
        >>> pattern = life.failure_pattern(life.fit(seals))
        >>> pattern.kind, round(pattern.shape, 1), pattern.is_sure
        ('wear-out', 2.3, True)
    """
    if fit.family == "weibull" and "shape" in fit.fixed:
        return FailurePattern(fit.params["shape"], fit.interval("shape"), None)
    if fit.family == "weibull" and (draws := getattr(fit, "draws", None)) is not None:
        rising = float(np.mean(draws["shape"].to_numpy() > 1))
        failures = None if fit._has_prior("shape") else fit.failures
        return FailurePattern(fit.params["shape"], fit.interval("shape"), max(rising, 1 - rising), failures=failures)
    if candidates is None:
        candidates = fit.candidates or fit_simple_families(fit._data)
    by_family = {candidate.family: candidate for candidate in candidates}
    if not {"weibull", "exponential"} <= by_family.keys():
        if fit.family == "exponential":
            return FailurePattern(1, (1, 1), None)
        raise NoEstimateError("the pattern needs both a Weibull and an exponential fit; give them as candidates")
    weibull = by_family["weibull"]
    score = math.sqrt(max(2 * (weibull.loglik - by_family["exponential"].loglik), 0))
    if weibull.params["shape"] > 1:
        score -= float(np.interp(weibull.failures / weibull.units, (0, 1), BIAS)) / math.sqrt(weibull.failures)
    interval = (fit if fit.family == "weibull" and not fit.fixed else weibull).interval("shape")
    confidence = NormalDist().cdf(max(score, 0))
    is_uneven = confidence < PROBABLE and fit.failures >= FEW_FAILURES and by_family["exponential"].goodness.is_poor
    return FailurePattern(weibull.params["shape"], interval, confidence, failures=fit.failures, is_uneven=is_uneven)


@dataclass(frozen=True, repr=False)
class Homogeneity(Result):
    """Whether groups of parts have the same life.

    Attributes:
        p_value: Of one hazard for all, against hazards in proportion to each other.
        hazard_ratio: Of the group that fails most to that which fails least, shrunk towards 1 where failures are few.

    Examples:
        >>> from perdure import life
        >>> life.Homogeneity(p_value=1e-6, hazard_ratio=1.2).differs
        False
    """

    p_value: float
    hazard_ratio: float

    @property
    def differs(self) -> bool:
        """Whether the difference is both certain (p under 0.001) and large (over twofold)."""
        return self.p_value < SIGNIFICANCE and self.hazard_ratio > LEAST_RATIO

    def to_polars(self) -> pl.DataFrame:
        """One row."""
        return pl.DataFrame([vars(self)])

    def _headline(self) -> str:
        return f"Homogeneity test: {'the groups differ clearly' if self.differs else 'no clear difference'}"


def homogeneity_test(records: TableLike, by: str) -> Homogeneity:
    """Whether records pool parts that differ, by a likelihood-ratio test of proportional hazards on a Weibull baseline.

    Args:
        records: A table with the tidy columns.
        by: The column whose values may go with different lives, such as the maker.

    Returns:
        The p-value and the size of the difference.

    Raises:
        NoEstimateError: If the records admit no Weibull fit, or if the column merely tells failed units from unfailed.

    Examples:
        >>> from perdure import life, read_records
        >>> life.homogeneity_test(read_records("examples/pumps/lives.csv"), by="part").differs
        True
    """
    _, data, edges = split(as_frame("records", records), [by])
    pooled = fit_data(data, ("weibull", [])).distribution
    count = np.ones(data.lower.size) if data.count is None else data.count
    failed = np.isfinite(data.upper)
    ages = np.where(failed, (data.lower.clip(0) + data.upper) / 2, data.lower)
    hazards = (pooled.cumulative_hazard(ages) - pooled.cumulative_hazard(0 if data.entry is None else data.entry)).clip(
        0
    )
    units, observed, expected = (np.add.reduceat(count * each, edges[:-1]) for each in (1, failed, hazards))
    if len(units) < 2:
        raise NoEstimateError(f"{by!r} has only one value; choose another column")
    if (observed == 0).any() and ((observed == units) | (observed == 0)).all():
        raise NoEstimateError(f"no value of {by!r} has both failed and unfailed units; choose another column")
    expected = (expected * observed.sum() / expected.sum()).clip(1e-300)
    gain = float(observed @ np.log(observed.clip(1e-300) / expected))
    rates, degrees_of_freedom = (observed + SHRINKAGE) / (expected + SHRINKAGE), len(units) - 1
    return Homogeneity(float(Gamma(degrees_of_freedom / 2, 1).sf(max(gain, 0))), float(rates.max() / rates.min()))
