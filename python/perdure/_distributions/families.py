"""The families of distributions. Their parameters are attributes."""

import math
from dataclasses import dataclass, fields, replace

from perdure import _arguments as arguments
from perdure import _native
from perdure._distributions.base import Distribution


@dataclass(frozen=True)
class Parametric(Distribution):
    def __post_init__(self) -> None:
        for field in fields(self):
            vars(self)[field.name] = arguments.number(field.name, getattr(self, field.name))
        super().__post_init__()

    def _build(self) -> _native.Law:
        family = next(kind for kind in type(self).__mro__ if Parametric in kind.__bases__)
        return _native.Law(family.__name__, [getattr(self, field.name) for field in fields(family)])


@dataclass(frozen=True)
class Weibull(Parametric):
    """S(x) = exp(-((x - location) / scale)^shape). A shape above 1 is wear-out, below 1 early failure."""

    shape: float
    scale: float
    location: float = 0

    def weakest_of(self, n: float) -> "Weibull":
        """The life or strength of a chain of `n` such links, or of `n` times the volume."""
        return replace(self, scale=self.scale * arguments.positive("n", n) ** (-1 / self.shape))

    @classmethod
    def nearest_neighbour(cls, density: float, dimensions: int) -> "Weibull":
        """The distance to the nearest of points that are scattered at random with this density."""
        d = arguments.whole("dimensions", dimensions)
        ln_unit_ball = d / 2 * math.log(math.pi) - math.lgamma(d / 2 + 1)
        return cls(d, math.exp(-(math.log(arguments.positive("density", density)) + ln_unit_ball) / d))


@dataclass(frozen=True)
class Gamma(Parametric):
    """The time to pass `shape` exponential stages, each of mean `scale`."""

    shape: float
    scale: float


@dataclass(frozen=True)
class Exponential(Parametric):
    """A constant failure rate. `scale` is the mean life, not the rate."""

    scale: float


@dataclass(frozen=True)
class LogNormal(Parametric):
    """The natural logarithm is normal, with mean `mu` and standard deviation `sigma`."""

    mu: float
    sigma: float


@dataclass(frozen=True)
class LogLogistic(Parametric):
    """S(x) = 1 / (1 + (x / scale)^shape)."""

    shape: float
    scale: float


@dataclass(frozen=True)
class Normal(Parametric):
    """Mean `mu` and standard deviation `sigma`. As a life in a renewal process it is cut off at zero."""

    mu: float
    sigma: float


@dataclass(frozen=True)
class Uniform(Parametric):
    """Constant density between `low` and `high`."""

    low: float
    high: float


@dataclass(frozen=True)
class Gumbel(Parametric):
    """The law of maxima: F(x) = exp(-exp(-(x - location) / scale))."""

    location: float
    scale: float


@dataclass(frozen=True)
class GEV(Parametric):
    """F(x) = exp(-(1 + shape (x - location) / scale)^(-1 / shape)). A positive shape is a heavy tail."""

    location: float
    scale: float
    shape: float


@dataclass(frozen=True)
class GPD(Parametric):
    """S(x) = (1 + shape (x - location) / scale)^(-1 / shape). A positive shape is a heavy tail."""

    location: float
    scale: float
    shape: float


@dataclass(frozen=True)
class Deterministic(Parametric):
    """Always `value`, such as a fixed repair time."""

    value: float


BY_NAME: dict[str, type[Parametric]] = {family.__name__.lower(): family for family in Parametric.__subclasses__()}
