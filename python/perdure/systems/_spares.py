"""Redundancy in which one unit's failure changes the lives of the others."""

from contextvars import ContextVar
from dataclasses import dataclass

from perdure import _arguments as arguments
from perdure import _native
from perdure._distributions.base import Distribution, law_of
from perdure._errors import InputError, warn_inaccurate

MOST_UNITS = 1000
_WARN_ABOVE = 1e-6

tolerance: ContextVar[float] = ContextVar("tolerance", default=1e-11)
"""Of the tables that hold these lives. A study loosens it for the many lives that only make an interval."""


@dataclass(frozen=True, repr=False)
class Standby(Distribution):
    parts: tuple[Distribution, ...]

    def _build(self) -> _native.Law:
        # Equal lives are passed as one, which lets their sum be doubled.
        distinct: dict[Distribution, _native.Law] = {}
        laws = [distinct.setdefault(part, law) for part in self.parts for law in [law_of("each life", part)]]
        return _native.standby(laws, tolerance.get())

    def __repr__(self) -> str:
        return f"standby({', '.join(map(repr, self.parts))})"


@dataclass(frozen=True, repr=False)
class LoadSharing(Distribution):
    life: Distribution
    units: int
    exponent: float
    model: str

    @property
    def parts(self) -> tuple[Distribution, ...]:
        return (self.life,)

    def _build(self) -> _native.Law:
        asked = (self.units, self.exponent, self.model == "exposure", tolerance.get())
        law, error = _native.load_sharing(law_of("life", self.life), *asked)
        if not error <= max(_WARN_ABOVE, 1000 * tolerance.get()):
            warn_inaccurate(f"the life under load sharing may have a relative error of {error:.1e}")
        return law

    def __repr__(self) -> str:
        return f"load_sharing({self.life!r}, {self.units}, {self.exponent}, model={self.model!r})"


def standby(*lives: Distribution) -> Distribution:
    """Cold standby: each life starts when the one before has ended, and a waiting unit does not age."""
    if not 0 < len(lives) <= MOST_UNITS:
        raise InputError(f"standby takes from 1 to {MOST_UNITS} lives, each as an argument, not {len(lives)}")
    return Standby(lives)


def load_sharing(life: Distribution, units: int, exponent: float, *, model: str = "hazard") -> Distribution:
    """The time until all of some like units have failed, when the survivors share the load of the others.

    `life` holds at the first share, and its scale goes as the share to the power minus `exponent`. Under the model
    "hazard" survivors keep their age, and under "exposure" their damage.
    """
    model = arguments.choice("model", model, ("hazard", "exposure"))
    return LoadSharing(
        life, arguments.whole("units", units, most=MOST_UNITS), arguments.time("exponent", exponent), model
    )
