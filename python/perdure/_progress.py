"""Reports of how far long work has come."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# Seconds before the first report and between two: on a line that is redrawn, and in a log.
FIRST_SHOWN, BETWEEN_SHOWN = 1.0, 0.25
FIRST_LOGGED, BETWEEN_LOGGED = 5.0, 15.0

on_progress: ContextVar[Callable[[str], None] | None] = ContextVar("on_progress", default=None)
"""Takes the reports of long runs, for a caller that has a display of its own."""
on_logged_progress: ContextVar[Callable[[str], None] | None] = ContextVar("on_logged_progress", default=None)
"""Takes a few reports of the groups done, for a caller that keeps a log."""


@contextmanager
def progress_line() -> Iterator[Callable[[str], None]]:
    """Shows reports on one line of a terminal or notebook, and clears it at the end. A log gets none."""
    width, is_watched = 0, "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())

    def show(text: str) -> None:
        nonlocal width
        if is_watched:
            width = max(width, len(text))
            print(f"\r{text:{width}}", end="", file=sys.stderr, flush=True)

    try:
        yield on_progress.get() or show
    finally:
        if width:
            print(f"\r{'':{width}}\r", end="", file=sys.stderr, flush=True)


@contextmanager
def counting_groups(total: int, verb: str) -> Iterator[Callable[[int], None]]:
    """Gives a function that takes the number of groups done so far. Short work reports nothing."""
    log, start = on_logged_progress.get(), time.monotonic()
    show_at, log_at = FIRST_SHOWN, FIRST_LOGGED
    with progress_line() as show:

        def count(done: int) -> None:
            nonlocal show_at, log_at
            elapsed = time.monotonic() - start
            if not 0 < done < total:
                return
            text = f"{done:,} of {total:,} groups {verb}, about {_duration(elapsed * (total - done) / done)} left"
            if elapsed >= show_at:
                show(text)
                show_at = elapsed + BETWEEN_SHOWN
            if log and elapsed >= log_at:
                log(text)
                log_at = elapsed + BETWEEN_LOGGED

        yield count


def _duration(seconds: float) -> str:
    if seconds < 90:
        return f"{math.ceil(seconds)} s"
    return f"{round(seconds / 60)} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"
