"""A note where the records of a study without groups pool parts that differ."""

from dataclasses import dataclass
from typing import Self

import polars as pl

from perdure import life
from perdure._errors import NoEstimateError
from perdure.fleet.internal import running_rows
from perdure.life import AcceleratedFit, PowerLaw
from perdure.records.internal import role_of
from perdure.study.analyses.base import Context
from perdure.study.findings.base import GroupFinding, GroupResult

# The columns that are tested, and the most values that a column of kinds has.
MOST_COLUMNS, MOST_LEVELS = 6, 12


@dataclass(frozen=True)
class PooledKinds(GroupFinding):
    """`kinds` are the columns with which lives differ, and `outcomes` those of them that may only follow a failure."""

    kinds: list[str]
    outcomes: list[str]

    subject = "test for pooled kinds"
    needs_only_the_fit = True

    @classmethod
    def compute(cls, result: GroupResult, context: Context) -> Self | None:
        records, fit = result.group.records, result.fit
        if not result.group.is_alone or isinstance(fit, PowerLaw | AcceleratedFit):
            return None
        risks = result.group.risks
        known = [*result.group.tidy.columns, *(risks.to_polars()["covariate"] if risks else ())]
        others = [column for column in records if column.name not in known and role_of(column.name) != "part"]
        few = [column for column in others if not column.dtype.is_nested() and 1 < column.n_unique() <= MOST_LEVELS]
        kinds, outcomes = list[str](), list[str]()
        for column in few[:MOST_COLUMNS]:
            table = result.group.tidy.with_columns(column)
            if _differs(table, column.name):
                (kinds if _differs(_of_values_in_service(table, column), column.name) else outcomes).append(column.name)
        return cls(kinds, outcomes) if kinds or outcomes else None

    def notes(self, result: GroupResult) -> list[str]:
        kinds, outcomes = (" and ".join(map(repr, headings)) for headings in (self.kinds, self.outcomes))
        notes, option = [], result.group.option("by")
        if kinds:
            notes.append(f"Lives differ clearly with {kinds}; set {option} to fit each kind apart.")
        if outcomes:
            notes.append(
                f"Lives differ with {outcomes} only through values that no unit in service has. That looks like an "
                "outcome, which must not be grouped by, unless it was known at installation."
            )
        return notes


def _differs(table: pl.DataFrame, heading: str) -> bool:
    try:
        return life.homogeneity_test(table, heading).differs
    except NoEstimateError:
        return False


def _of_values_in_service(table: pl.DataFrame, column: pl.Series) -> pl.DataFrame:
    """A value that is given only as a life ends, such as "scrapped", goes with short lives without causing them."""
    in_service = column.gather(running_rows(table)).unique()
    return table.filter(column.is_in(in_service.implode(), nulls_equal=True)) if len(in_service) else table
