import numpy as np

from perdure import _arguments as arguments
from perdure._distributions.base import Distribution, law_of
from perdure._distributions.families import Deterministic


def interference(strength: Distribution | float, load: Distribution | float, *, size: float = 1) -> float:
    """The chance that a strength is no greater than an independent load. A tiny one keeps its digits.

    A part of `size` times the specimens' volume is as strong as the weakest of that many.
    """
    strength, load = _law("strength", strength), _law("load", load)
    size = arguments.positive("size", size)
    return min(load.expect(lambda x: -np.expm1(size * strength.logsf(x))), 1.0)


def _law(name: str, given: Distribution | float) -> Distribution:
    if isinstance(given, int | float):
        return Deterministic(arguments.finite(name, given))
    law_of(name, given)
    return given
