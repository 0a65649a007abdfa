"""Distributions made of others."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from perdure import _arguments as arguments
from perdure import _native
from perdure._distributions.base import Distribution, law_of
from perdure._errors import InputError


@dataclass(frozen=True)
class Mixture(Distribution):
    """A population of several kinds, in shares that sum to 1."""

    parts: Sequence[Distribution]
    weights: Sequence[float]

    def __post_init__(self) -> None:
        weights = arguments.numbers("weights", self.weights).ravel().tolist()
        vars(self).update(parts=_as_tuple(self.parts), weights=tuple(weights))
        super().__post_init__()

    def _build(self) -> _native.Law:
        return _native.Law.mixture([law_of("each part", part) for part in self.parts], self.weights)


@dataclass(frozen=True)
class CompetingRisks(Distribution):
    """The earliest of independent lives, such as those of a unit's failure modes."""

    parts: Sequence[Distribution]

    def __post_init__(self) -> None:
        vars(self).update(parts=_as_tuple(self.parts))
        super().__post_init__()

    def _build(self) -> _native.Law:
        return _native.Law.competing_risks([law_of("each part", part) for part in self.parts])


@dataclass(frozen=True)
class Defective(Distribution):
    """Only the share `fraction` of units can fail, with this `life`. The others last for ever."""

    life: Distribution
    fraction: float

    def _build(self) -> _native.Law:
        return law_of("life", self.life).defective(arguments.number("fraction", self.fraction))


def _as_tuple(parts: Iterable[Distribution]) -> tuple[Distribution, ...]:
    if not isinstance(parts, Iterable):
        raise InputError(f"parts must be a list of distributions, not {parts!r:.60}")
    return tuple(parts)
