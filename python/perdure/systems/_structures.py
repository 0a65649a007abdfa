"""The ways to join parts. A part is a Component, a system, or a distribution, which is then a component of its own."""

from collections.abc import Hashable, Iterable

from perdure import _arguments as arguments
from perdure._distributions.base import Distribution
from perdure._errors import InputError, suggestion
from perdure.systems._system import System


def series(*parts: Distribution) -> System:
    """Works while all parts do."""
    return System(parts, len(parts))


def parallel(*parts: Distribution) -> System:
    """Works while any part does."""
    return System(parts, 1)


def k_of_n(k: int, *parts: Distribution) -> System:
    """Works while at least `k` of the parts do."""
    return System(parts, arguments.whole("k", k, most=max(len(parts), 1)))


def network(edges: Iterable[tuple[Hashable, Hashable, Distribution]], source: Hashable, target: Hashable) -> System:
    """Works while working parts join `source` to `target`. `edges` are (node, node, part) rows, without direction."""
    if source == target:
        raise InputError(f"source and target are both {source!r}; name two different nodes")
    places, ends, parts = {source: 0, target: 1}, [], []
    for edge in edges:
        try:
            first, second, part = edge
            ends.append((places.setdefault(first, len(places)), places.setdefault(second, len(places))))
        except (TypeError, ValueError):
            raise InputError(f"each edge must be (node, node, part), not {edge!r:.80}") from None
        parts.append(part)
    used = {place for pair in ends for place in pair}
    for role, node in (("source", source), ("target", target)):
        if places[node] not in used:
            known = [str(node) for node, place in places.items() if place in used]
            raise InputError(f"no edge touches the {role} {node!r}; {suggestion(str(node), known)}")
    if 1 not in _joined_to_source(ends, len(places)):
        raise InputError(f"no path joins {source!r} to {target!r} even when every part works; add the missing edge")
    return System(tuple(parts), 1, tuple(ends))


def _joined_to_source(ends: list[tuple[int, int]], nodes: int) -> set[int]:
    neighbours: list[set[int]] = [set() for _ in range(nodes)]
    for first, second in ends:
        neighbours[first].add(second)
        neighbours[second].add(first)
    reached, due = {0}, [0]
    while due:
        due += (new := neighbours[due.pop()] - reached)
        reached |= new
    return reached
