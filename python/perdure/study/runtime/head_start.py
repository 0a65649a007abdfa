"""Steps that are begun while Prefect starts. Their tasks then wait for them, and do not do them again."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, TypeVar

from perdure._stopping import Background, Stop

Value = TypeVar("Value")

_begun: ContextVar[Mapping[Callable[..., Any], Background[Any]]] = ContextVar("begun")


@contextmanager
def head_start() -> Iterator[Callable[[Callable[..., Value], Callable[[], Value]], Background[Value]]]:
    """Gives a function that begins the work which stands for a step. What is unfinished stops with the block."""
    stop, begun = Stop(), dict[Callable[..., Any], Background[Any]]()

    def begin(step: Callable[..., Value], work: Callable[[], Value]) -> Background[Value]:
        begun[step] = Background(lambda: stop.over(work))
        return begun[step]

    token = _begun.set(begun)
    try:
        yield begin
    finally:
        stop.request()
        _begun.reset(token)


def resumed(step: Callable[..., Value]) -> Callable[..., Value]:
    """The step, or if it has been begun, a function of the same name that waits for it."""
    begun: Background[Value] | None = _begun.get({}).get(step)
    return wraps(step)(lambda *arguments, **options: begun.result()) if begun else step
