"""Around a flow run: a study is run and stopped whatever Prefect's server does.

Prefect's engine waits minutes for a server, and takes a signal for a crash. So it gets a thread of its own, which the
caller waits for only so long.
"""

import math
import time
from collections.abc import Callable
from contextlib import ExitStack
from contextvars import copy_context
from functools import partial
from typing import Any, ParamSpec

from prefect import Flow
from prefect.context import FlowRunContext, TaskRunContext
from prefect.exceptions import CancelledRun, PrefectException
from prefect.settings import get_current_settings
from prefect.states import Cancelled, Completed, Failed

from perdure import _signals as signals
from perdure._stopping import TOO_LATE, Background
from perdure.flows._flow_run import Attempt, current_attempt
from perdure.flows._proxies import bypass_for_loopback
from perdure.flows._server import PATIENCE, api_url, is_outage, log, send_queued, trouble
from perdure.flows._temporary_server import temporary_server, wait_for_task_run
from perdure.study import Run

Arguments = ParamSpec("Arguments")
# After a stop, the seconds that the server has to record it. The work has ended by then.
LAST_WORDS = 3


def study_flow(function: Callable[Arguments, Run]) -> Flow[Arguments, Run]:
    """In place of Prefect's `flow`, for a function that does its work through `within_flow_run`."""
    return _StudyFlow(function, name="perdure-study", persist_result=False)


class _StudyFlow(Flow[Arguments, Run]):
    """Prefect starts a deployment's run without calling the flow, so that has only `within_flow_run` to guard it."""

    def with_options(self, **options: Any) -> Flow[Arguments, Run]:
        changed = super().with_options(**options)
        # Between retries the engine is silent, which would be taken for an outage.
        if not changed.retries:
            changed.__class__ = _StudyFlow
        return changed

    def __call__(self, *arguments: Any, return_state: bool = False, wait_for: Any = None, **named: Any) -> Any:  # type: ignore[override]
        plain: Callable[..., Any] = super().__call__
        through_prefect = partial(plain, *arguments, return_state=return_state, wait_for=wait_for, **named)
        bypass_for_loopback(api_url() or "http://127.0.0.1")
        with signals.postponed():
            try:
                return _Call(through_prefect, return_state).result()
            except _NoServer as absence:
                log.warning(f"{absence}; the study is run without it, so Prefect will have no record of this run")
            unrecorded = copy_context()
            unrecorded.run(current_attempt.set, Attempt(is_recorded=False))
            try:
                run = unrecorded.run(self.fn, *arguments, **named)
            except Exception as error:
                return _as_asked(error, return_state)
            return _as_asked(run, return_state)


class _NoServer(Exception):
    """The flow run could not be started, and no work has been done."""


class _Call:
    """One call of the flow, with the engine on its own thread."""

    def __init__(self, through_prefect: Callable[[], Any], return_state: bool) -> None:
        self._through_prefect, self._return_state, self._attempt = through_prefect, return_state, Attempt()
        self._is_nested = bool(FlowRunContext.get() or TaskRunContext.get())
        self._is_temporary = not api_url() and get_current_settings().server.ephemeral.enabled

    def result(self) -> Any:
        """What the flow gives or raises."""
        with ExitStack() as stack:
            # A subflow shares the server that Prefect has started for its parent.
            if self._is_temporary and not self._is_nested:
                _wait_for_start(stack.enter_context(temporary_server()))
            engine = Background(self._engine)
            try:
                return self._followed(engine)
            except Exception:
                raise
            except BaseException as interrupt:
                self._attempt.stop.request()
                self._wind_up(engine, LAST_WORDS)
                if self._attempt.run:
                    interrupt.add_note(TOO_LATE)
                raise

    def _engine(self) -> Any:
        current_attempt.set(self._attempt)
        return self._through_prefect()

    def _followed(self, engine: Background[Any]) -> Any:
        attempt = self._attempt
        # A subflow may rightly wait for the tasks before it.
        has_ended = engine.wait(math.inf if self._is_nested else PATIENCE, unless=lambda: attempt.has_begun)
        if attempt.withdraw():
            if has_ended and not self._has_failed(engine):
                return engine.result()
            send_queued(0)
            raise _NoServer(trouble(engine.error))
        engine.wait(unless=lambda: attempt.has_ended)
        if not self._wind_up(engine, PATIENCE):
            written = "the results are written, but " if attempt.run else ""
            cause = trouble(engine.error if self._has_failed(engine) else None)
            log.warning(f"{cause}; {written}its record of this run is incomplete, and may stay Running")
        elif not engine.error:
            return engine.result()
        is_cancelled = isinstance(attempt.error, KeyboardInterrupt)
        error = CancelledRun("the flow run was cancelled") if is_cancelled else attempt.error
        return _as_asked(attempt.run or (error if isinstance(error, Exception) else engine.error), self._return_state)

    def _has_failed(self, engine: Background[Any]) -> bool:
        """Whether Prefect has. It also raises the work's own errors, and its verdicts, such as a wrong parameter."""
        error = engine.error
        if error is self._attempt.error or not isinstance(error, Exception):
            return False
        return is_outage(error) or not isinstance(error, PrefectException | TimeoutError)

    def _wind_up(self, engine: Background[Any], seconds: float) -> bool:
        """Whether the server has been told all in time."""
        attempt, deadline = self._attempt, time.monotonic() + seconds
        if attempt.stop.is_too_late:
            engine.wait(unless=lambda: attempt.has_ended)
        is_told = engine.wait(seconds) and not self._has_failed(engine)
        if not self._is_nested:
            is_told &= send_queued(max(deadline - time.monotonic(), 0) if is_told else 0)
        if self._is_temporary and is_told and attempt.last_task_run:
            # A stopped step may be stuck, and never report its end.
            wait_for_task_run(attempt.last_task_run, 0.5 if attempt.stop.is_requested else seconds)
        return is_told


def _wait_for_start(starting: Background[None]) -> None:
    if not starting.wait(get_current_settings().server.ephemeral.startup_timeout_seconds) or starting.error:
        raise _NoServer(f"Prefect's temporary server did not start ({starting.error or 'it took too long'})")


def _as_asked(outcome: Run | BaseException | None, return_state: bool) -> Any:
    if not return_state:
        if isinstance(outcome, BaseException):
            raise outcome
        return outcome
    if isinstance(outcome, CancelledRun):
        return Cancelled(message=str(outcome))
    return Completed(data=outcome) if isinstance(outcome, Run) else Failed(data=outcome, message=str(outcome))
