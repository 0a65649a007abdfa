"""The families of distributions. Their parameters are attributes."""

import math
from dataclasses import dataclass, fields, replace
from functools import cache

from perdure import _arguments as arguments
from perdure import _native
from perdure._distributions.base import Distribution


@dataclass(frozen=True)
class Parametric(Distribution):
    def __post_init__(self) -> None:
        for name in _parameters(type(self)):
            vars(self)[name] = arguments.number(name, getattr(self, name))
        super().__post_init__()

    def _build(self) -> _native.Law:
        family = next(kind for kind in type(self).__mro__ if Parametric in kind.__bases__)
        return _native.Law(family.__name__, [getattr(self, name) for name in _parameters(family)])


@cache
def _parameters(family: type[Parametric]) -> list[str]:
    return [field.name for field in fields(family)]


@dataclass(frozen=True)
class Weibull(Parametric):
    """The Weibull distribution, with the reliability R(x) = exp(-((x - location) / scale)^shape).

    Attributes:
        shape: The shape parameter, often called beta. Above 1 the failure rate rises with age (wear-out), and below 1
            it falls (infant mortality).
        scale: The characteristic life, often called eta. That long after `location`, 63.2% of units have failed.
        location: The failure-free time of the three-parameter Weibull, often called gamma.

    Raises:
        InputError: If a parameter is outside its range.

    Examples:
        >>> from perdure import Weibull
        >>> life = Weibull(shape=2, scale=1000)
        >>> round(life.cdf(1000), 3)
        0.632
        >>> life.weakest_of(4).scale
        500.0
        >>> round(Weibull.nearest_neighbour(density=1, dimensions=2).mean(), 3)
        0.5
    """

    shape: float
    scale: float
    location: float = 0

    def weakest_of(self, n: float) -> "Weibull":
        """The weakest-link distribution: the life or strength of a chain of such links.

        Args:
            n: The number of links, or the ratio of a part's volume to a specimen's. It need not be whole.

        Returns:
            A Weibull distribution with the same shape and location.
        """
        return replace(self, scale=self.scale * arguments.positive("n", n) ** (-1 / self.shape))

    @classmethod
    def nearest_neighbour(cls, density: float, dimensions: int) -> "Weibull":
        """The distribution of the distance to the nearest of points that are scattered at random (a Poisson process).

        Args:
            density: The mean number of points in a unit of length, area or volume.
            dimensions: The number of dimensions of the space.

        Returns:
            A Weibull distribution whose shape is the number of dimensions.
        """
        d = arguments.whole("dimensions", dimensions)
        ln_unit_ball = d / 2 * math.log(math.pi) - math.lgamma(d / 2 + 1)
        return cls(d, math.exp(-(math.log(arguments.positive("density", density)) + ln_unit_ball) / d))


@dataclass(frozen=True)
class Gamma(Parametric):
    """The gamma distribution: the time to pass through `shape` exponential stages, each with the mean `scale`.

    Attributes:
        shape: The shape parameter, at most 1e10. A whole number gives the Erlang distribution.
        scale: The scale parameter, which is 1 over the rate.

    Raises:
        InputError: If a parameter is outside its range.

    Examples:
        >>> from perdure import Gamma
        >>> round(Gamma(shape=3, scale=100).sf(300), 4)
        0.4232
    """

    shape: float
    scale: float


@dataclass(frozen=True)
class Exponential(Parametric):
    """The exponential distribution, whose failure rate is constant.

    Attributes:
        scale: The mean life (MTTF), which is 1 over the failure rate.

    Raises:
        InputError: If a parameter is outside its range.

    Examples:
        >>> from perdure import Exponential
        >>> round(Exponential(scale=500).hazard(100), 6)
        0.002
    """

    scale: float


@dataclass(frozen=True)
class LogNormal(Parametric):
    """The lognormal distribution, whose natural logarithm is normal. It often describes repair times.

    Attributes:
        mu: The mean of the natural logarithm. The median is exp(mu).
        sigma: The standard deviation of the natural logarithm.

    Raises:
        InputError: If a parameter is outside its range.

    Examples:
        >>> from perdure import LogNormal
        >>> round(LogNormal(mu=2, sigma=0.5).ppf(0.5), 3)
        7.389
    """

    mu: float
    sigma: float


