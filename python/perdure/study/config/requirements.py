"""Requirements on groups, analyses and the age of the records. Each is judged on the whole interval."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

from pydantic import ValidationInfo, field_validator, model_validator

from perdure._errors import InputError, suggestion
from perdure._format import plain_number
from perdure.study.analyses.base import Quantity
from perdure.study.config.durations import calendar_days
from perdure.study.config.schema import Share, Table

# The results of a group that have one-sided bounds at any confidence.
BOUNDED = ("b10", "median", "mttf", "mtbf")
# The time from the newest record to the run, in days.
RECORDS_AGE = "records.age"
Status = Literal["met", "not met", "undecided"]


class Requirement(Table):
    of: str
    at_least: float | None = None
    at_most: float | None = None
    confidence: Share | None = None

    @field_validator("at_least", "at_most", mode="before")
    @classmethod
    def _age_in_days(cls, bound: Any, info: ValidationInfo) -> Any:
        if info.data.get("of") != RECORDS_AGE:
            if isinstance(bound, str) and bound[-1:].isalpha():
                raise ValueError(f'give a plain number; only of = "{RECORDS_AGE}" takes calendar time')
            return bound
        if info.field_name == "at_least":
            raise ValueError('say how old the newest record may be, as in at_most = "14 days"')
        return calendar_days(bound)

    @model_validator(mode="after")
    def _has_a_bound(self) -> "Requirement":
        if self.at_least is None and self.at_most is None:
            raise ValueError("give at_least or at_most")
        if self.confidence is not None and (self.confidence < 0.5 or self.of.rpartition(".")[2] not in BOUNDED):
            raise ValueError(f"a confidence is 0.5 or more, and applies to a group's {', '.join(BOUNDED)}")
        return self

    def check(self, known: Sequence[str]) -> None:
        if self.of == RECORDS_AGE and self.of not in known:
            raise InputError(f"{RECORDS_AGE} needs a table [records]; add it, or remove the requirement")
        if self.of not in known:
            needs = {"availability": "; a group needs repair", "service_level": "; a group needs stock_on_hand"}
            remedy = suggestion(self.of, known) if known else "add the analysis that it is about"
            raise InputError(f"there is no result {self.of!r}{needs.get(self.of.rpartition('.')[2], '')}; {remedy}")

    def __str__(self) -> str:
        if self.of == RECORDS_AGE and self.at_most:
            return f"at most {in_days(self.at_most)}"
        return self.limits(lambda bound: plain_number(bound, 12))

    def limits(self, written: Callable[[float], str]) -> str:
        bounds = (("at least", self.at_least), ("at most", self.at_most))
        limits = " and ".join(f"{words} {written(bound)}" for words, bound in bounds if bound is not None)
        return f"{limits}, at {100 * self.confidence:g}% confidence" if self.confidence else limits


def in_days(days: float) -> str:
    return f"{plain_number(round(days, 2), 12)} {'day' if days == 1 else 'days'}"


@dataclass(frozen=True)
class Verdict:
    """`found` is None if there is no result, for which there may be a `reason`. `newest` is the date behind an age."""

    requirement: Requirement
    found: Quantity | None
    reason: str | None = None
    newest: datetime | None = None

    @property
    def status(self) -> Status:
        found, least, most = self.found, self.requirement.at_least, self.requirement.at_most
        if found is None or not found.is_trusted:
            return "undecided"
        if (least is not None and found.high < least) or (most is not None and found.low > most):
            return "not met"
        return "met" if (least is None or found.low >= least) and (most is None or found.high <= most) else "undecided"
