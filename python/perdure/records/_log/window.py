"""The time for which a log was kept, and one caution on how that was found."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import polars as pl

from perdure.records._log.orders import IS_FAILURE
from perdure.records._sheet import Sheet, rows_were
from perdure.records._window import Bound, end_of_observation, given_date, start_of_recording, tell_bounds

TOO_EARLY, TOO_LATE = "from before recording began", "after the end of observation"


@dataclass(frozen=True)
class Window:
    """When recording began and ended."""

    start: Bound
    end: Bound

    @property
    def since(self) -> datetime:
        return self.start.date

    @property
    def until(self) -> datetime:
        return self.end.date

    def tell(self, sheet: Sheet, *, with_start: bool) -> None:
        """The start does not matter to lives that all begin within the log."""
        outside = [
            f"{rows_were(len(lines), reason)} left out ({sheet.locate(lines)})."
            for reason in (TOO_EARLY, TOO_LATE)
            if (lines := sheet.left_out.get(reason)) is not None
        ]
        tell_bounds(sheet, self.start if with_start else None, self.end, outside)


def find_window(sheet: Sheet, orders: pl.DataFrame, resolution: timedelta, has_failure_list: bool) -> Window:
    is_install = orders["action"] == "install"
    events, installs = orders["date"].filter(~is_install), orders["date"].filter(is_install)
    end = end_of_observation(sheet, events + resolution / 2, installs, of_lives=is_install.any())
    failures = orders.filter(IS_FAILURE)["date"]
    dates = failures if has_failure_list and len(failures) else events if len(events) else installs
    start = start_of_recording(sheet, dates, "the list of failures" if has_failure_list else "the log", resolution)
    since, until = start.date, end.date
    if since >= until and given_date(sheet, "since"):
        raise sheet.error(f"{sheet.spell('since')} is not before the end of observation, {until:%Y-%m-%d}; correct it")
    if since >= until and installs.is_empty():
        remedy = f"say when recording ran with {sheet.spell('since')} and {sheet.spell('until')}"
        raise sheet.error(f"every row is of {until:%Y-%m-%d}, which shows no rate; {remedy}")
    first = installs.min()
    if isinstance(first, datetime) and not (given_date(sheet, "since") or has_failure_list) and first < since:
        return Window(Bound(first), end)
    return Window(start, end)
