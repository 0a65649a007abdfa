"""Renewal processes: a unit is replaced by a new one whenever it fails.

A life that can be negative, such as a normal one, is cut off at zero. `first` is the law of the first interval, such as
`life.given(age)` for a unit that is already in service.
"""

from numpy.typing import ArrayLike

from perdure import _arguments as arguments
from perdure import _native
from perdure._counts import Counts
from perdure._curve import Curve, checked_curve
from perdure._distributions.base import Distribution, law_of
from perdure._errors import warn_inaccurate

__all__ = ["Counts", "counts", "mean"]


def mean(life: Distribution, t: ArrayLike, *, first: Distribution | None = None, rtol: float = 1e-9) -> Curve:
    """The renewal function: the expected number of failures by each time."""
    t, rtol = arguments.times("t", t), arguments.level(rtol, "rtol")
    return checked_curve("renewal function", t, _native.renewal_mean(*_laws(life, first), t, rtol), rtol)


def counts(life: Distribution, t: float, *, first: Distribution | None = None, tol: float = 1e-9) -> Counts:
    """The distribution of the number of failures by time `t`, with probabilities to within `tol`."""
    t, tol = arguments.time("t", t), arguments.level(tol, "tol")
    pmf, error = _native.renewal_counts(*_laws(life, first), t, 0.1 * tol)
    if not error <= tol:
        warn_inaccurate(f"the probabilities of the counts may be off by {error:.1e}, more than tol = {tol:g}")
    return Counts(*pmf, error)


def _laws(life: Distribution, first: Distribution | None) -> tuple[_native.Law, _native.Law | None]:
    return law_of("life", life), None if first is None else law_of("first", first)
