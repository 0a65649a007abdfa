"""Stochastic hybrid automata, and the chance that one enters an unsafe set."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import TypeAlias

import polars as pl

from perdure import _arguments as arguments
from perdure import _native
from perdure._errors import InputError
from perdure._functions import expression
from perdure._progress import progress_line
from perdure._rare_estimate import FIRST_PASSAGE_BUDGET, Estimate, estimate_of
from perdure._result import Frozen, FrozenMap

Formula: TypeAlias = str | float


def _frozen(name: str, given: object) -> FrozenMap:  # type: ignore[type-arg]
    if not (isinstance(given, Mapping) and all(isinstance(key, str) for key in given)):
        raise InputError(f"{name} must map names to values, not {given!r:.60}")
    frozen = {key: _frozen(name, value) if isinstance(value, Mapping) else value for key, value in given.items()}
    return FrozenMap(frozen)


@dataclass(frozen=True)
class Mode:
    """The dynamics of a hybrid model in one mode: the stochastic differential equation dX = drift dt + noise dW.

    Attributes:
        drift: An expression or a number for each continuous state. A state that is left out has no drift.
        noise: The diffusion coefficient of each state that has one. An expression or a number gives the state a
            Brownian motion of its own. A mapping gives its coefficient for each named motion, which states may share.

    Raises:
        InputError: If either is not a mapping by name.

    Examples:
        >>> from perdure import rare
        >>> cooling = rare.Mode(drift={"heat": "-0.5 * heat"}, noise={"heat": 0.2})
        >>> cooling.drift["heat"]
        '-0.5 * heat'
    """

    drift: Mapping[str, Formula] = field(default_factory=dict)
    noise: Mapping[str, Formula | Mapping[str, Formula]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        vars(self).update(drift=_frozen("drift", self.drift), noise=_frozen("noise", self.noise))

    def _noises(self) -> list[tuple[str, str, Formula]]:
        """Each state with a Brownian motion that drives it, and the diffusion coefficient."""
        by_motion = {state: size if isinstance(size, Mapping) else {state: size} for state, size in self.noise.items()}
        return [(state, motion, size) for state, sizes in by_motion.items() for motion, size in sizes.items()]


@dataclass(frozen=True)
class Jump:
    """A transition between two modes of a hybrid model.

    Attributes:
        source: The mode that it leaves.
        target: The mode that it enters.
        when: A guard, which is a condition that triggers the jump as soon as it holds.
        rate: The rate at which the jump happens at random. With a guard, the rate applies only while the guard holds.
        reset: The new value of each state that the jump changes.

    Raises:
        InputError: If it has neither a guard nor a rate.

    Examples:
        >>> from perdure import rare
        >>> trip = rare.Jump("running", "tripped", when="heat > 90", reset={"power": 0})
        >>> trip.target
        'tripped'
    """

    source: str
    target: str
    _: KW_ONLY
    when: str | None = None
    rate: Formula | None = None
    reset: Mapping[str, Formula] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.when is None and self.rate is None:
            raise InputError(f"the jump from {self.source!r} to {self.target!r} needs a guard (when) or a rate")
        vars(self).update(reset=_frozen("reset", self.reset or {}))


@dataclass(frozen=True)
class Hybrid(Frozen):
    """A stochastic hybrid automaton: continuous states whose dynamics depend on a discrete mode.

    Its expressions may use the states, the time `t`, and the name of each mode, which is 1 in that mode and else 0.

    Attributes:
        initial: The value of each continuous state at time 0.
        mode: The name of the mode at time 0.
        modes: The dynamics in each mode, by name.
        jumps: The transitions between modes.

    Raises:
        InputError: If a state or a mode is unknown, or an expression cannot be parsed.

    Examples:
        >>> from perdure import rare
        >>> modes = {"free": rare.Mode({"x": 0.5}, {"x": 1}), "braking": rare.Mode({"x": -3}, {"x": 1})}
        >>> model = rare.Hybrid({"x": 0}, "free", modes, [rare.Jump("free", "braking", when="x >= 1")])
        >>> list(model.modes)
        ['free', 'braking']
    """

    initial: Mapping[str, float]
    mode: str
    modes: Mapping[str, Mode]
    jumps: Sequence[Jump] = ()

    def __post_init__(self) -> None:
        initial, modes = _frozen("initial", self.initial), _frozen("modes", self.modes)
        vars(self).update(initial=initial, modes=modes, jumps=tuple(self.jumps))
        if not self.initial:
            raise InputError("initial is empty; give each state its value at time 0")
        are_modes = all(isinstance(mode, Mode) for mode in self.modes.values())
        if not (are_modes and all(isinstance(jump, Jump) for jump in self.jumps)):
            raise InputError("modes must hold rare.Mode objects, and jumps rare.Jump objects")
        for jump in self.jumps:
            self._place("a jump's source", jump.source, self.modes)
        self._automaton  # noqa: B018 - refuses a bad model at once

    @property
    def _names(self) -> list[str]:
        return [*self.initial, "t", *self.modes]

    @cached_property
    def _motions(self) -> list[str]:
        return list(dict.fromkeys(motion for mode in self.modes.values() for _, motion, _ in mode._noises()))

    @staticmethod
    def _place(what: str, name: str, among: Mapping[str, object] | list[str]) -> int:
        return list(among).index(arguments.choice(what, name, among))

    def _by_state(self, what: str, formulas: Mapping[str, Formula]) -> list[tuple[int, _native.Expression]]:
        parsed = []
        for state, formula in formulas.items():
            place = self._place(f"in {what}, the state", state, self.initial)
            parsed.append((place, expression(f"{what} of {state}", formula, self._names)))
        return parsed

    @cached_property
    def _automaton(self) -> _native.Automaton:
        modes = []
        for name, mode in self.modes.items():
            noise = [
                (place, self._motions.index(motion), parsed)
                for state, motion, size in mode._noises()
                for place, parsed in self._by_state(f"the noise in {name!r}", {state: size})
            ]
            jumps = [
                (
                    self._place("a jump's target", jump.target, self.modes),
                    None if jump.when is None else expression(f"a guard in {name!r}", jump.when, self._names),
                    None if jump.rate is None else expression(f"a rate in {name!r}", jump.rate, self._names),
                    self._by_state(f"a reset in {name!r}", jump.reset),
                )
                for jump in self.jumps
                if jump.source == name
            ]
            modes.append((self._by_state(f"the drift in {name!r}", mode.drift), noise, jumps))
        initial = [arguments.finite(f"the initial {state}", value) for state, value in self.initial.items()]
        first_mode = self._place("mode", self.mode, self.modes)
        return _native.Automaton(self._names, initial, first_mode, modes, len(self._motions))


def first_passage(
    model: Hybrid,
    unsafe: str,
    horizon: float,
    *,
    method: str = "auto",
    control: Mapping[str, Formula] | None = None,
    target_cov: float = 0.05,
    budget: int = FIRST_PASSAGE_BUDGET,
    steps: int | None = None,
    seed: int | None = None,
) -> Estimate:
    """Estimates the probability that a hybrid model enters an unsafe set within a time horizon.

    Args:
        model: The hybrid model.
        unsafe: The condition that defines the unsafe set, such as "x >= 4".
        horizon: The length of time.
        method: "girsanov" (importance sampling), "splitting", "monte_carlo", or "auto" for the cheapest in a pilot run.
        control: For Girsanov's method, the drift to add to each Brownian motion, by its name or by that of its state.
            By default one is found automatically.
        target_cov: The coefficient of variation of the estimate at which to stop.
        budget: The total number of time steps, over all paths, after which no more samples are added.
        steps: The number of time steps in a path. By default it is raised until the discretisation error is small. The
            confidence interval includes that error.
        seed: The seed of the random numbers. Without one, each call draws afresh.

    Returns:
        The probability, with its 95% confidence interval and any reasons to doubt it.

    Raises:
        InputError: If an argument is invalid, or Girsanov's method is asked for a model without noise.

    Examples:
        >>> from perdure import rare
        >>> walk = rare.Hybrid({"x": 0}, "free", {"free": rare.Mode(noise={"x": 1})})
        >>> found = rare.first_passage(walk, "x >= 4", 1, control={"x": 4}, target_cov=0.01, steps=16, seed=1)
        >>> f"{found.probability:.0e}"
        '6e-05'
    """
    if not isinstance(model, Hybrid):
        raise InputError(f"model must be a rare.Hybrid, not a {type(model).__name__}")
    method = arguments.choice("method", method, ("auto", "girsanov", "splitting", "monte_carlo"))
    if control is not None and method not in ("auto", "girsanov"):
        raise InputError(f"control belongs to method='girsanov', not {method!r}; leave one of them out")
    if (method == "girsanov" or control is not None) and not model._motions:
        raise InputError("Girsanov's method steers the noise, and this model has none; use method='splitting'")
    drifts = None
    if control is not None:
        drifts = []
        for name, drift in _frozen("control", control).items():
            motion = model._place("the controlled motion", name, model._motions)
            drifts.append((motion, expression(f"the control of {name}", drift, model._names)))
    event = expression("unsafe", unsafe, model._names), arguments.positive("horizon", horizon)
    effort = (
        arguments.level(target_cov, "target_cov"),
        arguments.whole("budget", budget, 1000, 10**15),
        None if steps is None else arguments.whole("steps", steps, 4, 10**7),
    )
    with progress_line() as show:
        found = model._automaton.first_passage(event, (method, drifts), effort, arguments.seed(seed), show)
    *states, times, modes = found["failures"]
    columns = {"t": times, "mode": pl.Series(list(model.modes)).gather(modes.astype(int))}
    return estimate_of(found, columns | dict(zip(model.initial, states, strict=True)), found["extra"])
