"""Inside a flow run: the steps as tasks, the watch for a cancellation, and what is published at the end."""

import os
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from contextvars import ContextVar
from functools import wraps
from typing import Any
from uuid import UUID

from prefect import State, get_run_logger
from prefect.client.schemas.objects import FlowRun
from prefect.context import FlowRunContext
from prefect.exceptions import TerminationSignal
from prefect.runtime import task_run
from prefect.states import Cancelled
from prefect.utilities.annotations import quote

from perdure import _signals as signals
from perdure._progress import on_logged_progress
from perdure._stopping import TOO_LATE, Background, Stop, stoppable
from perdure.flows._publishing import publish
from perdure.flows._server import PATIENCE, impatient_client, is_outage, log, trouble
from perdure.flows._tasks import Value, as_step
from perdure.study import Run
from perdure.study.pipeline import Caller

POLL_SECONDS = 0.5
# A deployment's run has nobody waiting for it, so it stays through an outage to leave a true record.
DEPLOYED_PATIENCE = 3600


class Attempt:
    """What the caller of the flow, on another thread, knows of the work without asking the server."""

    def __init__(self, *, is_recorded: bool = True) -> None:
        self.is_recorded, self.stop = is_recorded, Stop()
        self.has_begun = self.has_ended = self._is_withdrawn = False
        self.run: Run | None = None
        self.error: BaseException | None = None
        self.last_task_run: UUID | None = None
        self._lock = threading.Lock()

    def begin(self) -> bool:
        with self._lock:
            self.has_begun = not self._is_withdrawn
            return self.has_begun

    def withdraw(self) -> bool:
        """Whether the work had not begun. It then never will, even if the server wakes."""
        with self._lock:
            self._is_withdrawn = not self.has_begun
            return self._is_withdrawn

    def do(self, work: Callable[[], Run]) -> Run:
        try:
            # Each step is forced by itself. Around them is a Dask cluster, which must be closed in order.
            self.run = stoppable(work, self.stop, by_force=False)
            return self.run
        except BaseException as error:
            self.error = error
            raise
        finally:
            self.has_ended = True


current_attempt: ContextVar[Attempt | None] = ContextVar("attempt", default=None)


def _flow_run() -> FlowRun | None:
    context, attempt = FlowRunContext.get(), current_attempt.get()
    return context.flow_run if context and (not attempt or attempt.is_recorded) else None


def task_caller(retry_delays: Sequence[float]) -> Caller | None:
    """Calls each step as a task. There is none without a flow run."""
    attempt = current_attempt.get() or Attempt()

    def call(step: Callable[..., Value], /, *arguments: Any, **named: Any) -> Value:
        @wraps(step)
        def noted(*arguments: Any, **named: Any) -> Value:
            attempt.last_task_run = UUID(task_run.id)
            return step(*arguments, **named)

        # Unquoted, every table would be searched for futures.
        value: Value = as_step(noted, retry_delays)(*map(quote, arguments), **named)
        return value

    return call if _flow_run() else None


def within_flow_run(work: Callable[[], Run]) -> Run | State[Any]:
    """Does the work and publishes its run. Gives that, or the state Cancelled."""
    flow_run, attempt = _flow_run(), current_attempt.get() or Attempt()
    if not flow_run:
        return attempt.do(work)
    if not attempt.begin():
        return Cancelled(message="The server answered too late, and the study was run without it.")
    watch = _Watch(flow_run.id, attempt.stop)
    logging = on_logged_progress.set(on_logged_progress.get() or get_run_logger().info)
    try:
        with signals.as_interrupts():
            run = attempt.do(work)
            if flow_run.deployment_id:
                _wait_for_the_server()
            _publish(run)
    except (KeyboardInterrupt, TerminationSignal):
        # With this variable, a worker asks that a run which loses its machine be scheduled again.
        ends_here = flow_run.deployment_id and not os.environ.get("PREFECT_FLOW_RUN_EXECUTE_SIGTERM_BEHAVIOR")
        if ends_here or watch.is_cancelled or current_attempt.get():
            return _cancelled(attempt.stop)
        raise
    finally:
        watch.end()
        on_logged_progress.reset(logging)
    # The server lets a run that is being cancelled end in no other state.
    return _cancelled(attempt.stop) if watch.is_cancelled else run


def _cancelled(stop: Stop) -> State[Any]:
    return Cancelled(message=f"Stopped; {TOO_LATE if stop.is_too_late else 'earlier results are unchanged'}.")


def _wait_for_the_server() -> None:
    deadline = time.monotonic() + DEPLOYED_PATIENCE
    with impatient_client() as client:
        if error := client.api_healthcheck():
            log.warning(f"{trouble(error)}; the results are written, and will be recorded when it is back")
        while error and time.monotonic() < deadline:
            time.sleep(2)
            error = client.api_healthcheck()


def _publish(run: Run) -> None:
    publishing = Background(lambda: publish(run))
    if publishing.wait(PATIENCE) and not is_outage(publishing.error):
        publishing.result()
    else:
        log.warning(f"{trouble(publishing.error)}; the results are written, but their artifacts and events may be lost")


class _Watch:
    """Asks the server whether the flow run is cancelled. Prefect itself only does so for a deployment's run."""

    def __init__(self, flow_run: UUID, stop: Stop) -> None:
        self.is_cancelled = False
        self._flow_run, self._stop, self._has_ended = flow_run, stop, threading.Event()
        Background(self._poll)

    def _poll(self) -> None:
        if self._has_ended.wait(POLL_SECONDS):
            return
        with impatient_client() as client:
            while not self._has_ended.is_set():
                # Whatever is wrong with the server, the work goes on.
                with suppress(Exception):
                    state = client.read_flow_run(self._flow_run).state
                    if state and (state.is_cancelling() or state.is_cancelled()):
                        self.is_cancelled = True
                        self._stop.request()
                self._has_ended.wait(POLL_SECONDS)

    def end(self) -> None:
        self._has_ended.set()
