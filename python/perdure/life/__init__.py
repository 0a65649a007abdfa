"""How long parts last, estimated from a table with the tidy columns that `read_records` gives."""

from perdure.life._accelerated import AcceleratedFit, fit_accelerated
from perdure.life._empirical import Survival, kaplan_meier, turnbull
from perdure.life._fit import Fit
from perdure.life._fitting import fit, fit_groups, fit_modes, weibayes
from perdure.life._goodness import Goodness
from perdure.life._repairs import MeanCumulative, PowerLaw, Trend, fit_power_law, mean_cumulative, trend_test

__all__ = [
    "AcceleratedFit",
    "Fit",
    "Goodness",
    "MeanCumulative",
    "PowerLaw",
    "Survival",
    "Trend",
    "fit",
    "fit_accelerated",
    "fit_groups",
    "fit_modes",
    "fit_power_law",
    "kaplan_meier",
    "mean_cumulative",
    "trend_test",
    "turnbull",
    "weibayes",
]
