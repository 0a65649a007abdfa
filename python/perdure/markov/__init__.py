"""Continuous-time Markov chains."""

from perdure.markov._chain import Chain

__all__ = ["Chain"]
