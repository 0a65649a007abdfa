"""Bayesian estimates: what data and prior knowledge say together."""

from perdure.bayes._calibration import Calibration, GaussianProcess, calibrate
from perdure.bayes._posterior import Posterior, posterior

__all__ = ["Calibration", "GaussianProcess", "Posterior", "calibrate", "posterior"]
