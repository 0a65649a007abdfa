"""The ways to give a chain's transitions, reduced to three arrays."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from perdure import _arguments as arguments
from perdure import _native
from perdure._arguments import Floats
from perdure._errors import InputError
from perdure._result import Frozen
from perdure._tables import as_frame, is_pandas
from perdure.markov._rounding import is_rounding

_HEADINGS = (("from", "to", "rate"), ("source", "target", "rate"))
# A generator's row may miss zero by this share of its exit rate without a note, as sums of floats do.
_ROW_SUM_TOLERANCE = 1e-10


@dataclass(frozen=True, eq=False)
class Transitions(Frozen):
    """`sources` and `targets` are places in `states`."""

    states: tuple[Hashable, ...]
    sources: NDArray[np.uint32]
    targets: NDArray[np.uint32]
    rates: Floats
    notes: tuple[str, ...] = ()
    is_numbered: bool = False

    def __post_init__(self) -> None:
        if not self.states:
            raise InputError("transitions is empty; give rows such as ('up', 'down', 0.01)")
        if not (is_valid := (self.rates >= 0) & (self.rates < 1e300)).all():
            row = int(is_valid.argmin())
            source, target, rate = self.states[self.sources[row]], self.states[self.targets[row]], self.rates[row]
            remedy = "list only the moves between states" if source == target else "it must be finite and 0 or more"
            shown = f"negative: {rate}" if rate < 0 else rate
            raise InputError(f"the rate from {source!r} to {target!r} is {shown}; {remedy}")
        super().__post_init__()


def from_rows(transitions: Any) -> Transitions:
    if isinstance(transitions, pl.DataFrame | pl.LazyFrame | Mapping) or is_pandas(transitions):
        return _from_table(as_frame("transitions", transitions))
    if not isinstance(transitions, Iterable) or isinstance(transitions, str):
        raise InputError(f"transitions must be (from, to, rate) rows or a table, not {transitions!r:.60}")
    places: dict[Hashable, int] = {}
    sources, targets, rates = [], [], []
    for row in transitions:
        try:
            source, target, rate = row
            sources.append(places.setdefault(source, len(places)))
            targets.append(places.setdefault(target, len(places)))
        except (TypeError, ValueError):
            raise InputError(
                f"each transition must be (from, to, rate) with names for states, not {row!r:.60}"
            ) from None
        rates.append(rate)
    checked = arguments.converted("each rate", rates, np.float64)
    return Transitions(tuple(places), np.array(sources, np.uint32), np.array(targets, np.uint32), checked)


def _from_table(table: pl.DataFrame) -> Transitions:
    by_lower = {name.lower(): name for name in table.columns}
    named = next(([by_lower[name] for name in names] for names in _HEADINGS if by_lower.keys() >= {*names}), None)
    if named is None and table.width != 3:
        raise InputError(f"transitions needs the columns from, to and rate, but has {table.columns}; rename them")
    source, target, rate = (table[name] for name in named or table.columns)
    if source.has_nulls() or target.has_nulls():
        raise InputError(f"transitions, row {(source.is_null() | target.is_null()).arg_max()}: a state is missing")
    if source.dtype != target.dtype:
        common = pl.Int64 if source.dtype.is_integer() and target.dtype.is_integer() else pl.String
        source, target = source.cast(common), target.cast(common)
    # In the order in which they first appear, as in a list.
    firsts = []
    for side, column in enumerate((source, target)):
        rows = column.arg_unique()
        firsts.append(pl.DataFrame({"state": column.gather(rows), "place": 2 * rows.cast(pl.Int64) + side}))
    states = pl.concat(firsts).sort("place")["state"].unique(maintain_order=True)
    numbers = pl.int_range(len(states), dtype=pl.UInt32, eager=True)
    sources, targets = (np.ascontiguousarray(c.replace_strict(states, numbers), np.uint32) for c in (source, target))
    return Transitions(tuple(states), sources, targets, arguments.converted("each rate", rate.to_numpy(), np.float64))


def _as_places(indices: NDArray[np.integer]) -> NDArray[np.uint32]:
    """Without a copy of scipy's usual 32-bit indices."""
    return np.ascontiguousarray(indices.view(np.uint32) if indices.dtype == np.int32 else indices, np.uint32)


def from_matrix(generator: Any, states: Sequence[Hashable] | None) -> Transitions:
    is_sparse = hasattr(generator, "tocoo")
    matrix: Any = generator.tocoo() if is_sparse else arguments.numbers("the generator", generator)
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"the generator must be a square matrix, not of shape {matrix.shape}")
    size = matrix.shape[0]
    names = tuple(range(size) if states is None else states)
    if states is not None and not len(set(names)) == len(names) == size:
        raise InputError(f"states must be {size} different names, one for each row of the generator")
    rows, columns = (matrix.row, matrix.col) if is_sparse else np.nonzero(matrix)
    values = arguments.numbers("the generator", matrix.data if is_sparse else matrix[rows, columns])
    parts = _native.generator_parts(size, _as_places(rows), _as_places(columns), values)
    found = Transitions(names, parts.sources, parts.targets, parts.rates, is_numbered=states is None)
    exits, stated = parts.exits, -parts.diagonal
    if (is_balanced := np.abs(exits - stated) <= _ROW_SUM_TOLERANCE * exits).all():
        return found
    if not (is_explained := is_balanced | is_rounding(exits - stated, exits, values, rows)).all():
        row = int(is_explained.argmin())
        raise InputError(
            f"row {names[row]!r} of the generator sums to {exits[row] - stated[row]:g}, not to zero; its diagonal must "
            f"be {-exits[row]:.17g}, and each row must hold the rates out of its state"
        )
    worst = np.max(np.abs(exits - stated)[~is_balanced] / exits[~is_balanced])
    note = (
        f"The generator's rows miss zero by up to {100 * worst:.2g}% of their rates, which rounding explains. The "
        "diagonal was worked out from the other entries, and the results are no more precise than those."
    )
    return replace(found, notes=(note,))
