"""Probabilities of rare events, with intervals that cover.

A limit state is an expression, or a vectorised function that takes the variables by name; failure is a value of 0 or
less. `variables` maps names to distributions, and `correlation` is the matrix of their Gaussian copula. Without a
`seed`, each call draws afresh.
"""

from perdure.rare._estimate import Estimate, Quantile, Uncertainty
from perdure.rare._hybrid import Hybrid, Jump, Mode, first_passage
from perdure.rare._limit_states import estimate, importance, monte_carlo, quantile, smc, subset
from perdure.rare._sums import rate_function, tilted_sum

__all__ = [
    "Estimate",
    "Hybrid",
    "Jump",
    "Mode",
    "Quantile",
    "Uncertainty",
    "estimate",
    "first_passage",
    "importance",
    "monte_carlo",
    "quantile",
    "rate_function",
    "smc",
    "subset",
    "tilted_sum",
]
