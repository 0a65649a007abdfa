import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import KW_ONLY, dataclass, fields
from functools import cached_property
from itertools import count

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from perdure import _arguments as arguments
from perdure import _native, renewal
from perdure._arguments import Floats, Shaped
from perdure._curve import Curve
from perdure._distributions.base import Distribution
from perdure._distributions.given import as_distribution, as_duration, law_of
from perdure._errors import InputError, warn_inaccurate
from perdure._importance import importance_table
from perdure._uncertain import keeping_fit
from perdure.systems._repaired_groups import RepairedGroup, Unit
from perdure.systems._spares import LoadSharing, Standby, tolerance

MOST_COMPONENTS = 10_000


@dataclass(frozen=True, repr=False)
class Component(Distribution):
    """A named block of a reliability block diagram. As a distribution, it is the same as its life.

    Its spare, its capacity and its preventive replacement count only in `plant.simulate`.

    Attributes:
        name: Its name. A name that appears twice in a system is one and the same component.
        life: The distribution of its time to failure, or a `life.Fit`. `plant.simulate` carries a fit's uncertainty
            through, and the methods of a system take it at its estimates.
        repair: The distribution of its repair time, whose mean is the MTTR, or a number for a fixed time. Without one,
            the component stays failed, unless its life is a subsystem or a group whose own parts are repaired.
        part: The name of the spare that each repair or replacement uses up.
        capacity: The most that it passes in a unit of time while it works. Without one, it sets no limit.
        replace_at: The age at which it falls due for preventive replacement.
        replacement: The time that a preventive replacement takes; by default that of a repair.

    Raises:
        InputError: If a name is not text, or a time or the capacity is invalid.

    Examples:
        >>> from perdure import Exponential, systems
        >>> pump = systems.Component("pump", Exponential(990), repair=10)
        >>> round(systems.series(pump).long_run_availability(), 4)
        0.99
    """

    name: str
    life: Distribution
    repair: Distribution | float | None = None
    part: str | None = None
    _: KW_ONLY
    capacity: float | None = None
    replace_at: float | None = None
    replacement: Distribution | float | None = None

    def __post_init__(self) -> None:
        if not (isinstance(self.name, str) and self.name):
            raise InputError(f"a component's name must be text, not {self.name!r:.60}; it comes before the life")
        if not (self.part is None or (isinstance(self.part, str) and self.part)):
            raise InputError(f"the part of {self.name!r} must be the name of its spare, not {self.part!r:.60}")
        if self.replacement is not None and self.replace_at is None:
            raise InputError(f"{self.name!r} has a replacement time but no age for it; give replace_at too")
        for key in ("repair", "replacement"):
            if (given := getattr(self, key)) is not None:
                duration = as_duration(f"the {key} of {self.name!r}", keeping_fit(given))
                vars(self)[key] = duration.mean() if arguments.is_number(given) else duration
        for key in ("capacity", "replace_at"):
            if (given := getattr(self, key)) is not None:
                vars(self)[key] = arguments.positive(f"the {key} of {self.name!r}", given)
        vars(self)["life"] = as_distribution(f"the life of {self.name!r}", keeping_fit(self.life))
        super().__post_init__()

    def __repr__(self) -> str:
        given = {field.name: getattr(self, field.name) for field in fields(self)}
        shown = [f"{key}={value!r}" for key, value in given.items() if value is not None or key == "repair"]
        return f"Component({', '.join(shown)})"

    def _build(self) -> _native.Law:
        return law_of("life", self.life)


@dataclass(frozen=True)
class _Compiled:
    structure: _native.Structure
    components: tuple[Component, ...]


