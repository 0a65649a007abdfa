from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

from perdure import _arguments as arguments
from perdure import _native
from perdure._arguments import Floats, Shaped
from perdure._curve import FAINT, Curve, checked_curve
from perdure._errors import InputError, suggestion, warn_inaccurate
from perdure._result import Result
from perdure.markov._transitions import Transitions, listed, of_generator

Initial: TypeAlias = Any
"""A state, a mapping from states to probabilities, or a probability for each state."""
States: TypeAlias = Hashable | Iterable[Hashable]

_RTOL = 1e-9
_MOST_VALUES = 2**28


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Chain(Result):
    """A chain, from (from, to, rate) rows or a table of them. Repeated rows add up.

    `initial` is a state, a mapping from states to probabilities, or a probability for each state.
    """

    _transitions: Transitions

    def __init__(self, transitions: Any) -> None:
        vars(self)["_transitions"] = transitions if isinstance(transitions, Transitions) else listed(transitions)

    @classmethod
    def from_generator(cls, generator: Any, *, states: Sequence[Hashable] | None = None) -> "Chain":
        """From a dense or scipy sparse matrix whose rows sum to zero. States are numbered from 0 unless named."""
        return cls(of_generator(generator, states))

    @property
    def states(self) -> tuple[Hashable, ...]:
        """In the order of every array: that in which they first appear."""
        return self._transitions.states

    def transition_matrix(self, t: float) -> Floats:
        """The chance to be in the column's state at `t`, from the row's."""
        return self._rates.transition_matrix(arguments.time("t", t)).reshape(len(self.states), -1)

    def transient(self, t: ArrayLike, initial: Initial) -> Floats:
        """The probability of every state; for several times, a row each."""
        times = arguments.times("t", t)
        if times.size * len(self.states) > _MOST_VALUES:
            raise InputError("t has too many times to hold every state at each; use probability for those that matter")
        values, errors = self._rates.transient(self._start(initial), times)
        _judge("probabilities", errors.max(initial=0))
        return values.reshape(times.size, len(self.states)) if np.ndim(t) else values

    def steady_state(self) -> Floats:
        """The share of time in each state in the long run."""
        member, rival = self._rates.closed_classes()
        if rival is not None:
            raise InputError(
                f"the steady state is not unique: from {self.states[member]!r} the chain never reaches "
                f"{self.states[rival]!r}, nor the reverse; add a way back, or use transient at a late time"
            )
        shares, error = self._rates.steady_state(member)
        _judge("steady state", error)
        return shares

    def probability(self, states: States, t: ArrayLike, initial: Initial) -> Curve:
        """The chance to be in one of the `states` at each time."""
        return self._reward("probability", self._rates, states, t, initial)

    def first_passage(self, states: States, t: ArrayLike, initial: Initial) -> Curve:
        """The chance to have been in one of the `states` by each time."""
        return self._reward("chance of passage", self._rates.stopped_in(self._marks(states)), states, t, initial)

    def no_passage(self, states: States, t: ArrayLike, initial: Initial) -> Curve:
        """The chance not to have been in any of them yet, computed directly: the reliability."""
        marks = self._marks(states)
        others = [state for state, is_marked in zip(self.states, marks, strict=True) if not is_marked]
        return self._reward("chance of no passage", self._rates.stopped_in(marks), others, t, initial)

    def time_in(self, states: States, t: ArrayLike, initial: Initial) -> Curve:
        """The expected time spent in the `states` by each time."""
        return self._reward("time in the states", self._rates, states, t, initial, accrues=True)

    def mean_time_to(self, states: States, initial: Initial) -> float:
        """The mean time until one of the `states` is first reached; infinite if that may never happen."""
        value, error = self._rates.mean_time_to(self._marks(states), self._start(initial))
        _judge("mean time", error / value if error else 0)
        return value

    def sojourn_sf(self, state: Hashable, t: ArrayLike) -> Shaped:
        """The chance to stay in a state throughout `t`."""
        times = arguments.numbers("t", t)
        stays = np.exp(-self._rates.exit_rate(self._place(state)) * arguments.times("t", times.ravel()))
        return arguments.shaped(stays, times)

    def simulate(self, horizon: float, initial: Initial, *, paths: int = 1, seed: int | None = None) -> pl.DataFrame:
        """A row for each `state` entered, with its `time` and the number of its `path`."""
        asked = (arguments.time("horizon", horizon), arguments.whole("paths", paths, most=10**7), arguments.seed(seed))
        path, time, places = self._rates.paths(self._start(initial), *asked)
        return pl.DataFrame({"path": path, "time": time, "state": self._labels.gather(places)})

    def to_polars(self) -> pl.DataFrame:
        """The transitions."""
        own = self._transitions
        return pl.DataFrame({"from": self._labels[own.sources], "to": self._labels[own.targets], "rate": own.rates})

    def _headline(self) -> str:
        return f"Chain of {len(self.states):,} states"

    @cached_property
    def _rates(self) -> _native.Chain:
        own = self._transitions
        return _native.Chain(len(own.states), own.sources, own.targets, own.rates)

    @cached_property
    def _places(self) -> dict[Hashable, int]:
        return {state: place for place, state in enumerate(self.states)}

    @cached_property
    def _labels(self) -> pl.Series:
        is_plain = {type(state) for state in self.states} in ({int}, {float}, {bool})
        return pl.Series(self.states if is_plain else [str(state) for state in self.states])

    def _is_state(self, value: object) -> bool:
        try:
            return value in self._places
        except TypeError:
            return False

    def _place(self, state: Hashable) -> int:
        if not self._is_state(state):
            known = suggestion(str(state), map(str, self.states[:5000]))
            remedy = "give it as the transitions do" if str(state) in map(str, self.states) else known
            raise InputError(f"the state {state!r} is unknown; {remedy}")
        return self._places[state]

    def _marks(self, states: States) -> NDArray[np.bool_]:
        is_one = self._is_state(states) or isinstance(states, str) or not isinstance(states, Iterable)
        marks = np.zeros(len(self.states), bool)
        several: Any = [states] if is_one else states
        marks[[self._place(state) for state in several]] = True
        return marks

    def _start(self, initial: Initial) -> Floats:
        start = np.zeros(len(self.states))
        if isinstance(initial, Mapping):
            start[[self._place(state) for state in initial]] = arguments.numbers("initial", list(initial.values()))
        elif self._is_state(initial) or isinstance(initial, str | Real | tuple):
            start[self._place(initial)] = 1
        elif (start := arguments.numbers("initial", initial)).shape != (len(self.states),):
            raise InputError(f"initial must be a state, or a probability for each of the {len(self.states)} states")
        if abs((total := arguments.probabilities("initial", start).sum()) - 1) > 1e-9:
            raise InputError(f"the probabilities of initial sum to {total:.12g}; make them sum to 1")
        return np.asarray(start / total)

    def _reward(
        self, name: str, chain: _native.Chain, states: States, t: ArrayLike, initial: Initial, accrues: bool = False
    ) -> Curve:
        times = arguments.times("t", t)
        value, error = chain.reward(self._start(initial), times, self._marks(states).astype(float), accrues)
        return checked_curve(name, times, (np.minimum(value, times if accrues else 1), error), _RTOL, floor=FAINT)


def _judge(name: str, error: float) -> None:
    if not error <= _RTOL:
        warn_inaccurate(f"the {name} may have a relative error of {error:.1e}: the chain is both large and stiff")
