"""The errors and warnings that perdure raises."""

import difflib
import sys
import warnings
from collections.abc import Iterable
from types import FrameType


class InputError(ValueError):
    """An argument or a file is invalid. The message names the cause, the place and the remedy."""

    __module__ = "perdure"


class NoEstimateError(ValueError):
    """The data are valid but admit no estimate. The message says why, and what to try."""

    __module__ = "perdure"


class AccuracyWarning(UserWarning):
    """The accuracy asked for was not reached. The result's `error` says how far it may be off."""

    __module__ = "perdure"


def warn_inaccurate(message: str) -> None:
    """Warns at the first caller outside perdure."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "perdure":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, AccuracyWarning, stacklevel=level)


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The remedy for a word that is not among the choices."""
    by_lower = {choice.lower(): choice for choice in choices}
    if close := difflib.get_close_matches(word.lower(), by_lower, n=1):
        return f"did you mean {by_lower[close[0]]!r}?"
    listed = [repr(choice) for choice in by_lower.values()]
    return f"use one of {', '.join(listed[:20])}{', ...' * (len(listed) > 20)}"
