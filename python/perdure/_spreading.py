"""Independent jobs, on the threads of this process unless a flow sends them elsewhere."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextvars import ContextVar, copy_context
from functools import partial
from typing import Any, TypeAlias, TypeVar

from perdure import _native
from perdure._progress import counting_groups
from perdure._stopping import NAP, Stop, current_stop

Item = TypeVar("Item")
Done = TypeVar("Done")
Job: TypeAlias = Callable[[], Any]
Spreader: TypeAlias = Callable[[Sequence[Job], Callable[[Any], None]], None]
"""Does the jobs, and passes their results to the function in the same order. Jobs and their results must pickle."""
# Groups to a job: enough to outweigh the cost of sending it. Few groups are cut finer, to keep all workers busy.
BATCH, FEWEST_BATCHES = 25, 12
# While one job is in Rust, another has the interpreter. More threads than this would only wait for it.
THREADS = min(max(os.cpu_count() or 1, 2), 6)


def _each(work: Callable[[Item], Done], groups: list[Item]) -> list[Done]:
    return [work(group) for group in groups]


def _alone(job: Job) -> Any:
    _native.set_alone(True)
    try:
        return job()
    finally:
        _native.set_alone(False)


def on_threads(jobs: Sequence[Job], collect: Callable[[Any], None]) -> None:
    if len(jobs) < 2:
        for job in jobs:
            collect(job())
        return
    # The jobs have a stop of their own, so that an error in one ends the others.
    outer, own, pool = current_stop(), Stop(), ThreadPoolExecutor(THREADS)
    try:
        for future in [pool.submit(copy_context().run, own.over, job) for job in jobs]:
            outer.check()
            while not wait([future], NAP).done:
                outer.check()
            collect(future.result())
    finally:
        own.request()
        pool.shutdown(cancel_futures=True)


spreader: ContextVar[Spreader] = ContextVar("spreader", default=on_threads)


def spread(
    work: Callable[[Item], Done], groups: list[Item], verb: str, others: Sequence[Job] = ()
) -> tuple[list[Done], list[Any]]:
    """What `work` makes of each group, and the results of other jobs that are done beside them.

    `verb` says in reports of progress what has been done to the groups.
    """
    size = min(len(groups) // FEWEST_BATCHES + 1, BATCH)
    jobs: list[Job] = [partial(_each, work, groups[start : start + size]) for start in range(0, len(groups), size)]
    # Where the groups are enough to keep all threads busy, each thread stays on its own.
    if len(groups) >= 2 * THREADS * BATCH and "RAYON_NUM_THREADS" not in os.environ:
        jobs = [partial(_alone, job) for job in jobs]
    results: list[Any] = []
    with counting_groups(len(groups), verb) as count:

        def collect(result: Any) -> None:
            results.append(result)
            count(len(results) * size)

        spreader.get()([*jobs, *others], collect)
    return [done for batch in results[: len(jobs)] for done in batch], results[len(jobs) :]
