"""The analyses that a study may list. Each is one module: its settings, its computation and its section."""

from typing import Annotated

from pydantic import Field

from perdure.study._analyses.rare_events import FirstPassage, LimitState
from perdure.study._analyses.task import Task

AnyAnalysis = Annotated[FirstPassage | LimitState | Task, Field(discriminator="kind")]
