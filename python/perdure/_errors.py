"""The errors and warnings that perdure raises."""

import difflib
import sys
import warnings
from collections.abc import Iterable
from contextvars import ContextVar
from types import FrameType


class InputError(ValueError):
    """An argument or a file is invalid. The message names the cause, the place and the remedy.

    Examples:
        >>> import perdure as pr
        >>> try:
        ...     pr.Weibull(2, 1000).ppf(95)
        ... except pr.InputError as error:
        ...     print(error)
        p must be a probability between 0 and 1 (95% is 0.95), not 95.0
    """

    __module__ = "perdure"


class NoEstimateError(ValueError):
    """The data are valid but admit no estimate. The message says why, and what to try.

    Examples:
        >>> import perdure as pr
        >>> try:
        ...     pr.extremes.fit_gev([3.1, 4.2])
        ... except pr.NoEstimateError as error:
        ...     print(error)
        2 different values are too few for 3 parameters; use more blocks
    """

    __module__ = "perdure"


class AccuracyWarning(UserWarning):
    """A numerical method missed its tolerance. The result's `error` says how far it may be off.

    Examples:
        >>> import warnings
        >>> import perdure as pr
        >>> with warnings.catch_warnings(record=True, action="always") as caught:
        ...     step = pr.laplace.invert("exp(-s) / s", 1.001)  # right beside a jump
        >>> caught[0].category is pr.AccuracyWarning
        True
    """

    __module__ = "perdure"


class TransientError(OSError):
    """A transient error: a source cannot be reached now, but a retry may succeed."""


_collector: ContextVar[list[str] | None] = ContextVar("collector", default=None)


class noting:
    """Turns warnings of accuracy, and the refusal of one computation, into notes. It is safe on threads."""

    def __init__(
        self, notes: list[str], what: str, refusals: tuple[type[Exception], ...] = (InputError, NoEstimateError)
    ) -> None:
        self._notes, self._what, self._refusals = notes, what, refusals
        self._collected: list[str] = []

    def __enter__(self) -> None:
        self._token = _collector.set(self._collected)

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> bool:
        _collector.reset(self._token)
        if is_refused := isinstance(error, self._refusals):
            self._notes.append(f"No {self._what}: {error}.")
        if self._collected:
            messages = list(dict.fromkeys(message.removesuffix("; see .error") for message in self._collected))
            self._notes.extend(f"{message[:1].upper()}{message[1:]}." for message in messages[:3])
        return is_refused


def warn_inaccurate(message: str) -> None:
    """Warns at the first caller outside perdure."""
    if (collected := _collector.get()) is not None:
        collected.append(message)
        return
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
    if len(listed) > 20:
        listed = [*listed[:20], "..."]
    return f"use one of {', '.join(listed)}"
