"""The four steps in order. The flow and the direct run differ only in how they call a step."""

import os
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any, Protocol, TypeVar

from perdure._errors import TransientError
from perdure._paths import expanded
from perdure._stopping import current_stop, stoppable
from perdure.study._estimate import estimate
from perdure.study._ingest import Inputs, ingest
from perdure.study._report import DEFAULT_OUT as DEFAULT_OUT
from perdure.study._report import Run, report
from perdure.study._report import digest_of as digest_of
from perdure.study._simulate import simulate
from perdure.study.config.loading import Study, load
from perdure.study.runtime.head_start import head_start, resumed
from perdure.study.runtime.storage import check_folder

Value = TypeVar("Value")

on_step: ContextVar[Callable[[str], None]] = ContextVar("on_step", default=lambda name: None)
"""Is told the name of each step as it begins."""


class Caller(Protocol):
    def __call__(self, step: Callable[..., Value], /, *arguments: Any, **options: Any) -> Value: ...


def run(
    study: str | os.PathLike[str],
    *,
    out: str | os.PathLike[str] = DEFAULT_OUT,
    seed: int | None = None,
    horizon: float | str | None = None,
    family: str | None = None,
    by: str | Sequence[str] | None = None,
    cache: bool = True,
    keep: int | None = None,
) -> Run:
    """Runs a study, without Prefect. An option overrides the study file, for every group.

    Args:
        study: The path of a study file, or of a file of records, which is then run with the defaults.
        out: The folder of this study's runs.
        seed: Of the random draws.
        horizon: How far to forecast: a number in the time unit, or calendar time such as "12 months".
        family: The life distribution to fit, as in `life.fit`.
        by: The columns that name the groups.
        cache: Whether analyses of earlier runs may be reused.
        keep: How many runs of this study to keep in `out`, with this one. By default none is removed.

    Returns:
        The run, with its results and the path of its report.

    Raises:
        InputError: With the file, the place and the remedy. Nothing is then written.

    Examples:
        >>> import tempfile
        >>> from perdure import study
        >>> run = study.run("examples/trucks/repairs.csv", out=tempfile.mkdtemp(), horizon=2000)
        >>> round(run.results["groups"][0]["forecast"]["expected"])
        15
    """
    by = by if by is None or isinstance(by, str) else list(by)
    options = {"seed": seed, "horizon": horizon, "family": family, "by": by, "keep": keep}
    return run_steps(load(study, options), out, cache)


@contextmanager
def working_ahead(inputs: Inputs, out: str | os.PathLike[str], cache: bool) -> Iterator[None]:
    """Begins the steps that store no run. `run_steps`, within the block and for the same study, takes them up."""
    kept = expanded(out).absolute() / "cache" if cache else None
    with head_start() as begin:
        begin(ingest, lambda: inputs)
        estimates = begin(estimate, lambda: estimate(inputs))
        begin(simulate, lambda: simulate(inputs, estimates.result(), cache=kept))
        yield


def run_steps(study: Study, out: str | os.PathLike[str], cache: bool, call: Caller | None = None) -> Run:
    def announced(step: Callable[..., Value], *arguments: Any, **options: Any) -> Value:
        on_step.get()(step.__name__)
        step = resumed(step)
        if call:
            return stoppable(partial(call, step, *arguments, **options), stop)
        for delay in study.settings.retry_delays:
            try:
                return stoppable(partial(step, *arguments, **options), stop)
            except TransientError:
                time.sleep(delay)
        return stoppable(partial(step, *arguments, **options), stop)

    stop, folder = current_stop(), expanded(out).absolute()
    check_folder(folder)
    inputs = announced(ingest, study)
    estimates = announced(estimate, inputs)
    outcome = announced(simulate, inputs, estimates, cache=folder / "cache" if cache else None)
    return announced(report, inputs, outcome, out=folder)
