"""Renewal processes: a unit is replaced by a new one whenever it fails.

A life that can be negative, such as a normal one, is cut off at zero. `first` is the law of the first interval, such as
`life.given(age)` for a unit that is already in service. `method="laplace"` solves a problem through its transform, as
an independent check; `rtol` then holds relative to the larger of the value and its natural unit.
"""

import numpy as np
from numpy.typing import ArrayLike

from perdure import _arguments as arguments
from perdure import _native
from perdure._arguments import Floats, Shaped
from perdure._counts import Counts
from perdure._curve import FAINT, Curve, checked_curve
from perdure._distributions.base import Distribution, duration_law, law_of
from perdure._errors import warn_inaccurate
from perdure._functions import Function, native_function

__all__ = [
    "Counts",
    "alternating",
    "asymptote",
    "availability",
    "counts",
    "density",
    "mean",
    "solve",
    "transform",
    "unavailability",
    "variance",
]


def mean(
    life: Distribution, t: ArrayLike, *, first: Distribution | None = None, method: str = "auto", rtol: float = 1e-9
) -> Curve:
    """The renewal function: the expected number of failures by each time."""
    t, rtol, by_transform = asked = _asked(t, rtol, method)
    return checked_curve("renewal function", t, _process(life, first).curve("mean", asked), rtol, floor=by_transform)


def density(
    life: Distribution, t: ArrayLike, *, first: Distribution | None = None, method: str = "auto", rtol: float = 1e-9
) -> Curve:
    """The rate of failures at each time. Below a hundredth of its usual size, `rtol` is relative to that."""
    t, rtol, by_transform = asked = _asked(t, rtol, method)
    found = _process(life, first).curve("density", asked)
    return checked_curve(
        "renewal density", t, found, rtol, floor=(1 if by_transform else 0.01) / life.isf(life.sf(0) / 2)
    )


def variance(
    life: Distribution, t: ArrayLike, *, first: Distribution | None = None, method: str = "auto", rtol: float = 1e-9
) -> Curve:
    """The variance of the number of failures by each time. Below 0.001, `rtol` is relative to that."""
    t, rtol, by_transform = asked = _asked(t, rtol, method)
    found = _process(life, first).curve("variance", asked)
    return checked_curve("variance of renewals", t, found, rtol, floor=max(by_transform, 1e-3))


def counts(
    life: Distribution, t: float, *, first: Distribution | None = None, method: str = "auto", tol: float = 1e-9
) -> Counts:
    """The distribution of the number of failures by time `t`, with probabilities to within `tol`."""
    t, tol = arguments.time("t", t), arguments.level(tol, "tol")
    pmf, error = _process(life, first).counts(t, 0.1 * tol, _is_by_transform(method))
    if not error <= tol:
        warn_inaccurate(f"the probabilities of the counts may be off by {error:.1e}, more than tol = {tol:g}")
    return Counts(*pmf, error)


def asymptote(life: Distribution, *, first: Distribution | None = None) -> tuple[float, float]:
    """The slope and intercept of the line that the renewal function approaches, or for fixed lives swings about."""
    return _process(life, first).asymptote()


def transform(life: Distribution, s: ArrayLike, *, first: Distribution | None = None) -> Shaped:
    """The Laplace transform of the renewal function, at real or complex `s` with a positive real part."""
    points = arguments.complex_numbers("s", s)
    values = _process(life, first).transform(points.ravel())
    return arguments.shaped(values if np.iscomplexobj(s) else values.real, points)


def availability(
    life: Distribution, repair: Distribution | float, t: ArrayLike, *, method: str = "auto", rtol: float = 1e-9
) -> Curve:
    """The chance that a unit which starts new is working at each time. A number as `repair` is a fixed time."""
    return _alternating("availability", "up", life, repair, _asked(t, rtol, method))


def unavailability(
    life: Distribution, repair: Distribution | float, t: ArrayLike, *, method: str = "auto", rtol: float = 1e-9
) -> Curve:
    """The chance that the unit is under repair, computed directly so that a small one keeps its digits."""
    return _alternating("unavailability", "down", life, repair, _asked(t, rtol, method))


def alternating(
    life: Distribution, repair: Distribution | float, t: ArrayLike, *, method: str = "auto", rtol: float = 1e-9
) -> Curve:
    """The expected number of failures plus finished repairs by each time."""
    return _alternating("number of failures and repairs", "events", life, repair, _asked(t, rtol, method))


def solve(
    forcing: Function,
    kernel: Distribution,
    t: ArrayLike,
    *,
    mass: float = 1.0,
    method: str = "auto",
    rtol: float = 1e-9,
) -> Curve:
    """Solves z(t) = forcing(t) + mass * E[z(t - X); X <= t], with X drawn from `kernel`.

    `forcing` is an expression in t or a vectorised function, finite from 0 on. A `mass` below 1 is a process that may
    stop. Where z is below a thousandth of its largest value, `rtol` is relative to that.
    """
    t, rtol, by_transform = asked = _asked(t, rtol, method)
    function = native_function("forcing", forcing, "t")
    found = _native.forced(function, law_of("kernel", kernel), arguments.time("mass", mass), asked)
    return checked_curve("solution", t, found, rtol, floor=max(by_transform, 1e-3) * np.abs(found[0]).max(initial=0))


def _is_by_transform(method: str) -> bool:
    return arguments.choice("method", method, ("auto", "laplace")) == "laplace"


def _asked(t: ArrayLike, rtol: float, method: str) -> tuple[Floats, float, bool]:
    return arguments.times("t", t), arguments.level(rtol, "rtol"), _is_by_transform(method)


def _process(life: Distribution, first: Distribution | None) -> _native.Process:
    return _native.Process(law_of("life", life), None if first is None else duration_law("first", first))


def _alternating(
    name: str, wanted: str, life: Distribution, repair: Distribution | float, asked: tuple[Floats, float, bool]
) -> Curve:
    t, rtol, by_transform = asked
    found = _native.alternating(law_of("life", life), duration_law("repair", repair), wanted, asked)
    return checked_curve(name, t, found, rtol, floor=max(by_transform, FAINT))