@dataclass(frozen=True, eq=False, repr=False)
class System(Distribution):
    """A reliability block diagram of independent components, made by `series`, `parallel`, `k_of_n` or `network`.

    A system is also the distribution of its life without repair, so `sf` is its reliability and `mean` its MTTF.

    Attributes:
        parts: The blocks that were joined, which may be systems themselves.

    Examples:
        >>> from perdure import Exponential
        >>> from perdure.systems import Component, parallel, series
        >>> a, b = (Component(name, Exponential(1000), repair=24) for name in "AB")
        >>> plant = series(Component("valve", Exponential(20_000), repair=4), parallel(a, b))
        >>> round(plant.sf(500), 4), round(plant.mean())
        (0.8243, 1417)
        >>> plant.availability(500).value.round(5).tolist(), round(plant.long_run_unavailability(), 5)
        ([0.99925], 0.00075)
        >>> [sorted(cut) for cut in plant.cut_sets()]
        [['valve'], ['A', 'B']]
        >>> {name: round(value, 3) for name, value in plant.importance(500).items()}
        {'valve': 0.845, 'A': 0.384, 'B': 0.384}
        >>> round(plant.criticality(500)["valve"], 3)
        0.119
    """

    parts: tuple[Distribution, ...]
    _needed: int
    _ends: tuple[tuple[int, int], ...] | None = None
    # n out of n are up when a series is, but their capacities add.
    _is_series: bool = False

    def __post_init__(self) -> None:
        if not self.parts:
            raise InputError("a system needs at least one part; give each as an argument")
        vars(self)["parts"] = tuple(as_distribution("each part (unpack a list with *)", part) for part in self.parts)
        # The diagram waits for its first use, since most systems are only parts of another.
        vars(self)["_named"] = _merged_names(self.parts)

    @cached_property
    def _named(self) -> dict[str, tuple[Component, bool]]:
        return _merged_names(self.parts)

    @property
    def components(self) -> tuple[Component, ...]:
        """The components in order of first appearance. Bare distributions are named "part 1", "part 2" and so on."""
        return self._compiled.components

    @property
    def needed(self) -> int | None:
        """How many of the parts must work: all in series, and 1 in parallel. For a network it is None."""
        return None if self._ends else self._needed

    def availability(self, t: ArrayLike) -> Curve:
        """The point availability: the probability that the system is up at each time, starting new.

        Each component that has a repair time has a repair crew of its own, also within a subsystem, a standby group or
        a group that shares a load. The others stay failed.

        Args:
            t: A time, or a list of times.

        Returns:
            A curve with the value at each time, and its numerical error.

        Raises:
            InputError: If repaired units in standby or sharing a load have times that are not exponential.
        """
        return self._with_repair(t, is_up=True)

    def unavailability(self, t: ArrayLike) -> Curve:
        """The probability that the system is down, computed directly so that a small one keeps its significant digits.

        Args:
            t: A time, or a list of times.

        Returns:
            A curve with the value at each time, and its numerical error.
        """
        return self._with_repair(t, is_up=False)

    def long_run_availability(self) -> float:
        """The steady-state availability: the share of the time that the system is up in the long run."""
        return float(self._long_run()[1])

    def long_run_unavailability(self) -> float:
        """The steady-state unavailability: the share of the time that the system is down in the long run."""
        return float(self._long_run()[0])

    def importance(self, t: ArrayLike, *, with_repair: bool = False) -> dict[str, Shaped]:
        """The Birnbaum importance of each component: the probability that the system works if and only if it does.

        Args:
            t: A time, or an array of them.
            with_repair: Whether to use the components' availabilities in place of their reliabilities.

        Returns:
            The importance at each time, by the name of the component.
        """
        given = arguments.numbers("t", t)
        times = arguments.times("t", given.ravel())
        found = self._evaluated(self._each(lambda part: _probabilities(part, times, with_repair))[:, :2])
        return {part.name: arguments.shaped(found[:, 2 + i], given) for i, part in enumerate(self.components)}

    def criticality(self, t: float) -> dict[str, float]:
        """The criticality importance of each component, without repair.

        It is the share of the system's probability of failure that would go if the component never failed.

        Args:
            t: The time.

        Returns:
            The share by the name of the component. All are 0 if the system cannot have failed by then.
        """
        shares = dict(self.importance_measures(t).select("component", pl.col("criticality").fill_nan(0)).rows())
        return {part.name: shares[part.name] for part in self.components}

    def importance_measures(self, t: float, *, with_repair: bool = False) -> pl.DataFrame:
        """All the importance measures of each component, as `faulttree.FaultTree.importance` defines them.

        Args:
            t: The time.
            with_repair: Whether to use the components' availabilities in place of their reliabilities.

        Returns:
            A table, the most important first, of the `component`, its `probability` of being down, `birnbaum`,
            `criticality`, `fussell_vesely`, the risk achievement worth `raw` and the risk reduction worth `rrw`.
        """
        times = np.array([arguments.time("t", t)])
        chances = self._each(lambda part: _probabilities(part, times, with_repair))[:, :2]
        down, _, *birnbaum = self._evaluated(chances)[0]
        if_up, if_down = self._compiled.structure.down_given(chances.ravel()).reshape(-1, 2).T
        names = pl.Series("component", [part.name for part in self.components])
        return importance_table(names, chances[:, 0, 0], down, np.array(birnbaum), (if_up, if_down))

    def cut_sets(self, *, max_size: int | None = None) -> list[frozenset[str]]:
        """The minimal cut sets: the smallest combinations of component failures that stop the system.

        Args:
            max_size: The greatest number of components in a set (its order). By default there is no limit.

        Returns:
            Sets of the names of components, the smallest first.

        Raises:
            InputError: If there are too many to list.
        """
        largest = MOST_COMPONENTS if max_size is None else arguments.whole("max_size", max_size)
        names = [part.name for part in self.components]
        return [frozenset(names[i] for i in cut) for cut in self._compiled.structure.cut_sets(largest)]

    def __repr__(self) -> str:
        kinds = {len(self.parts): "series(", 1: "parallel("}
        opening = "network(" if self._ends else kinds.get(self._needed, f"k_of_n({self._needed}, ")
        shown = [part.name if isinstance(part, Component) else repr(part) for part in self.parts[:8]]
        if len(self.parts) > 8:
            shown.append(f"... {len(self.parts) - 8} more")
        return f"{opening}{', '.join(shown)})"

    def _build(self) -> _native.Law:
        kinds: dict[Distribution, int] = {}
        kind_of = [kinds.setdefault(part.life, len(kinds)) for part in self.components]
        return self._compiled.structure.life([law_of("each life", life) for life in kinds], kind_of)

    def _each(self, probabilities: Callable[[Component], Floats]) -> Floats:
        """Components of one kind are computed once."""
        kinds: dict[Hashable, Component] = {(part.life, part.repair): part for part in self.components}
        found = {kind: probabilities(part) for kind, part in kinds.items()}
        return np.array([found[part.life, part.repair] for part in self.components])

    def _evaluated(self, probabilities: Floats) -> Floats:
        """From (component, down or up, time) to (time, down or up or each importance)."""
        found = self._compiled.structure.evaluate(probabilities.transpose(2, 0, 1).ravel())
        return found.reshape(-1, 2 + len(probabilities))

    def _warn_of_replacements(self) -> None:
        if planned := [name for name, (part, _) in self._named.items() if part.replace_at is not None]:
            warn_inaccurate(
                f"the preventive replacement of {planned[0]!r} was left out; simulate the plant to count it"
            )

    def _with_repair(self, t: ArrayLike, is_up: bool) -> Curve:
        self._warn_of_replacements()
        times = arguments.times("t", t)
        down, up, error = self._down_up_and_error(times)
        value = up if is_up else down
        # Each component adds a little rounding.
        rounding = 4e-16 * len(self.components) * value
        return Curve(times.copy(), value, error + rounding, "availability" if is_up else "unavailability")

    def _down_up_and_error(self, times: Floats) -> Floats:
        probabilities = self._each(lambda part: _probabilities(part, times, with_repair=True))
        found = self._evaluated(probabilities[:, :2])
        # Each component's error counts by its Birnbaum importance.
        return np.array([found[:, 0], found[:, 1], (found[:, 2:] * probabilities[:, 2].T).sum(axis=1)])

    def _long_run(self) -> Floats:
        self._warn_of_replacements()
        return np.asarray(self._evaluated(self._each(_long_run_probabilities))[0])

    @cached_property
    def _compiled(self) -> _Compiled:
        unused = (name for number in count(1) if (name := f"part {number}") not in self._named)
        gates: list[_native._Gate] = []
        components: list[Component] = []
        gate_of: dict[str, int] = {}
        # Without recursion, so that nesting has no limit. Each entry is a system and the gates of its parts so far.
        path: list[tuple[System, list[int]]] = [(self, [])]
        while path:
            system, done = path[-1]
            if len(done) == len(system.parts):
                if system._ends:
                    gates.append([(*ends, gate) for ends, gate in zip(system._ends, done, strict=True)])
                else:
                    gates.append((system._needed, done))
                path.pop()
                if path:
                    path[-1][1].append(len(gates) - 1)
            elif isinstance(part := system.parts[len(done)], System):
                path.append((part, []))
            else:
                component = part if isinstance(part, Component) else Component(next(unused), part)
                if component.name not in gate_of:
                    gate_of[component.name] = len(gates)
                    gates.append(len(components))
                    components.append(component)
                done.append(gate_of[component.name])
            if len(components) > MOST_COMPONENTS:
                raise InputError(f"a system may have {MOST_COMPONENTS:,} components; make some subsystems Components")
        return _Compiled(_native.Structure(gates, len(components)), tuple(components))


