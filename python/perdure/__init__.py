"""Reliability and resilience engine: failure records in, lives, spares and risks out."""

from perdure import fleet, laplace, life, maintenance, rare, redundancy, renewal
from perdure._curve import Curve
from perdure._distributions.base import Distribution
from perdure._distributions.combined import CompetingRisks, Mixture
from perdure._distributions.families import (
    GEV,
    GPD,
    Deterministic,
    Exponential,
    Gamma,
    Gumbel,
    LogLogistic,
    LogNormal,
    Normal,
    Uniform,
    Weibull,
)
from perdure._errors import AccuracyWarning, InputError, NoEstimateError
from perdure._native import VERSION as __version__
from perdure.records import read_records

__all__ = [
    "GEV",
    "GPD",
    "AccuracyWarning",
    "CompetingRisks",
    "Curve",
    "Deterministic",
    "Distribution",
    "Exponential",
    "Gamma",
    "Gumbel",
    "InputError",
    "LogLogistic",
    "LogNormal",
    "Mixture",
    "NoEstimateError",
    "Normal",
    "Uniform",
    "Weibull",
    "__version__",
    "fleet",
    "laplace",
    "life",
    "maintenance",
    "rare",
    "read_records",
    "redundancy",
    "renewal",
]
