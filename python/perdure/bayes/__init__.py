"""Bayesian estimates: what data and prior knowledge say together."""

from perdure.bayes._posterior import Posterior, posterior

__all__ = ["Posterior", "posterior"]
