"""Definitions in the order in which they can be built."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import TypeVar

Item = TypeVar("Item", bound=Hashable)


def sorted_by_need(needs: Mapping[Item, Iterable[Item]], refusal: Callable[[list[Item]], Exception]) -> list[Item]:
    """Each after those that it needs. `refusal` words a cycle, in which each item needs the next."""
    try:
        return list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        raise refusal(error.args[1][::-1]) from None
