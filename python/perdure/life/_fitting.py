"""Fitting one table, or each of its groups."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from perdure import _arguments as arguments
from perdure import _native
from perdure._errors import InputError, NoEstimateError
from perdure._tables import TableLike, as_frame, require_columns
from perdure.life._fit import FEW_FAILURES, Fit, few_failures_note
from perdure.life._lives import Lives

PARAMETERS = {
    "auto": (),
    "weibull": ("shape", "scale"),
    "gamma": ("shape", "scale"),
    "exponential": ("scale",),
    "lognormal": ("mu", "sigma"),
    "loglogistic": ("shape", "scale"),
    "normal": ("mu", "sigma"),
}

Model = tuple[str, list[tuple[str, float]]]
"""A family, and the values of its fixed parameters."""


def fit(records: TableLike, family: str = "auto", *, fixed: Mapping[str, float] | None = None) -> Fit:
    """Fits a life distribution to censored records by maximum likelihood.

    `auto` ranks the families by AICc, and keeps the Weibull unless another is lower by more than 4. `fixed` holds
    parameters at known values, as in `{"shape": 2}`.
    """
    lives = Lives.of(records)
    (outcome,) = fit_each(lives, [0, lives.lower.size], [checked_model(family, fixed)])
    if isinstance(outcome, NoEstimateError):
        raise outcome
    return outcome


def fit_groups(
    records: TableLike, by: str | Sequence[str], family: str = "auto", *, fixed: Mapping[str, float] | None = None
) -> pl.DataFrame:
    """Fits every group, in parallel. A group with no estimate has nulls, and the reason as its `note`."""
    table, keys = as_frame("records", records), [by] if isinstance(by, str) else list(dict.fromkeys(by))
    model = checked_model(family, fixed)
    names = PARAMETERS[family] or ("shape", "scale", "mu", "sigma")
    if clashes := {"family", *names, "loglik", "units", "failures", "note"} & set(keys):
        raise InputError(f"by names the column {clashes.pop()!r}, which the result needs for itself; rename it")
    groups, lives, edges = split(table, keys)
    families, refusals, numbers = lives.native().fit(edges, [model]).table()
    counts = np.ones(lives.lower.size) if lives.count is None else lives.count
    units, failures = (np.add.reduceat(column, edges[:-1]) for column in (counts, counts * np.isfinite(lives.upper)))
    few = {count: few_failures_note(count) for count in range(FEW_FAILURES)}
    return groups.hstack(
        [
            pl.Series("family", families, pl.String),
            *(pl.Series(name, numbers.get(name, [None] * len(families)), pl.Float64) for name in (*names, "loglik")),
            pl.Series("units", units).cast(pl.Int64),
            pl.Series("failures", failures).cast(pl.Int64),
            pl.Series(
                "note", [why or few.get(n) for why, n in zip(refusals, failures.tolist(), strict=True)], pl.String
            ),
        ]
    ).with_columns(pl.col(*names, "loglik").fill_nan(None))


def checked_model(family: str, fixed: Mapping[str, float] | None) -> Model:
    names = PARAMETERS[arguments.choice("family", family, PARAMETERS)]
    if fixed is not None and not isinstance(fixed, Mapping):
        raise InputError(f"fixed must map parameters to values, as in {{'shape': 2}}, not {fixed!r:.60}")
    if fixed and family == "auto":
        raise InputError("fixed parameters belong to one family; name it, as in family='weibull'")
    values = (fixed or {}).items()
    return family, [(arguments.choice("the fixed parameter", k, names), arguments.number(k, v)) for k, v in values]


def split(table: pl.DataFrame, keys: list[str]) -> tuple[pl.DataFrame, Lives, list[int]]:
    """The sorted keys, the lives in their order, and the rows at which the groups start and the last one ends."""
    if not keys:
        raise InputError("by is empty; name the columns to group by, or use life.fit")
    require_columns(table, keys, "to group by")
    lives, rows = Lives.of(table), "\0rows"
    groups = table.select(keys).with_row_index(rows).group_by(keys).agg(rows).sort(keys, nulls_last=True)
    edges = [0, *groups[rows].list.len().cum_sum()]
    return groups.drop(rows), lives.take(groups[rows].explode().to_numpy()), edges


def fit_each(lives: Lives, edges: list[int], models: list[Model]) -> list[Fit | NoEstimateError]:
    """Fits the rows between each two edges with the model of the same place."""
    rankings = lives.native().fit(edges, models)
    return [
        _outcome(rankings, group, lives.take(slice(edges[group], edges[group + 1])), model)
        for group, model in enumerate(models)
    ]


def _outcome(rankings: _native.Rankings, group: int, lives: Lives, model: Model) -> Fit | NoEstimateError:
    try:
        fits, chosen = rankings.ranking(group)
    except NoEstimateError as refusal:
        return refusal
    candidates = tuple(Fit._of(each, lives, {}, ()) for each in fits) if model[0] == "auto" else ()
    return Fit._of(fits[chosen], lives, dict(model[1]), candidates)
