"""Numerical inversion of Laplace transforms.

A transform is an expression in s, or a function that takes and gives arrays of complex numbers. Its original is real.
"""

from numpy.typing import ArrayLike

from perdure import _arguments as arguments
from perdure import _native
from perdure._arguments import Floats
from perdure._curve import Curve, checked_curve
from perdure._distributions.base import Distribution
from perdure._errors import warn_inaccurate
from perdure._functions import Function, native_function

__all__ = ["invert", "moments"]

_NUMERICAL = ("auto", "euler", "dehoog", "talbot", "stehfest")
_ROUGH = ("alfrey", "haar", "widder")


def invert(
    transform: Function,
    t: ArrayLike,
    *,
    method: str = "auto",
    abscissa: float = 0,
    order: int | None = None,
    tol: float = 1e-8,
) -> Curve:
    """The original of a transform at each time.

    Args:
        method: `auto` checks Euler's and de Hoog's methods against each other. For `euler`, `dehoog`, `talbot` and
            `stehfest`, and the rough `alfrey`, `haar` and `widder`, the error is the distance from that inverse.
        abscissa: no singularity may lie to its right; for an original that grows like exp(a t), it is a.
        order: the derivative that `widder` takes, or the size of a numerical method.
        tol: all but the rough methods warn where the error is more than `tol * max(1, |value|)`.
    """
    t, tol = arguments.times("t", t), arguments.level(tol, "tol")
    chosen = (
        arguments.choice("method", method, _NUMERICAL + _ROUGH),
        None if order is None else arguments.whole("order", order),
    )
    function = native_function("transform", transform, "s", allow_nan=True)
    found = _native.invert(function, t, chosen, arguments.finite("abscissa", abscissa), tol)
    return Curve(t.copy(), *found, "inverse") if method in _ROUGH else checked_curve("inverse", t, found, tol, floor=1)


def moments(transform: Function, count: int) -> Floats:
    """The raw moments 1 to `count` of the density with this transform, which must have a power series at s = 0."""
    count = arguments.whole("count", count, most=60)
    life = getattr(transform, "__self__", None)
    if isinstance(life, Distribution) and transform == life.laplace:
        # By quadrature a transform is known only to the right of 0, and heavy tails have no series there.
        return life._raw_moments(count)
    values, errors = _native.transform_moments(native_function("transform", transform, "s", allow_nan=True), count)
    # A moment that vanishes by symmetry is judged by its neighbours.
    sizes = abs(values)
    sizes[:-1] = sizes[:-1].clip(min=1e-3 * sizes[1:] ** [k / (k + 1) for k in range(1, count)])
    if (doubtful := ~(errors <= 1e-8 * sizes)).any():
        first = int(doubtful.argmax())
        warn_inaccurate(f"moment {first + 1} is {values[first]:.9g} but may be off by {errors[first]:.1e}")
    return values
