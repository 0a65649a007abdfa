"""A study: a study file, or a file of records alone, taken through four steps to a report."""

from perdure.study._pipeline import Run, run

__all__ = ["Run", "run"]
