"""A group's result, and what each finding on it must be able to do."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self, TypeVar

import polars as pl
from markupsafe import Markup

from perdure._tables import Columns
from perdure.fleet import DemandModel
from perdure.life import Fit
from perdure.report import Figure, Table, Tile
from perdure.study.analyses.base import Context, Quantity
from perdure.study.config.settings import GroupSettings
from perdure.study.inputs.groups import Group
from perdure.study.kinds.base import Kind
from perdure.study.kinds.summary import FitSummary

Json = dict[str, Any]
Found = TypeVar("Found", bound="GroupFinding")


@dataclass(frozen=True)
class GroupResult:
    """`summary` is None if the group has no estimate. The estimate step makes it, and the simulate step adds to it.

    `model` is behind the forecasts. A group may have one without an estimate, by borrowing from the others.
    """

    group: Group
    kind: Kind
    units: int
    failures: int
    summary: FitSummary | None
    notes: tuple[str, ...]
    findings: tuple["GroupFinding", ...] = ()
    model: DemandModel | None = None

    @property
    def fit(self) -> Fit:
        assert self.summary is not None
        return self.summary.fit

    def get(self, finding: type[Found]) -> Found | None:
        for each in self.findings:
            if type(each) is finding:
                return each
        return None


class GroupFinding(ABC):
    """One thing that is found for a group. Only `compute` is needed; the rest show and store it.

    `subject` names it in the note that says why there is none. With `needs_only_the_fit`, it is computed in the
    estimate step, and `perdure fit` has it too. Without `needs_a_fit`, groups that have no estimate get it too. With
    `is_asked_for`, its group gets a section in any case. `columns` are those that it adds to the table of groups.
    """

    subject: ClassVar[str]
    needs_only_the_fit: ClassVar[bool] = False
    needs_a_fit: ClassVar[bool] = True
    is_asked_for: ClassVar[bool] = False
    columns: ClassVar[Mapping[str, type[pl.DataType]]] = {}

    @classmethod
    @abstractmethod
    def compute(cls, result: GroupResult, context: Context) -> Self | None:
        """None where it does not apply. `result` has the earlier findings, and `context` the other groups' fits."""

    def notes(self, result: GroupResult) -> list[str]:
        return []

    def stored(self) -> Json:
        """Keys for the group in results.json."""
        return {}

    def row(self) -> Json:
        """The values of the `columns`."""
        return {}

    def tables(self) -> dict[str, Columns]:
        """By name. Those of all groups are stacked."""
        return {}

    @classmethod
    def offers(cls, settings: GroupSettings) -> list[str]:
        """The names of the `quantities`, so that requirements can be checked before anything is computed."""
        return []

    def quantities(self, group: Group) -> dict[str, Quantity]:
        """What a requirement may be about."""
        return {}

    def tiles(self, result: GroupResult) -> list[Tile]:
        return []

    def sentences(self, result: GroupResult) -> list[Markup]:
        return []

    def panels(self, result: GroupResult) -> list[Table | Figure]:
        return []

    @classmethod
    def overview(cls, results: list[GroupResult]) -> list[Markup]:
        """What the report's opening says of many groups."""
        return []
