"""Which column plays which part."""

import polars as pl

from perdure._errors import InputError, suggestion
from perdure.records._dates import looks_like_dates
from perdure.records._headings import ROLES, find_heading, role_of, words
from perdure.records._sheet import Sheet

# What a heading means instead, when its cells turn out to be dates.
_IF_DATES = {"time": "date", "event": "failed_on", "in_service": "installed", "lower": "installed", "upper": "removed"}
_IF_DATES["shipped"] = "installed"
_WEAK_COUNTS = (["n"], ["number"], ["units"])


class Roles:
    """The user's choices, and otherwise the columns whose headings fit. Remembers which were used."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.given = {role: self._given(role, name) for role, name in sheet.options.columns.items()}
        self.used: dict[str, str] = {}
        self.as_text = [find_heading(name, sheet.headings) or name for name in sheet.options.keep_as_text]
        self.candidates = {role: [heading] for role, heading in self.given.items()}
        for heading in sheet.headings:
            role = None if heading in self.given.values() else self._likely_role(heading)
            is_key = heading in self.as_text and role not in ("unit", "part", "mode")
            if role and role not in self.given and not is_key:
                self.candidates.setdefault(role, []).append(heading)

    def _given(self, role: str, name: str) -> str:
        if role not in ROLES:
            raise InputError(f"columns maps roles to headings, and {role!r} is no role; {suggestion(role, ROLES)}")
        if heading := find_heading(name, self.sheet.headings):
            return heading
        raise self.sheet.error(f"there is no column {name!r} for {role}; {suggestion(name, self.sheet.headings)}")

    def _likely_role(self, heading: str) -> str | None:
        role, column = role_of(heading), self.sheet.table[heading]
        if role in _IF_DATES and looks_like_dates(column):
            return _IF_DATES[role]
        if role == "count" and words(heading) in _WEAK_COUNTS and _numbers_the_rows(column):
            return None
        return role

    def has(self, *roles: str) -> bool:
        return all(role in self.candidates for role in roles)

    def move(self, role: str, to: str) -> None:
        """Gives a role's candidates another role, unless that one is taken."""
        if role in self.candidates and to not in self.candidates:
            self.candidates[to] = self.candidates.pop(role)

    def get(self, role: str, *, must_be_clear: bool = True) -> str | None:
        candidates = self.candidates.get(role, [])
        if len(candidates) > 1 and must_be_clear:
            raise self.sheet.error(
                f"{' and '.join(map(repr, candidates))} may each be the {role} column; "
                f'choose one with columns, as in columns = {{ {role} = "{candidates[0]}" }}'
            )
        if candidates:
            self.used[role] = role if role in candidates else candidates[0]
        return self.used.get(role)

    def need(self, role: str) -> str:
        if heading := self.get(role):
            return heading
        raise self.sheet.error(
            f"none of the headings {self.sheet.headings[:20]} is known as the {role} column; start the file with "
            f'headings such as time,event, or name it with columns, as in columns = {{ {role} = "..." }}'
        )

    def unused(self) -> list[str]:
        return [heading for heading in self.sheet.headings if heading not in self.used.values()]


def _numbers_the_rows(column: pl.Series) -> bool:
    numbers = column.cast(pl.String).cast(pl.Float64, strict=False)
    return len(column) > 2 and not numbers.has_nulls() and bool((numbers.diff() == 1).all())
