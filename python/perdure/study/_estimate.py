"""The second step: a fit for each group."""

from functools import partial

from perdure._errors import InputError, NoEstimateError
from perdure._spreading import spread
from perdure.study._ingest import Inputs
from perdure.study.analyses.base import Context
from perdure.study.findings import with_findings
from perdure.study.findings.base import GroupResult
from perdure.study.inputs.groups import Group
from perdure.study.kinds.base import Kind


def estimate(inputs: Inputs) -> list[GroupResult]:
    """Fits each group, in parallel. A group without an estimate gets a note that says why, and is no error.

    Args:
        inputs: From `ingest`.

    Returns:
        What `simulate` takes.

    Raises:
        InputError: If a group's rows contradict each other.

    Examples:
        >>> from perdure import study
        >>> inputs = study.ingest("examples/trucks/study.toml")
        >>> len(study.estimate(inputs))
        1
    """
    return spread(partial(_estimate, inputs.kind), inputs.groups, "fitted")[0]


def _estimate(kind: Kind, group: Group) -> GroupResult:
    return with_findings(_fitted(kind, group), Context({}, {}, group.clock, group.seed), of_the_fit=True)


def _fitted(kind: Kind, group: Group) -> GroupResult:
    try:
        fit = kind.fit(group)
    except NoEstimateError as refusal:
        reason = "the group is in the fleet but has no records" if group.records.is_empty() else refusal
        return GroupResult(group, kind, kind.units(group), group.lives.failures, None, (f"No estimate: {reason}.",))
    except InputError as error:
        raise InputError(f"the group {group.name!r}: {error}" if group.keys else str(error)) from None
    summary = kind.summarise(group, fit)
    return GroupResult(group, kind, fit.units, fit.failures, summary, tuple(kind.notes(group, summary)))