@dataclass(frozen=True)
class LogLogistic(Parametric):
    """The log-logistic distribution, with the reliability R(x) = 1 / (1 + (x / scale)^shape).

    Attributes:
        shape: The shape parameter. Above 1, the failure rate rises and then falls.
        scale: The median life.

    Raises:
        InputError: If a parameter is outside its range.

    Examples:
        >>> from perdure import LogLogistic
        >>> round(LogLogistic(shape=3, scale=100).sf(200), 4)
        0.1111
    """

    shape: float
    scale: float


@dataclass(frozen=True)
class Normal(Parametric):
    """The normal distribution. As a duration, such as a life in a renewal process, it is truncated at zero.

    Attributes:
        mu: The mean.
        sigma: The standard deviation.

    Raises:
        InputError: If a parameter is outside its range.

    Examples:
        >>> from perdure import Normal
        >>> round(Normal(mu=100, sigma=10).ppf(0.975), 1)
        119.6
    """

    mu: float
    sigma: float


@dataclass(frozen=True)
class Uniform(Parametric):
    """The uniform distribution, whose density is constant between two limits.

    Attributes:
        low: The least possible value.
        high: The greatest possible value.

    Raises:
        InputError: If a parameter is outside its range.

    Examples:
        >>> from perdure import Uniform
        >>> round(Uniform(low=2, high=6).cdf(3), 2)
        0.25
    """

    low: float
    high: float


@dataclass(frozen=True)
class Gumbel(Parametric):
    """The Gumbel distribution of maxima (largest extreme value), F(x) = exp(-exp(-(x - location) / scale)).

    Attributes:
        location: The mode.
        scale: The scale parameter.

    Raises:
        InputError: If a parameter is outside its range.

    Examples:
        >>> from perdure import Gumbel
        >>> round(Gumbel(location=40, scale=5).isf(0.01), 1)
        63.0
    """

    location: float
    scale: float


@dataclass(frozen=True)
class GEV(Parametric):
    """The generalised extreme-value distribution, F(x) = exp(-(1 + shape (x - location) / scale)^(-1 / shape)).

    Attributes:
        location: The location parameter.
        scale: The scale parameter.
        shape: The shape parameter, often called xi. A positive one gives a heavy tail, 0 the Gumbel distribution, and a
            negative one an upper end point. The `c` of scipy's `genextreme` has the opposite sign.

    Raises:
        InputError: If a parameter is outside its range.

    Examples:
        >>> from perdure import GEV
        >>> round(GEV(location=40, scale=5, shape=0.1).isf(0.01), 1)
        69.2
    """

    location: float
    scale: float
    shape: float


@dataclass(frozen=True)
class GPD(Parametric):
    """The generalised Pareto distribution, with sf(x) = (1 + shape (x - location) / scale)^(-1 / shape).

    Attributes:
        location: The threshold, which is the least possible value.
        scale: The scale parameter.
        shape: The shape parameter, often called xi. A positive one gives a heavy tail, 0 the exponential distribution,
            and a negative one an upper end point.

    Raises:
        InputError: If a parameter is outside its range.

    Examples:
        >>> from perdure import GPD
        >>> GPD(location=10, scale=2, shape=-0.25).support()
        (10.0, 18.0)
    """

    location: float
    scale: float
    shape: float


@dataclass(frozen=True)
class Deterministic(Parametric):
    """A quantity without scatter, such as a fixed repair time.

    Attributes:
        value: The only possible value.

    Raises:
        InputError: If a parameter is outside its range.

    Examples:
        >>> from perdure import Deterministic
        >>> Deterministic(24).cdf([23, 24]).tolist()
        [0.0, 1.0]
    """

    value: float


# A fitted family goes by its name in the registry, which may have underscores between the words of its class's name.
_NAMES = {family.name.replace("_", ""): family.name for family in _native.fitted_families()}
BY_NAME = {_NAMES.get(kind.__name__.lower(), kind.__name__.lower()): kind for kind in Parametric.__subclasses__()}
