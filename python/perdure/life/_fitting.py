"""Fitting one table, or each of its groups."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import cast

import numpy as np
import polars as pl

from perdure import _arguments as arguments
from perdure import _native
from perdure._distributions.families import Gamma, Weibull
from perdure._errors import InputError, NoEstimateError
from perdure._tables import TableLike, as_frame, require_columns
from perdure.life._families import PARAMETERS, Model, checked_model
from perdure.life._fit import FEW_FAILURES, Fit, estimates_of, few_failures_note
from perdure.life._lives import Lives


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
    texts, places, numbers = lives.native().fit_table(edges, model)
    families, reasons = (pl.Series(texts, dtype=pl.String).gather(each.astype(int)) for each in places)
    failed, starts = np.isfinite(lives.upper), edges[:-1]
    units = np.diff(edges) if lives.count is None else np.add.reduceat(lives.count, starts)
    failures = np.add.reduceat(failed if lives.count is None else failed * lives.count, starts, dtype=float)
    few = pl.Series([*map(few_failures_note, range(FEW_FAILURES)), None]).gather(
        failures.clip(max=FEW_FAILURES).astype(int)
    )
    empty = np.full(groups.height, np.nan)
    return groups.hstack(
        [
            families.alias("family"),
            *(pl.Series(name, numbers.get(name, empty), nan_to_null=True) for name in (*names, "loglik")),
            pl.Series("units", units.astype(np.int64)),
            pl.Series("failures", failures.astype(np.int64)),
            reasons.zip_with(reasons.is_not_null(), few).alias("note"),
        ]
    )


def fit_modes(records: TableLike, family: str = "auto") -> dict[str, Fit]:
    """A fit for each value of the column `mode`, in which failures of other modes count as unfailed.

    `CompetingRisks` of their distributions is the life of the unit, if the modes are independent.
    """
    outcomes = fit_each_mode(as_frame("records", records), checked_model(family, None))
    for mode, outcome in outcomes.items():
        if isinstance(outcome, NoEstimateError):
            raise NoEstimateError(f"the mode {mode!r} has no estimate: {outcome}; or merge it with another mode")
    return cast(dict[str, Fit], outcomes)


def fit_each_mode(table: pl.DataFrame, model: Model) -> dict[str, Fit | NoEstimateError]:
    require_columns(table, ["mode"], "to tell the failures apart")
    lives, modes = Lives.of(table), table["mode"]
    failed = pl.Series(np.isfinite(lives.upper))
    if not failed.any():
        raise NoEstimateError("no unit has failed, so there is no mode to fit; take the bound of life.weibayes")
    if (unnamed := failed & modes.is_null()).any():
        raise InputError(f"records, row {unnamed.arg_max()} (counted from 0): a failure has no mode; name one")
    # Found at an inspection, another mode ended the unit's exposure somewhere within the interval.
    middle = np.where(failed, (lives.lower.clip(0) + lives.upper) / 2, lives.lower)

    def fit_mode(mode: str) -> Fit | NoEstimateError:
        is_own = (failed & modes.eq_missing(mode)).to_numpy()
        own = replace(lives, lower=np.where(is_own, lives.lower, middle), upper=np.where(is_own, lives.upper, np.inf))
        return fit_each(own, [0, own.lower.size], [model])[0]

    return {mode: fit_mode(mode) for mode in modes.filter(failed).unique().sort()}


def weibayes(records: TableLike, shape: float, *, level: float = 0.9) -> Weibull:
    """The Weibull of this shape with the lowest scale that the records allow at the confidence `level`.

    It needs no failure. A failure within an interval counts from the interval's start, which errs on the safe side.
    """
    lives, shape, level = Lives.of(records), arguments.positive("shape", shape), arguments.level(level)
    unit, entry = lives.oldest or 1, 0 if lives.entry is None else lives.entry
    exposures = (np.maximum(lives.lower, entry) / unit) ** shape - (entry / unit) ** shape
    if not (exposure := float(np.sum(exposures * (1 if lives.count is None else lives.count)))) > 0:
        raise NoEstimateError("no unit was ever seen working, so the records bound nothing; add units that have run")
    return Weibull(shape, unit * (exposure / Gamma(lives.failures + 1, 1).ppf(level)) ** (1 / shape))


def split(table: pl.DataFrame, keys: list[str]) -> tuple[pl.DataFrame, Lives, list[int]]:
    """The sorted keys, the lives in their order, and the rows at which the groups start and the last one ends."""
    if not keys:
        raise InputError("by is empty; name the columns to group by, or use life.fit")
    require_columns(table, keys, "to group by")
    lives, rows = Lives.of(table), "\0rows"
    if (
        len(keys) == 1
        and (key := table[keys[0]]).dtype in (pl.Int64, pl.String)
        and not key.has_nulls()
        and key.is_sorted()
    ):
        runs = key.rle().struct.unnest()
        return runs["value"].to_frame(keys[0]), lives, [0, *runs["len"].cum_sum().to_list()]
    groups = table.select(keys).with_row_index(rows).group_by(keys).agg(rows).sort(keys, nulls_last=True)
    edges = [0, *groups[rows].list.len().cum_sum().to_list()]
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
    ranked = fits if model[0] == "auto" else []
    candidates = tuple(Fit(**estimates_of(each, {}), _lives=lives)._using(each) for each in ranked)
    return Fit(**estimates_of(fits[chosen], dict(model[1])), _lives=lives, candidates=candidates)._using(fits[chosen])
