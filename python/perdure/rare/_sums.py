"""Large deviations of sums of independent draws."""

from numpy.typing import ArrayLike

from perdure import _arguments as arguments
from perdure import _native
from perdure._arguments import Shaped
from perdure._distributions.base import Distribution, law_of
from perdure.rare._estimate import Estimate


def rate_function(distribution: Distribution, x: ArrayLike) -> Shaped:
    """Cramér's rate I(x): the mean of n draws reaches x with a probability of about exp(-n I(x))."""
    x = arguments.numbers("x", x)
    return arguments.shaped(_native.rate_function(law_of("distribution", distribution), x.ravel()), x)


def tilted_sum(
    distribution: Distribution, n: int, threshold: float, *, samples: int = 10_000, seed: int | None = None
) -> Estimate:
    """The chance that the sum of `n` draws is at least `threshold`, by sampling under an exponential tilt."""
    sizes = (
        arguments.whole("n", n),
        arguments.finite("threshold", threshold),
        arguments.whole("samples", samples, 10, 10**8),
    )
    return Estimate._of(_native.tilted_sum(law_of("distribution", distribution), *sizes, arguments.seed(seed)), {})
