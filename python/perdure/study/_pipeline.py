"""The four steps in order. The flow and the direct run differ only in how they call a step."""

import os
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from pathlib import Path
from typing import Any, Protocol, TypeVar

from perdure.study._estimate import estimate
from perdure.study._ingest import ingest
from perdure.study._loading import Study, load
from perdure.study._report import Run, report
from perdure.study._simulate import simulate
from perdure.study._storage import check_folder

__all__ = ["Run", "run"]

Value = TypeVar("Value")
DEFAULT_OUT = "perdure-out"
STEPS: tuple[Callable[..., Any], ...] = (ingest, estimate, simulate, report)

on_step: ContextVar[Callable[[str], None]] = ContextVar("on_step", default=lambda name: None)
"""Is told the name of each step as it begins."""


class Caller(Protocol):
    def __call__(self, step: Callable[..., Value], /, *arguments: Any) -> Value: ...


def run(
    study: str | os.PathLike[str],
    *,
    out: str | os.PathLike[str] = DEFAULT_OUT,
    seed: int | None = None,
    horizon: float | str | None = None,
    family: str | None = None,
    by: str | Sequence[str] | None = None,
) -> Run:
    """Runs a study file, or a file of records with the defaults, without Prefect. Options override the study file."""
    by = by if by is None or isinstance(by, str) else list(by)
    return run_steps(load(study, {"seed": seed, "horizon": horizon, "family": family, "by": by}), out)


def run_steps(study: Study, out: str | os.PathLike[str], call: Caller = lambda step, *given: step(*given)) -> Run:
    def announced(step: Callable[..., Value], *arguments: Any) -> Value:
        on_step.get()(step.__name__)
        return call(step, *arguments)

    folder = Path(out).expanduser().absolute()
    check_folder(folder)
    inputs = announced(ingest, study)
    estimates = announced(estimate, inputs)
    outcome = announced(simulate, study, inputs, estimates)
    return announced(report, study, inputs, outcome, folder)
