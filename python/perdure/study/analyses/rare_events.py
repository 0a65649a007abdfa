"""Rare events: a limit state of random inputs, and the first passage of a hybrid model."""

from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from perdure import rare
from perdure._format import plain_number
from perdure._rare_estimate import FIRST_PASSAGE_BUDGET, LIMIT_STATE_BUDGET
from perdure._result import chart_of
from perdure.report import Figure, Table, Tile, figure, odds, percent, rounded, say, span
from perdure.study.analyses.base import Analysis, Context, Finding, Quantity, Timed
from perdure.study.config import schema
from perdure.study.config.schema import AnyLaw, Positive, Share

MOST_DRIVERS = 10
METHOD_NAMES = {
    "importance": "Importance sampling",
    "girsanov": "Importance sampling",
    "subset": "Subset simulation",
    "smc": "Sequential Monte Carlo",
    "splitting": "Multilevel splitting",
    "monte_carlo": "Monte Carlo",
}
Formulas = dict[str, str | float]


class LimitState(Analysis):
    quantities = ("probability",)

    kind: Literal["limit_state"]
    limit_state: str
    variables: Annotated[dict[str, AnyLaw], Field(min_length=1)]
    correlation: list[list[float]] | None = None
    target_cov: Share = 0.05
    budget: int = LIMIT_STATE_BUDGET

    def compute(self, context: Context) -> Finding:
        laws = {name: context.distribution(law) for name, law in self.variables.items()}
        fits = {name: context.fit(law.group) for name, law in self.variables.items() if law.group is not None}
        options = {"target_cov": self.target_cov, "correlation": self.correlation, "budget": self.budget}
        found = rare.estimate(self.limit_state, laws | fits, **options, seed=context.seed)  # type: ignore[arg-type]
        drivers = found.drivers.head(MOST_DRIVERS).rows()
        rows = []
        for name, share, _, median in drivers:
            medians = [plain_number(laws[name].ppf(0.5), 3), plain_number(median, 3)] if name in laws else ["", ""]
            rows.append([name, f"{share:.0%}", *medians])
        caption = "The share is each input's part in what makes a failure unusual."
        table = Table("What drives the failure", ["Input", "Share", "Usually", "At failure"], rows, caption)
        leading = [f"{name} ({share:.0%})" for name, share, _, _ in drivers[:3] if share >= 0.1]
        why = [say("<b>It is driven by</b> {}.", ", ".join(leading))] if leading else []
        is_nested = any(law.groups() for name, law in self.variables.items() if name not in fits)
        notes = ["A fitted life within another distribution is taken as known."] if is_nested else []
        return finding_of(found, "of failure", why, table, notes)


class Mode(schema.Table):
    drift: Formulas = {}
    noise: dict[str, str | float | Formulas] = {}


class Jump(schema.Table):
    source: str
    target: str
    when: str | None = None
    rate: str | float | None = None
    reset: Formulas = {}


class FirstPassage(Timed):
    quantities = ("probability",)

    kind: Literal["first_passage"]
    initial: dict[str, float]
    mode: str
    modes: dict[str, Mode]
    jumps: list[Jump] = []
    unsafe: str
    horizon: Positive
    method: Literal["auto", "girsanov", "splitting", "monte_carlo"] = "auto"
    control: Formulas | None = None
    target_cov: Share = 0.05
    budget: int = FIRST_PASSAGE_BUDGET
    steps: int | None = None

    def compute(self, context: Context) -> Finding:
        modes = {name: rare.Mode(**dict(mode)) for name, mode in self.modes.items()}
        model = rare.Hybrid(self.initial, self.mode, modes, [rare.Jump(**dict(jump)) for jump in self.jumps])
        options = self.model_dump(include={"method", "control", "target_cov", "budget", "steps"})
        found = rare.first_passage(model, self.unsafe, self.horizon, **options, seed=context.seed)
        unit, hits = self.clock(context).time_unit, found.failures
        shares = hits["mode"].value_counts(normalize=True, name="share").sort("share", "mode", descending=True).rows()
        rows = [[f"In the mode {mode}", f"{share:.0%}", ""] for mode, share in shares]
        for name in ("t", *self.initial) if hits.height else ():
            low, middle, high = (plain_number(value, 3) for value in np.quantile(hits[name], [0.05, 0.5, 0.95]))
            rows.append([f"Time, {unit}" if name == "t" else name, middle, f"{low} to {high}"])
        table = Table("How it happens", ["At the moment of failure", "Typically", "90% range"], rows)
        return finding_of(found, f"that {self.unsafe} within {plain_number(self.horizon)} {unit}", [], table, [])


def finding_of(found: rare.Estimate, event: str, more: Sequence[str], table: Table, notes: list[str]) -> Finding:
    p, (low, high) = found.probability, found.interval
    if p:
        value, interval = rounded(p, low, high), span(p, low, high) if low < high else "exact"
        answer = say("<b>The probability {} is {}</b>, or {} (95% interval: {}).", event, value, odds(p), interval)
    else:
        value, interval = f"under {plain_number(high, 1)}", "no failure was found"
        answer = say("<b>The probability {} is {}</b>: {}.", event, value, interval)
    method = METHOD_NAMES.get(found.method) or found.method.replace("_", " ").capitalize()
    cost = f"{plain_number(found.evaluations, 2)} evaluations"
    tiles = [Tile("Probability", value, interval), Tile("Method", method, cost)]
    reported = ("probability", "interval", "cov", "converged", "method", "evaluations")
    results = {name: getattr(found, name) for name in reported}
    results |= {"drivers": found.drivers.to_dicts(), "curve": found.curve.to_dicts()}
    if known := found.uncertainty:
        results["uncertainty"] = vars(known)
        least, most = (plain_number(end, 1) if end > 1e-30 else "almost 0" for end in known.range)
        template = "<b>More data could remove {} of the variance.</b> The probability would then likely be {}."
        more = [say(template, percent(known.reducible, 2), least if least == most else f"{least} to {most}"), *more]
        tiles.insert(1, Tile("Due to lack of data", percent(known.reducible, 2), "of the variance"))
    panels: list[Table | Figure] = [table] if table.rows else []
    if found.curve.height > 1:
        caption = "How likely it is to come within each margin of failure, in the units of the condition."
        panels.insert(0, figure("Exceedance curve", chart_of(found), caption))
    # An upper bound is sound without a failure, but any other doubt leaves a requirement undecided.
    is_trusted = found.converged or (p == 0 and len(found.notes) == 1)
    quantities = {"probability": Quantity(p, low, high, is_trusted)}
    tables = {"curve": found.curve, "failures": found.failures}
    return Finding(results, tiles, [answer, *more], panels, tables, [*found.notes, *notes], quantities)
