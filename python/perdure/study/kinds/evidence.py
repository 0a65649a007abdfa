"""The figures and tables that show how well a fit accounts for its records."""

import math

import numpy as np

from perdure._chart import GREY, Axis, Chart, Series, thinned
from perdure._format import plain_number
from perdure._result import chart_of
from perdure.bayes import Posterior
from perdure.life import Fit
from perdure.life.internal import band_of_steps, family_title
from perdure.report import Figure, Table, figure, rounded
from perdure.study.inputs.groups import Group
from perdure.study.kinds.summary import FitSummary

# Models within this much AICc of the one in use fit about as well.
ABOUT_AS_GOOD = 4


def probability_plot(summary: FitSummary, axis: str, remark: str = "") -> Figure:
    caption = f"Points near the line support the model{remark}: {', '.join(summary.parameters())}."
    return figure("Probability plot", chart_of(summary.fit).labelled(axis), caption)


def survival_plot(fit: Fit, axis: str) -> Figure:
    survival, first_entry = fit.survival, fit.records["entry"].to_numpy().min()
    # With left truncation, the records show only those units that reached the first entry.
    entered, end = fit.distribution.sf(first_entry) if first_entry else 1.0, 1.05 * survival.end
    t = end * np.linspace(0, 1, 100) ** 2
    shown = thinned(survival.time / end - survival.sf(survival.time))
    steps = np.concatenate([[0], survival.time[shown], [survival.end]])
    low, high = (entered * bound for bound in band_of_steps(survival, steps))
    series = [
        Series("line", t, fit.distribution.sf(t), label=_label(fit)),
        Series("line", steps, entered * survival.sf(steps), label=survival.method, colour=1, steps=True),
        Series("band", steps, low, high, label="95% band", colour=1, steps=True),
    ]
    fall = 1 - min(low.min(), fit.distribution.sf(end))
    share = Axis("Share surviving", max(1 - 1.05 * fall, 0), 1 + 0.03 * fall, percent=True)
    return figure(
        "Survival", Chart(Axis(axis, 0, end), share, series), "The steps come from the records, without a model."
    )


def _label(fit: Fit) -> str:
    return f"{family_title(fit.family)} fit"


def hazard_plot(summary: FitSummary, unit: str) -> Figure:
    fit = summary.fit
    per = 10.0 ** max(math.floor(math.log10(fit.oldest)), 0)
    t = 1.05 * fit.oldest * np.linspace(0.1, 1, 60) ** 2
    rate = per * fit.distribution.hazard(t)
    rivals = [
        other for other in summary.candidates if other.family != fit.family and other.aicc < fit.aicc + ABOUT_AS_GOOD
    ]
    series = [Series("line", t, rate, label=_label(fit))] + [
        Series("line", t, per * other.distribution.hazard(t), label="" if i else "Other models", colour=GREY)
        for i, other in enumerate(rivals)
    ]
    highest = 1.3 * rate[np.isfinite(rate)].max(initial=1e-300)
    chart = Chart(Axis(f"Age, {unit}", 0, t[-1]), Axis(f"Failures per {plain_number(per)} {unit}", 0, highest), series)
    caption = "The rate at which a part of each age fails. Grey lines are the other models that fit about as well."
    return figure("Failure rate (hazard)", chart, caption)


def models(group: Group, summary: FitSummary) -> Table:
    fit = summary.fit
    # A posterior, a line through ranks or a partly fixed fit is not among the candidates, and gets a row of its own.
    is_candidate = not (fit.fixed or isinstance(fit, Posterior)) and fit.method == "likelihood"
    fits = [(other, is_candidate and other.family == fit.family) for other in summary.candidates]
    if not any(is_used for _, is_used in fits):
        fits.insert(0, (fit, True))
    best, rows = min(other.aicc for other, _ in fits), []
    for other, is_used in fits:
        b10 = other.distribution.ppf(0.1)
        ends = (
            [end * b10 / summary.b10 for end in summary.intervals["b10"]]
            if 0 < summary.b10 < math.inf
            else [0, math.inf]
        )
        rows.append(
            [
                f"{_model_name(other)} (used)" if is_used else _model_name(other),
                f"{other.loglik:,.1f}",
                f"{other.aicc - best:,.1f}" if math.isfinite(other.aicc) else "n/a",
                rounded(b10, *ends) if 0 < b10 < math.inf else "none",
            ]
        )
    choice = "The Weibull is kept unless another family is better by more than 4." if group.model[0] == "auto" else ""
    headings = ["Model", "Log-likelihood", "AICc gap", f"B10, {group.time_unit}"]
    return Table("Model comparison", headings, rows, f"A lower AICc is better; a gap under 4 says little. {choice}")


def _model_name(fit: Fit) -> str:
    if isinstance(fit, Posterior):
        return f"{family_title(fit.family)}, posterior"
    if fit.method == "rank_regression":
        return f"{family_title(fit.family)}, rank regression"
    return f"{family_title(fit.family)}, partly fixed" if fit.fixed else family_title(fit.family)


def convergence(posterior: Posterior) -> Table:
    rows = [[name, f"{r_hat:.3f}", plain_number(size, 2)] for name, r_hat, size in posterior.diagnostics.rows()]
    caption = "The life is a posterior from the records and the study's priors. R-hat should be close to 1."
    return Table("Convergence", ["Parameter", "R-hat", "Effective draws"], rows, caption)


def goodness(fit: Fit, axis: str, events: str = "Failures", *, per: float = 1, remark: str = "") -> list[Table]:
    """Ages are shown in units of `per`, and the `remark` ends the caption."""
    found = fit.goodness
    if math.isnan(found.p_value):
        return []
    rows = [
        [
            f"{plain_number(start / per, 3)} to {plain_number(end / per, 3)}"
            if end < math.inf
            else f"over {plain_number(start / per, 3)}",
            f"{observed:,.0f}",
            f"{expected:,.{int(expected < 100)}f}",
        ]
        for start, end, observed, expected in found.to_polars().rows()
    ]
    chance = f"p = {plain_number(found.p_value, 2)}" if found.p_value > 1e-3 else "p under 0.001"
    verdict = "no more than chance would give" if found.p_value >= 0.05 else "perhaps chance"
    verdict = verdict if found.p_value >= 0.01 else "real, but small"
    caption = f"The differences are {'real and large' if found.is_poor else verdict} ({chance}).{remark}"
    return [Table("Goodness of fit", [axis, events, "By the model"], rows, caption)]
