from collections.abc import Callable
from pathlib import Path
from typing import Any

from prefect import flow, task
from prefect.cache_policies import NO_CACHE
from prefect.utilities.annotations import quote

from perdure.flows._recording import wait_for_task_records
from perdure.study import Run
from perdure.study._loading import load
from perdure.study._pipeline import DEFAULT_OUT, STEPS, Value, run_steps

# Prefect's cache keys a path by its name, and so would serve an edited file stale.
TASKS = {step: task(name=step.__name__, cache_policy=NO_CACHE, persist_result=False)(step) for step in STEPS}


@flow(name="perdure-study", persist_result=False)
def run_study(
    study: str | Path,
    *,
    out: str | Path = DEFAULT_OUT,
    seed: int | None = None,
    horizon: float | str | None = None,
    family: str | None = None,
    by: str | list[str] | None = None,
    settings: dict[str, Any] | None = None,
) -> Run:
    """Runs a study file, or a file of records with the defaults, as the tasks ingest, estimate, simulate and report.

    Options override the study file. `settings` are further ones by name, such as `time_unit`.
    """
    started = 0

    def call(step: Callable[..., Value], /, *arguments: Any) -> Value:
        nonlocal started
        started += 1
        # Unquoted, every table would be searched for futures.
        value: Value = TASKS[step](*map(quote, arguments))
        return value

    options = {"seed": seed, "horizon": horizon, "family": family, "by": by}
    try:
        return run_steps(load(study, (settings or {}) | {k: v for k, v in options.items() if v is not None}), out, call)
    finally:
        wait_for_task_records(started)
