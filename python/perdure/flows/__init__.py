"""Prefect flows. Importing this package turns Prefect's telemetry off, unless the user has set it."""

from perdure.flows._environment import prepare

prepare()

from perdure.flows._run_study import run_study  # noqa: E402

__all__ = ["run_study"]