def _merged_names(parts: tuple[Distribution, ...]) -> dict[str, tuple[Component, bool]]:
    """The named components, and whether each is hidden within another life, where the diagram cannot share it."""
    merged: dict[str, tuple[Component, bool]] = {}
    for part in parts:
        for name, (component, is_hidden) in _names_in(part).items():
            other, is_other_hidden = merged.get(name, (None, False))
            if other is not None and other is not component and other != component:
                raise InputError(f"two different components are named {name!r}; rename one, or make them equal")
            if other is not None and (is_hidden or is_other_hidden):
                raise InputError(
                    f"the component {name!r} is used both within a standby group or another life and outside it, "
                    "which cannot be shared exactly; give one of them another name"
                )
            merged[name] = (component, is_hidden)
    return merged


def _names_in(part: Distribution) -> dict[str, tuple[Component, bool]]:
    if isinstance(part, System):
        return part._named
    hidden = {name: (found[0], True) for inner in _within(part) for name, found in _names_in(inner).items()}
    return hidden | ({part.name: (part, False)} if isinstance(part, Component) else {})


def _within(part: Distribution) -> Sequence[Distribution]:
    return [part.life] if hasattr(part, "life") else getattr(part, "parts", ())


def joints_of(system: System) -> tuple[bool, tuple[tuple[int, int], ...]]:
    """Whether it was made as a series, and the ends of each part if it is a network from the node 0 to the node 1."""
    return system._is_series, system._ends or ()


