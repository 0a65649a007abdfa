"""The analyses that a study may list. Each is one module: its settings, its computation and its section."""

from typing import Annotated

from pydantic import Field

from perdure.study._analyses.calibration import Calibration
from perdure.study._analyses.engineering import Interference, NearestNeighbour, Yield
from perdure.study._analyses.extremes import Extremes
from perdure.study._analyses.markov import Markov
from perdure.study._analyses.rare_events import FirstPassage, LimitState
from perdure.study._analyses.resilience import Disruptions, Resilience
from perdure.study._analyses.system import System
from perdure.study._analyses.task import Task

AnyAnalysis = Annotated[
    Calibration
    | Disruptions
    | Extremes
    | FirstPassage
    | Interference
    | LimitState
    | Markov
    | NearestNeighbour
    | Resilience
    | System
    | Task
    | Yield,
    Field(discriminator="kind"),
]
