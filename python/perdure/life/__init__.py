"""How long parts last, estimated from a table with the tidy columns that `read_records` gives."""

from perdure.life._empirical import Survival, kaplan_meier, turnbull
from perdure.life._fit import Fit
from perdure.life._fitting import fit, fit_groups

__all__ = ["Fit", "Survival", "fit", "fit_groups", "kaplan_meier", "turnbull"]
