"""The analyses that a study may list. Each is one module: its settings, its computation and its section."""

from typing import Annotated

from pydantic import Field

from perdure.study._analyses.task import Task

AnyAnalysis = Annotated[Task, Field(discriminator="kind")]
