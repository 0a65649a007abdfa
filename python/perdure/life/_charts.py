"""Pictures of a fit beside its records."""

from typing import TYPE_CHECKING

import numpy as np

from perdure._arguments import Floats
from perdure._chart import Axis, Chart, Series
from perdure._format import plain_number
from perdure.life._empirical import Survival, estimate_survival
from perdure.life._families import family_title

if TYPE_CHECKING:
    from perdure.life._fit import Fit

MOST_POINTS = 250
BAND_POINTS = 25
SHARES = (1e-9, 1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.1, 0.5, 0.9, 0.999)
FINE_SHARES = (1e-3, 3e-3, 0.01, 0.03, 0.1, 0.2, 0.5, 0.9, 0.99)


def weibull_paper(share: Floats) -> Floats:
    """The axis on which a Weibull distribution is straight against log age."""
    return np.log(-np.log1p(-np.clip(share, 1e-300, 1 - 1e-16)))


def observed(fit: "Fit") -> tuple[Survival, float]:
    """Survival without a model, and the model's share that reaches the first entry, of which it is a part."""
    lives = fit._lives
    first_entry = 0 if lives.entry is None else lives.entry.min()
    return estimate_survival(lives, lives.has_intervals), fit.distribution.sf(first_entry) if first_entry else 1.0


def probability_chart(fit: "Fit", events: str = "Failures") -> Chart:
    survival, entered = observed(fit)
    ages, after = survival.time, survival.sf(survival.time)
    # A failure at a known age is plotted halfway up its step.
    level = after if fit._lives.has_intervals else (after + np.concatenate([[1], after[:-1]])) / 2
    ages, failed = ages[level > 1e-12], 1 - entered * level[level > 1e-12]
    if not ages.size:
        ages, failed = (fit._lives.oldest or 1) * np.array([0.2, 1]), np.full(2, np.nan)
    shown = _thinned(np.log(ages) + np.nan_to_num(weibull_paper(failed)))
    oldest, b10 = max(ages[-1], fit._lives.oldest), fit.distribution.ppf(0.1)
    t = np.geomspace(ages[0] / 1.5, np.clip(b10, oldest, 10 * oldest) * 1.3, BAND_POINTS)
    model, (low, high) = fit.distribution.cdf(t), fit.sf_interval(t)
    series = [
        Series("line", t, weibull_paper(model), label=model_label(fit)),
        Series("band", t, weibull_paper(1 - high), weibull_paper(1 - low), label="95% band"),
        Series("points", ages[shown], weibull_paper(failed[shown]), label=events, colour=1),
    ]
    least, most = np.nanmin([*failed, model[2]]) / 2, min(max(np.nanmax([*failed, model[-1]]) * 1.5, 1e-8), 0.9995)
    bottom, top = weibull_paper(np.array([max(least, np.nanmin([*failed, 0.5]) / 30), most]))
    shares = np.array(FINE_SHARES if top - bottom < 8 and bottom > -7.5 else SHARES)
    ticks = {place: f"{plain_number(100 * share)}%" for place, share in zip(weibull_paper(shares), shares, strict=True)}
    return Chart(Axis("Age", t[0], t[-1], log=True), Axis("Share failed", bottom, top, ticks=ticks), series)


def survival_chart(fit: "Fit") -> Chart:
    survival, entered = observed(fit)
    end = 1.05 * survival.end
    t = end * np.linspace(0, 1, 100) ** 2
    shown = _thinned(survival.time / end - survival.sf(survival.time))
    steps = np.concatenate([[0], survival.time[shown], [survival.end]])
    low, high = (entered * bound for bound in survival.sf_interval(steps))
    series = [
        Series("line", t, fit.distribution.sf(t), label=model_label(fit)),
        Series("line", steps, entered * survival.sf(steps), label=survival.method, colour=1, steps=True),
        Series("band", steps, low, high, label="95% band", colour=1, steps=True),
    ]
    fall = 1 - min(low.min(), fit.distribution.sf(end))
    return Chart(
        Axis("Age", 0, end), Axis("Share surviving", max(1 - 1.05 * fall, 0), 1 + 0.03 * fall, percent=True), series
    )


def model_label(fit: "Fit") -> str:
    return f"{family_title(fit.family)} fit"


def _thinned(progress: Floats) -> np.ndarray:
    """Points spread evenly along a rising measure, so that a million failures make a small picture."""
    if progress.size <= MOST_POINTS:
        return np.arange(progress.size)
    return np.unique(np.searchsorted(progress[:-1], np.linspace(progress[0], progress[-1], MOST_POINTS)))
