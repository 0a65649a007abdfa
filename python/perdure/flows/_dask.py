"""A study's independent jobs as tasks on Dask. A job carries its own data, so workers need no shared disk."""

import logging
import pickle
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

from prefect import State, get_client
from prefect.context import TaskRunContext
from prefect.settings import PREFECT_API_URL, temporary_settings
from prefect.settings import PREFECT_CLIENT_SERVER_VERSION_CHECK_ENABLED as VERSION_CHECK
from prefect.states import Cancelled

from perdure import __version__
from perdure._errors import InputError
from perdure._spreading import Job, spreader
from perdure._stopping import NAP, Background, Stop, current_stop
from perdure.flows._tasks import as_task

LOCAL = {
    "host": "127.0.0.1",
    "dashboard_address": "127.0.0.1:0",
    "threads_per_worker": 1,
    "silence_logs": logging.ERROR,
}


def run_job(version: str, job: bytes) -> bytes | State[Any]:
    """As bytes, which neither Prefect nor Dask searches or rebuilds."""
    from distributed import get_worker

    if version != __version__:
        raise InputError(
            f"a Dask worker has perdure {__version__}, and the run has {version}; install the same on both"
        )
    worker, stop = get_worker(), Stop()
    known = worker.state.tasks[worker.get_current_task()]
    running = Background(lambda: stop.over(pickle.loads(job)))
    # Dask cannot stop a running task. It only marks it, when its client has cancelled it or has gone.
    if running.wait(unless=lambda: known.state == "cancelled"):
        return pickle.dumps(running.result())
    stop.request()
    return Cancelled(message="The study was stopped.")


@contextmanager
def on_dask(address: str, *, as_tasks: bool) -> Iterator[None]:
    """Sends jobs to Dask within the block. Unless `as_tasks`, Prefect is not told of them."""
    try:
        from prefect_dask.task_runners import DaskTaskRunner
    except ImportError:
        raise InputError("Dask is not installed; install perdure's extra [dask]") from None
    with ExitStack() as stack:
        if as_tasks:
            # Workers would each start a temporary server of their own, and fail a job if the server were away.
            with get_client(sync_client=True) as api:
                url = str(api.api_url)
            stack.enter_context(temporary_settings({PREFECT_API_URL: url, VERSION_CHECK: False}))
        runner = stack.enter_context(
            DaskTaskRunner(cluster_kwargs=LOCAL) if address == "local" else DaskTaskRunner(address=address)
        )
        try:
            client = runner.client
        except (OSError, ValueError) as error:
            raise InputError(
                f"no Dask scheduler answers at {address!r} ({error}); check the address, or use local"
            ) from None
        task = as_task(run_job, "job")

        def submit(job: Job) -> Any:
            current_stop().check()
            given = {"version": __version__, "job": pickle.dumps(job)}
            if not (as_tasks and (step := TaskRunContext.get())):
                return client.submit(run_job, pure=False, **given)
            # Prefect sends the calling task with each job, and its arguments, which are all of the study's records.
            with step.model_copy(update={"task": task, "parameters": {}}):
                return runner.submit(task, given).wrapped_future

        def spread(jobs: Sequence[Job], collect: Callable[[Any], None]) -> None:
            futures = []
            try:
                for job in jobs:
                    futures.append(submit(job))
                for future in futures:
                    collect(_result(future))
            except BaseException:
                client.cancel(futures)
                raise

        stack.callback(spreader.reset, spreader.set(spread))
        yield


def _result(future: Any) -> Any:
    is_done = threading.Event()
    future.add_done_callback(lambda _: is_done.set())
    while not (future.done() or is_done.wait(NAP)):
        current_stop().check()
    found = future.result()
    return pickle.loads(found.result() if isinstance(found, State) else found)