def components_within(life: Distribution) -> list[Component]:
    """The named ones, at any depth."""
    return [component for component, _ in _names_in(life).values()]


def repairs_within(part: Distribution) -> set[bool]:
    """True if some of it is repaired, and False if some of it stays failed."""
    if isinstance(part, Component) and part.repair is not None:
        return {True}
    inner = part.components if isinstance(part, System) else _within(part)
    return set().union(*map(repairs_within, inner)) or {False}


def _repaired_inside(part: Component) -> System | RepairedGroup | None:
    """What the component consists of, if it is repaired part by part and not as a whole."""
    life = part.life
    if True not in repairs_within(life):
        return None
    if part.repair is not None:
        warn_inaccurate(
            f"{part.name!r} has a repair time and so have its parts; only its own was used, once the whole has failed, "
            "so remove one of the two"
        )
        return None
    if isinstance(life, System | Component):
        return System((life,), 1)
    if isinstance(life, Standby):
        return RepairedGroup(_units(life))
    if isinstance(life, LoadSharing) and len(units := _units(life.life)) == 1:
        return RepairedGroup(units * life.units, life.exponent)
    raise InputError(
        f"the repairs within {part.name!r} cannot be followed through its life, {life!r:.60}; give the repair time to "
        f"the whole, as in Component({part.name!r}, life, repair)"
    )


def _units(part: Distribution) -> list[Unit]:
    """Those that take over from each other in a standby group."""
    if isinstance(part, Component) and part.repair is not None:
        return [Unit(part.life, as_duration("repair", part.repair))]
    if isinstance(part, Component | Standby):
        return [unit for inner in _within(part) for unit in _units(inner)]
    return [Unit(part, None)]


def _probabilities(part: Component, times: Floats, with_repair: bool) -> Floats:
    """Rows for the probability of being down, that of being up, and their error."""
    if with_repair and (inside := _repaired_inside(part)) is not None:
        if isinstance(inside, RepairedGroup):
            return inside.probabilities(times)
        return inside._down_up_and_error(times)
    if part.repair is None or not with_repair:
        return np.array([part.cdf(times), part.sf(times), 0 * times])
    rtol = max(tolerance.get(), 1e-9)
    down = renewal.unavailability(part.life, part.repair, times, rtol=rtol)
    up = 1 - down.value
    # The complement has lost digits where it is small.
    if (is_low := up < 0.01).any():
        up[is_low] = renewal.availability(part.life, part.repair, times[is_low], rtol=rtol).value
    return np.array([down.value, up, down.error])


def _long_run_probabilities(part: Component) -> Floats:
    if (inside := _repaired_inside(part)) is not None:
        return inside.long_run() if isinstance(inside, RepairedGroup) else inside._long_run()[:2, None]
    # A defective life ends up with a unit that never fails, if failed ones are renewed.
    if part.repair is None or part.ppf(1 - 1e-15) == math.inf:
        never_fails = part.sf(1e300) if part.repair is None else 1
        return np.array([[1 - never_fails], [never_fails]])
    failure_rate, repair_rate = _long_run_rate(part), _long_run_rate(as_duration("repair", part.repair))
    if repair_rate == math.inf:
        return np.array([[0.0], [1.0]])
    total = failure_rate + repair_rate
    return np.array([[failure_rate / total], [repair_rate / total]])


def _long_run_rate(duration: Distribution) -> float:
    """1 / MTTF or 1 / MTTR."""
    return renewal.asymptote(duration)[0] if duration.sf(0) > 0 else math.inf
