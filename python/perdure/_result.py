"""What all results share: they cannot be changed, they pickle, and they print well."""

import html
from abc import ABC, abstractmethod
from collections.abc import ItemsView, Iterator, KeysView, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

import numpy as np
import polars as pl

from perdure._chart import Chart

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Value = TypeVar("Value")


class Frozen:
    """For frozen dataclasses: arrays become read-only, and cached properties stay out of pickles."""

    _cached_names: ClassVar[frozenset[str]]

    def __init_subclass__(cls) -> None:
        members = (member for kind in cls.__mro__ for member in vars(kind).items())
        cls._cached_names = frozenset(name for name, member in members if isinstance(member, cached_property))

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if isinstance(value, np.ndarray):
                vars(self)[name] = read_only(value)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in self._cached_names}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        Frozen.__post_init__(self)


class Result(Frozen, ABC):
    @abstractmethod
    def to_polars(self) -> pl.DataFrame:
        """The result as a table."""

    @abstractmethod
    def _headline(self) -> str: ...

    def _remarks(self) -> list[str]:
        return [f"Note: {note}" for note in getattr(self, "notes", ())]

    def __repr__(self) -> str:
        with pl.Config(tbl_hide_dataframe_shape=True, tbl_hide_column_data_types=True):
            return "\n".join([self._headline(), str(self.to_polars()), *self._remarks()])

    def _repr_html_(self) -> str:
        remarks = "".join(f"<p>{html.escape(remark)}</p>" for remark in self._remarks())
        with pl.Config(tbl_hide_dataframe_shape=True, tbl_hide_column_data_types=True):
            return f"<p><b>{html.escape(self._headline())}</b></p>{self.to_polars()._repr_html_()}{remarks}"


class FrozenMap(Mapping[str, Value]):
    """A read-only mapping that, unlike a mapping proxy, pickles."""

    def __init__(self, items: Mapping[str, Value]) -> None:
        self._items = dict(items)

    def __getitem__(self, key: str) -> Value:
        return self._items[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __contains__(self, key: object) -> bool:
        return key in self._items

    def keys(self) -> KeysView[str]:
        return self._items.keys()

    def items(self) -> ItemsView[str, Value]:
        return self._items.items()

    def __repr__(self) -> str:
        return repr(self._items)


def forget_cached(result: Frozen) -> None:
    """Frees what its cached properties hold. They are worked out again if they are needed."""
    for name in vars(result).keys() & result._cached_names:
        del vars(result)[name]


def changed(original: Value, **fields: Any) -> Value:
    """A quicker `dataclasses.replace`, which checks nothing and keeps what is cached."""
    copy = object.__new__(type(original))
    vars(copy).update(vars(original), **fields)
    return copy


def read_only(array: np.ndarray) -> np.ndarray:
    if not array.flags.writeable:
        return array
    view = array.view()
    view.flags.writeable = False
    return view


class Pictured(ABC):
    @abstractmethod
    def _chart(self) -> Chart: ...

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draws the result with matplotlib.

        Args:
            ax: The axes to draw on; by default new ones.

        Returns:
            The axes.
        """
        return self._chart().draw(ax)


def chart_of(result: Pictured) -> Chart:
    """What `plot` draws, as data."""
    return result._chart()
