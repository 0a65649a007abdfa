from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from perdure._arguments import Floats
from perdure._errors import warn_inaccurate
from perdure._result import Result, axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Curve(Result):
    """Values at the times `t`, in the order given. `error` estimates their absolute numerical error."""

    t: Floats
    value: Floats
    error: Floats
    name: str = "value"

    def to_polars(self) -> pl.DataFrame:
        return pl.DataFrame({"t": self.t, "value": self.value, "error": self.error})

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        ax, order = axes(ax), np.argsort(self.t)
        ax.plot(self.t[order], self.value[order], marker="o" if self.t.size < 12 else None)
        ax.set(xlabel="Time", ylabel=self.name.capitalize())
        return ax

    def _headline(self) -> str:
        return f"Curve: {self.name}"


def checked_curve(name: str, t: Floats, found: tuple[Floats, Floats], rtol: float, floor: float = 0) -> Curve:
    """Warns where the error is more than `rtol` of the value, or of `floor` if that is larger."""
    value, error = found
    missed = ~(error <= rtol * np.maximum(np.abs(value), max(floor, 1e-280)))
    if missed.any():
        worst = np.flatnonzero(missed)[np.argmax(error[missed])]
        warn_inaccurate(
            f"the {name} misses the tolerance {rtol:g} at {missed.sum()} of {t.size} times: at t = {t[worst]:g} it is "
            f"{value[worst]:.9g} with an error of about {error[worst]:.1e}; see .error"
        )
    return Curve(t.copy(), value, error, name)
