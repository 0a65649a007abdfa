from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar

import polars as pl
from pydantic import Field

from perdure._distributions.base import Distribution
from perdure._errors import NoEstimateError
from perdure.life import Fit
from perdure.report._document import Figure, Table, Tile
from perdure.study import _schema
from perdure.study._schema import Law


@dataclass(frozen=True)
class Context:
    """What an analysis may draw on. A group without an estimate is missing from `fits`."""

    fits: Mapping[str, Fit]
    time_unit: str
    seed: int

    def distribution(self, law: Law) -> Distribution:
        """At the estimated parameters."""
        for name in law.groups():
            if name not in self.fits:
                raise NoEstimateError(f"the group {name!r} has no estimate")
        return law.resolved({name: self.fits[name].distribution for name in law.groups()})


@dataclass(frozen=True)
class Quantity:
    """A result that a requirement may be about, with its interval."""

    value: float
    low: float
    high: float
    is_trusted: bool = True


@dataclass(frozen=True)
class Finding:
    """An analysis's `results` for results.json, its `tables` for the run folder, and its part of the report.

    The first of the `sentences` is the answer, which also opens the report.
    """

    results: dict[str, Any]
    tiles: Sequence[Tile]
    sentences: Sequence[str]
    panels: Sequence[Table | Figure]
    tables: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    notes: Sequence[str] = ()
    quantities: Mapping[str, Quantity] = field(default_factory=dict)


class Analysis(_schema.Table):
    quantities: ClassVar[tuple[str, ...]]
    """The names of the results that a requirement may be about."""

    kind: str
    name: Annotated[str, Field(min_length=1, max_length=200)]

    @abstractmethod
    def compute(self, context: Context) -> Finding: ...
