import gc
import os
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from perdure._errors import InputError, TransientError
from perdure.cli import _terminal as terminal
from perdure.cli._logs import quieten_prefect, show_warnings
from perdure.cli._options import RUN, RunOptions, UserPath

if TYPE_CHECKING:
    from perdure.study import Run
    from perdure.study.config.loading import Study

UNMET = 3
DOING = {
    "ingest": "1/4 Reading the records",
    "estimate": "2/4 Fitting lives",
    "simulate": "3/4 Forecasting and analysing",
    "report": "4/4 Writing the report",
}


def run(
    study: UserPath, /, *, direct: Annotated[bool, Parameter(group=RUN)] = False, options: RunOptions | None = None
) -> int:
    """Fit lives, forecast spares, run the analyses and write a report.

    ```
    perdure run log.csv --register assets.csv --by Part
    perdure run log.csv --register assets.csv --by Part --parts prices.csv
    perdure run lives.xlsx --by Part --horizon "6 months"
    perdure run study.toml
    ```

    Args:
        study: A log of failures or work orders, a table of lives, or a study file (.toml).
        direct: Run without Prefect. It starts faster, and gives the same numbers.
    """
    from perdure.study.config.loading import load
    from perdure.study.pipeline import digest_of, on_step, run_steps

    options = options or RunOptions()
    if direct and options.dask:
        raise InputError("--dask runs through Prefect; drop --direct")
    # A run's results live to its end, so sweeps free little, and second sweeps nothing.
    gc.set_threshold(100_000, 10_000)
    loaded, out = load(study, options.settings()), options.out
    with terminal.progress() as announce:
        on_step.set(lambda step: announce(DOING[step]))
        finished = (
            run_steps(loaded, out, not options.no_cache) if direct else _as_flow(study, loaded, options, announce)
        )
    # The sweep at exit would take a twentieth of a large study's time.
    gc.freeze()
    for table in digest_of(finished).tables:
        terminal.show_table(table)
    terminal.show_notes(finished.notes)
    terminal.show_lines([f"Report: {finished.report}"], "bold")
    return 0 if finished.meets_requirements else UNMET


def _as_flow(path: Path, study: "Study", options: RunOptions, announce: Callable[[str], None]) -> "Run":
    from perdure._stopping import Stop, stoppable
    from perdure.study import ingest
    from perdure.study.pipeline import working_ahead
    from perdure.study.runtime.storage import check_folder

    # A bad file should not have to wait for a server to start. A database is not asked twice.
    announce("Checking the input")
    check_folder(options.out.absolute())
    with ExitStack() as stack:
        if not (study.settings.records and study.settings.records.query):
            with suppress(TransientError):
                inputs = stoppable(lambda: ingest(study), Stop())
                # A server that is already running is not worth it, and then shows the true time of each task.
                if not (options.dask or os.environ.get("PREFECT_API_URL")):
                    stack.enter_context(working_ahead(inputs, options.out, not options.no_cache))
        announce("Starting Prefect (--direct skips this)")
        return _through_prefect(path, options)


def _through_prefect(path: Path, options: RunOptions) -> "Run":
    quieten_prefect()
    show_warnings()
    # Prefect's import makes many objects and little garbage, so sweeping them, then or at exit, only takes time.
    gc.set_threshold(2_000_000)
    from perdure.flows import run_study  # isort: skip
    from prefect.exceptions import CancelledRun

    try:
        finished: Run = run_study(str(path.absolute()), **options.parameters())
    except CancelledRun:
        interrupt = KeyboardInterrupt()
        interrupt.add_note("the flow run was cancelled, and earlier results are unchanged")
        raise interrupt from None
    finally:
        gc.freeze()
    return finished
