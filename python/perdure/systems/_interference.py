from perdure import _arguments as arguments
from perdure._distributions.base import Distribution, law_of
from perdure._distributions.families import Deterministic


def interference(strength: Distribution | float, load: Distribution | float) -> float:
    """The chance that a strength is no greater than an independent load. A tiny one keeps its digits."""
    strength, load = _law("strength", strength), _law("load", load)
    return min(load.expect(strength.cdf), 1.0)


def _law(name: str, given: Distribution | float) -> Distribution:
    if isinstance(given, int | float):
        return Deterministic(arguments.finite(name, given))
    law_of(name, given)
    return given
