"""The temporary server stores task runs some time after they end, and loses those it has not stored at exit."""

import sys
import time

from prefect import get_client
from prefect.client.schemas.filters import FlowRunFilter, FlowRunFilterId, TaskRunFilter, TaskRunFilterTags
from prefect.runtime import flow_run
from prefect.settings import get_current_settings

PATIENCE = 60
STEP = "perdure-step"
"""The tag of the four steps."""


def uses_temporary_server() -> bool:
    return not get_current_settings().api.url


def wait_for_task_records(names: list[str]) -> None:
    is_interrupted = not isinstance(sys.exception() or Exception(), Exception)
    if not uses_temporary_server() or is_interrupted:
        return
    deadline, of_this_run = time.monotonic() + PATIENCE, FlowRunFilter(id=FlowRunFilterId(any_=[flow_run.id]))
    of_steps = TaskRunFilter(tags=TaskRunFilterTags(all_=[STEP]))
    with get_client(sync_client=True) as client:
        while time.monotonic() < deadline:
            runs = client.read_task_runs(flow_run_filter=of_this_run, task_run_filter=of_steps)
            if {run.name.partition("-")[0] for run in runs if run.state and run.state.is_final()} >= set(names):
                return
            time.sleep(0.15)
