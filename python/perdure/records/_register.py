"""A register: the assets, failed or not, with what is known of when each was installed and retired."""

from dataclasses import dataclass
from datetime import datetime

import polars as pl

from perdure._time_units import DAYS
from perdure.records._date_columns import INSTALLED, holds_years
from perdure.records._dates import STAMP
from perdure.records._found import TIDY
from perdure.records._headings import mentions, phrases, unit_of
from perdure.records._keys import Key
from perdure.records._numbers import read_numbers
from perdure.records._periods import read_periods
from perdure.records._roles import Roles
from perdure.records._sheet import LINE
from perdure.records._status import ENDINGS, distinct_words, meaning_in

DATES = ("installed_first", "installed_last", "retired_first", "retired_last")
INSTALLATION = (pl.col("installed_first"), pl.col("installed_last"))
RETIREMENT = (pl.col("retired_first"), pl.col("retired_last"))
# No asset is older in years, and few registers stop short of this in months or days.
OLDEST_YEARS = 150
_PAPERWORK = r"creat|enter|regist|inspect|survey|test|check"
_GONE = {"gone": ENDINGS["removed"] | phrases("failed, abandoned, disposed, inactive, replaced, deleted, demolished")}


@dataclass(frozen=True)
class Register:
    """`key` joins it to the log. `chosen` marks the rows that the option `where` keeps, if it is about this table."""

    roles: Roles
    key: Key | None
    chosen: pl.Series | None

    @property
    def is_joined(self) -> bool:
        return self.key is not None and self.key.doubt is None

    @property
    def lists_only_survivors(self) -> bool:
        return self.key is not None and self.key.lists_only_survivors

    def names(self) -> pl.DataFrame:
        """The columns asset (its row here), line, name, count, is_gone and is_chosen."""
        roles, sheet = self.roles, self.roles.sheet
        name = pl.lit(None, pl.String)
        if self.key and self.is_joined:
            roles.used["unit"] = self.key.in_register
            name = pl.lit(sheet.text(self.key.in_register))
        # A row that is named is one asset, whatever number of things it holds.
        heading = None if self.is_joined else roles.get("count")
        return sheet.table.select(
            asset=pl.int_range(pl.len(), dtype=pl.UInt32),
            line=LINE,
            name=name,
            count=read_numbers(sheet, heading, is_age=False) if heading else pl.lit(1.0),
            is_gone=self._are_gone(),
            is_chosen=pl.lit(True) if self.chosen is None else self.chosen,
        )

    def assets(self, until: datetime) -> pl.DataFrame:
        """The `names` with the two ends of each of the DATES, without the bad rows. Ages are those on `until`."""
        names, dates = self.names(), dict.fromkeys(DATES, pl.lit(None, STAMP)) | self._dates(until)
        return names.with_columns(**dates).filter(self.roles.sheet.good_rows())

    def descriptions(self, assets: pl.Series) -> list[pl.Series]:
        """The register's columns for these of its rows, with null for an asset that it does not list."""
        assets = assets.set((assets >= self.roles.sheet.table.height).fill_null(False), None)
        sheet, as_text = self.roles.sheet, self.roles.as_text
        key = self.key.in_register if self.key and self.is_joined else None
        used = (key, self.roles.used.get("count"))
        return [
            self.roles.carried(heading).gather(assets).alias(f"{heading} (as given)" if heading in TIDY else heading)
            for heading in sheet.headings
            if heading not in used or (heading in as_text and heading != "unit")
        ]

    def _dates(self, until: datetime) -> dict[str, pl.Series]:
        roles, dates = self.roles, self.roles.dates
        if "time" not in roles.given:
            roles.adopt("installed", next(iter(dates.of(*INSTALLED) or roles.headings_for("installed")), None))
        is_out_of_service = [heading for heading in dates.of("failed") if mentions(heading, "out of service")]
        roles.adopt("removed", next(iter(dates.of("retired") or is_out_of_service), None))
        age = None if roles.has("installed") else self._age_heading()
        if not (roles.has("installed") or age) and (others := self._unexplained_dates()):
            if len(others) > 1:
                raise roles.choice("installed", others)
            roles.adopt("installed", others[0])
            roles.sheet.cautions.append(
                f"{others[0]!r} was read as when each asset was installed; if another column says so, name it with "
                f"{roles.sheet.spell('columns')}."
            )
        sides = {"installed": roles.get("installed"), "retired": roles.get("removed")}
        headings = {side: heading for side, heading in sides.items() if heading}
        found = self._from_ages(age, until) if age else {}
        periods = read_periods(roles.sheet, list(headings.values()), may_be_words=headings.values())
        for side, period in zip(headings, periods, strict=True):
            found |= {f"{side}_first": period.first, f"{side}_last": period.last}
        if "installed" in headings and "retired" in headings:
            is_early = found["retired_last"] < found["installed_first"]
            roles.sheet.flag(is_early, headings["retired"], f"that is before {headings['installed']}")
        return found

    def _unexplained_dates(self) -> list[str]:
        """Columns whose headings do not say what they are the dates of; or failing those, columns of years."""
        roles, key = self.roles, self.key.in_register if self.key else None
        free = [
            heading
            for heading in roles.sheet.headings
            if heading not in (key, *roles.headings_for("removed")) and not mentions(heading, _PAPERWORK)
        ]
        dates = [heading for heading in free if heading in roles.dates.of("other")]
        return dates or [name for name in free if name not in roles.dates.all() and holds_years(roles.sheet, name)]

    def _age_heading(self) -> str | None:
        named = [heading for heading in self.roles.sheet.headings if mentions(heading, r"\bage\b|years in service")]
        return self.roles.given.get("time") or next(iter(named or self.roles.headings_for("time")), None)

    def _from_ages(self, heading: str, until: datetime) -> dict[str, pl.Series]:
        sheet = self.roles.sheet
        if unit_of(heading) not in (None, *DAYS) or not (mentions(heading, r"\bage\b|year|month") or self.roles.given):
            sheet.cautions.append(
                f"{heading!r} is not plainly in calendar time, so it gives no ages to a log of dates."
            )
            return {}
        ages = read_numbers(sheet, heading, needed=False)
        if sheet.time_unit not in DAYS:
            if (ages > OLDEST_YEARS).any():
                raise sheet.error(
                    f"the unit of {heading!r} is unknown; put it in the heading, as in '{heading} (months)'"
                )
            sheet.cautions.append(f"{heading!r} was read as years; for another unit, put it in the heading.")
        self.roles.used["time"] = heading
        sheet.notes.append(f"The register's ages were taken to be those on {until:%Y-%m-%d}.")
        # A whole number may have been rounded either way.
        margin = 1 if (ages == ages.round()).all() else 0
        days = DAYS[sheet.time_unit or "years"]

        def installed(age: pl.Series) -> pl.Series:
            seconds = (pl.lit(age) * days * 86_400).round()
            return pl.select(pl.lit(until, STAMP) - pl.duration(seconds=seconds)).to_series()

        return {"installed_first": installed(ages + margin), "installed_last": installed((ages - margin).clip(0))}

    def _are_gone(self) -> pl.Series | pl.Expr:
        """Whether a status says that an asset has left service."""
        sheet = self.roles.sheet
        for heading in sheet.headings:
            states = distinct_words(sheet, heading) if mentions(heading, r"\bstat(us|e)\b|life ?cycle") else []
            if gone := [state for state in states if meaning_in(_GONE, state)]:
                sheet.notes.append(f"Assets whose {heading!r} is {' or '.join(map(repr, gone))} have left service.")
                return sheet.text(heading).is_in(gone).fill_null(False)
        return pl.lit(False)
