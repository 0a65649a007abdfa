"""What is found for each group beside its fit. Each finding is one module, which computes, stores and shows it."""

from perdure._errors import noting
from perdure._result import changed
from perdure._uncertain import forget_draws
from perdure.fleet.internal import forget_model_draws
from perdure.study.analyses.base import Context, Quantity
from perdure.study.config.settings import GroupSettings
from perdure.study.findings.availability import Availability
from perdure.study.findings.back_test import BackTest
from perdure.study.findings.base import GroupFinding, GroupResult
from perdure.study.findings.covariates import Covariates
from perdure.study.findings.downtime import Downtime
from perdure.study.findings.forecast import Forecast
from perdure.study.findings.forecast_basis import ForecastBasis
from perdure.study.findings.history import History
from perdure.study.findings.mean_time import Mtbf, Mttf
from perdure.study.findings.minimal_repair import MinimalRepair
from perdure.study.findings.modes import Modes
from perdure.study.findings.policy import PlannedForecast, Policy
from perdure.study.findings.pooled_kinds import PooledKinds
from perdure.study.findings.reorder import Reorder
from perdure.study.findings.track_record import TrackRecord

FINDINGS: tuple[type[GroupFinding], ...] = (
    Mttf,
    Mtbf,
    Downtime,
    Modes,
    History,
    Forecast,
    ForecastBasis,
    TrackRecord,
    BackTest,
    Covariates,
    PooledKinds,
    Policy,
    MinimalRepair,
    PlannedForecast,
    Reorder,
    Availability,
)
"""In the order in which they are computed and shown."""


def with_findings(result: GroupResult, context: Context, *, of_the_fit: bool) -> GroupResult:
    """Adds the findings that need only the fit, or else the others. One that cannot be had leaves a note."""
    notes = list(result.notes)
    for finding in FINDINGS:
        if finding.needs_only_the_fit != of_the_fit or (finding.needs_a_fit and result.summary is None):
            continue
        with noting(notes, finding.subject):
            if found := finding.compute(result, context):
                in_order = sorted([*result.findings, found], key=lambda each: FINDINGS.index(type(each)))
                result = changed(result, findings=tuple(in_order))
                notes += found.notes(result)
    # The draws of thousands of groups would fill the memory.
    if result.summary:
        forget_draws(result.fit)
    if result.model:
        forget_model_draws(result.model)
    return changed(result, notes=tuple(dict.fromkeys(notes)))


def offered(settings: GroupSettings) -> list[str]:
    """What a requirement on a group with these settings may be about."""
    return ["b10", "median", *(name for finding in FINDINGS for name in finding.offers(settings))]


def quantities(result: GroupResult) -> dict[str, Quantity]:
    found = {}
    if summary := result.summary:
        found = {name: Quantity(getattr(summary, name), *summary.intervals[name]) for name in ("b10", "median")}
    for finding in result.findings:
        found |= finding.quantities(result.group)
    return found
