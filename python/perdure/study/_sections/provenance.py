"""What the report was made from."""

from datetime import UTC, datetime

from perdure import __version__
from perdure.records import Reading
from perdure.report._document import Section, Table
from perdure.report._numbers import counted, listed
from perdure.study._ingest import Inputs
from perdure.study._simulate import Outcome

MOST_READINGS = 5
FITTING = (
    "Models are fitted by maximum likelihood, in which unfailed units count too, and intervals come from the "
    "likelihood ratio; under a prior, both come from the posterior."
)
FORECASTING = (
    " Forecasts start from each unit's present age, and average over every model that the records leave plausible. "
    "They assume that units fail independently, that {}, and that use stays as it was."
)
METHODS = {
    "lives": FITTING + FORECASTING.format("a failed part is replaced at once by a new one, which can fail in turn"),
    "repairs": FITTING + FORECASTING.format("a repair leaves a unit as old as it was"),
    "strength": FITTING,
    "measurements": FITTING,
}
COUNTED = {
    "lives": ("failure", "lives"),
    "repairs": ("repair", "units"),
    "strength": ("break", "specimens"),
    "measurements": ("value", "readings"),
}


def subtitle(outcome: Outcome) -> str:
    estimates, today = [result.estimate for result in outcome.groups], f"{datetime.now(UTC):%Y-%m-%d}"
    if not estimates:
        return today
    units, failures = sum(e.units for e in estimates), sum(e.failures for e in estimates)
    groups, (event, things) = f" in {len(estimates):,} groups" * (len(estimates) > 1), COUNTED[estimates[0].group.kind]
    return f"From {counted(failures, event)} among {units:,} {things} on record{groups} · {today}"


def section(inputs: Inputs, outcome: Outcome) -> Section:
    rows = [[source.name, f"SHA-256 {source.sha256}"] for source in inputs.sources]
    rows += [["Seed", str(inputs.study.settings.seed)], ["Version", f"perdure {__version__}"]]
    remarks = [_how_read(name, reading) for name, reading in list(inputs.readings.items())[:MOST_READINGS]]
    if reused := [result.analysis.name for result in outcome.analyses if result.is_reused]:
        remarks.append(
            f"Reused from an earlier run with the same inputs, settings, seed and version: {listed(reused)}."
        )
    table = Table("", ["Input", "Identity"], rows, text_columns=2, wide=True)
    return Section(
        "Inputs and method", "inputs", panels=[table], remarks=remarks + [METHODS[inputs.kind]] * bool(inputs.groups)
    )


def _how_read(name: str, reading: Reading) -> str:
    columns = ", ".join(f"{role.replace('_', ' ')} from “{heading}”" for role, heading in reading.columns.items())
    return " ".join([f"{name} was read as {reading.layout}: {columns}.", *reading.notes])
