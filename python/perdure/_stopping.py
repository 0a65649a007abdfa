"""Stopping work. It runs on a thread of its own, so that the thread which waits for it can always hear a stop."""

import ctypes
import math
import threading
import time
from collections.abc import Callable
from contextvars import ContextVar, copy_context
from typing import Generic, TypeVar

from perdure import _native

Value = TypeVar("Value")

# Waits are made of naps this long. An endless one would not hear Ctrl-C on Windows, nor anywhere once polars has
# installed its handler, which has the system resume the wait.
NAP = 0.05
# How long stopped work has to end by itself, and then again after it is interrupted.
GRACE = 0.25
TOO_LATE = "the run had already been stored"


class Stop:
    """A request that one piece of work should end, which any thread may make. Other work in the process goes on."""

    def __init__(self) -> None:
        self._flag, self._lock = _native.StopFlag(), threading.Lock()
        self.is_requested = self.is_too_late = False

    def request(self) -> None:
        with self._lock:
            if not self.is_too_late:
                self.is_requested = True
                self._flag.set()

    def check(self) -> None:
        """Raises `KeyboardInterrupt` once it is requested."""
        self._flag.check()

    def commit(self) -> None:
        """The last check. What follows is not to be cut short, and later requests have no effect."""
        with self._lock:
            self.check()
            self.is_too_late = True

    def over(self, work: Callable[[], Value]) -> Value:
        """Does the work on this thread, whose calls into Rust heed this stop from now on."""
        _current.set(self)
        self._flag.heed()
        self.check()
        return work()


_current: ContextVar[Stop] = ContextVar("stop")


def current_stop() -> Stop:
    """That of the work which is running here, or else a new one."""
    return _current.get(None) or Stop()


class Background(Generic[Value]):
    """A call on a thread of its own, in a copy of the caller's context. The process does not wait for it to end."""

    _value: Value

    def __init__(self, call: Callable[[], Value]) -> None:
        self.error: BaseException | None = None
        self._has_ended = threading.Event()
        self._thread = threading.Thread(target=copy_context().run, args=(self._run, call), daemon=True)
        self._thread.start()

    def _run(self, call: Callable[[], Value]) -> None:
        try:
            self._value = call()
        except BaseException as error:
            self.error = error
        finally:
            self._has_ended.set()

    def wait(self, seconds: float = math.inf, *, unless: Callable[[], object] = lambda: False) -> bool:
        """Whether it has ended in time, and before `unless` became true."""
        deadline = time.monotonic() + seconds
        while not (self._has_ended.is_set() or unless()) and (left := deadline - time.monotonic()) > 0:
            self._has_ended.wait(min(NAP, left))
        return self._has_ended.is_set()

    def result(self) -> Value:
        self.wait(unless=current_stop().check)
        if self.error:
            raise self.error
        return self._value

    def interrupt(self) -> None:
        """Does to its Python code what Ctrl-C does to the main thread's."""
        if not self._has_ended.is_set():
            thread = ctypes.c_ulong(self._thread.ident or 0)
            ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(KeyboardInterrupt))


def stoppable(work: Callable[[], Value], stop: Stop, *, by_force: bool = True) -> Value:
    """Does the work, but raises promptly after Ctrl-C or a request to stop, even if the work is stuck in a system call.

    Rust and parallel jobs end by themselves. Plain Python is interrupted, unless `by_force` is false because it holds
    something that must be released in order. Work that is left behind can store nothing, since it cannot `commit`.
    """
    try:
        running = Background(lambda: stop.over(work))
    except BaseException:
        stop.request()
        raise
    try:
        running.wait(unless=stop.check)
    except BaseException as interrupt:
        stop.request()
        if stop.is_too_late:
            running.wait()
            if not running.error:
                interrupt.add_note(TOO_LATE)
        elif not running.wait(GRACE if by_force else 3 * GRACE) and by_force:
            running.interrupt()
            running.wait(GRACE)
        raise
    return running.result()
