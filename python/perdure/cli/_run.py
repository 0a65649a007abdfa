import logging
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from perdure.cli import _terminal as terminal
from perdure.cli._options import RecordOptions
from perdure.rare._progress import on_progress

if TYPE_CHECKING:
    from perdure.study import Run

UNMET = 3
DOING = {
    "ingest": "1/4 Reading the records",
    "estimate": "2/4 Fitting lives",
    "simulate": "3/4 Forecasting and analysing",
    "report": "4/4 Writing the report",
}


def run(
    study: Path,
    /,
    *,
    out: Path = Path("perdure-out"),
    horizon: str | None = None,
    usage_per_day: float | None = None,
    fleet: str | None = None,
    seed: int | None = None,
    direct: bool = False,
    records: RecordOptions | None = None,
) -> int:
    """Fit lives, forecast spares and write a report.

    Args:
        study: A study file (.toml), or a file of records.
        out: The folder for the results; by default perdure-out.
        horizon: How far to forecast: a number in the records' time unit, or a span such as "12 months".
        usage_per_day: The age that a unit gathers in a day, for a horizon in calendar time.
        fleet: The units in service, if not the records' unfailed ones: a number of new units, or a file of ages.
        seed: Of the random draws; by default a fixed one.
        direct: Run without Prefect. It starts faster, and gives the same numbers.
    """
    from perdure.study._loading import load
    from perdure.study._pipeline import on_step, run_steps

    settings = (records or RecordOptions()).settings() | {
        "horizon": horizon,
        "usage_per_day": usage_per_day,
        "seed": seed,
    }
    if fleet is not None:
        settings["fleet"] = int(fleet) if fleet.isdecimal() else str(Path(fleet).absolute())
    loaded = load(study, settings)
    with terminal.progress() as announce:
        on_step.set(lambda step: announce(DOING[step]))
        on_progress.set(announce if sys.stderr.isatty() else None)
        finished = run_steps(loaded, out) if direct else _as_flow(study, out, settings, announce)
    for table in finished._summaries:
        terminal.show_table(table)
    terminal.show_lines(finished.notes, "yellow")
    terminal.show_lines([f"Report: {out / 'report.html'}"], "bold")
    return 0 if finished.meets_requirements else UNMET


def _as_flow(study: Path, out: Path, settings: dict[str, Any], announce: Callable[[str], None]) -> "Run":
    from perdure.study._ingest import ingest
    from perdure.study._loading import load
    from perdure.study._storage import check_folder

    # Bad input should not have to wait for a server to start.
    announce("Checking the input")
    check_folder(out.absolute())
    ingest(load(study, settings))
    announce("Starting Prefect (--direct skips this)")
    quieten_prefect()
    from perdure.flows import run_study

    given = {name: value for name, value in settings.items() if value is not None}
    return run_study(str(study.absolute()), out=str(out.absolute()), settings=given)


def quieten_prefect() -> None:
    for name in ("PREFECT_LOGGING_LEVEL", "PREFECT_SERVER_LOGGING_LEVEL"):
        os.environ.setdefault(name, "CRITICAL")
    logging.getLogger("EventsWorker").setLevel(logging.ERROR)
