"""A limit state and its inputs, checked, and the estimate that a method makes of them."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from perdure import _arguments as arguments
from perdure import _native
from perdure._arguments import Floats
from perdure._distributions.base import Distribution
from perdure._distributions.families import Normal
from perdure._distributions.given import law_of
from perdure._errors import InputError
from perdure._functions import batch_function, expression
from perdure._progress import progress_line
from perdure._rare_estimate import Estimate, estimate_of, with_drivers, with_uncertainty
from perdure._uncertain import draws_of, scenarios_of
from perdure.life import Fit

LimitState: TypeAlias = str | Callable[..., ArrayLike]
Variables: TypeAlias = Mapping[str, Distribution | Fit]

# How many plausible sets of parameters are tried in turn, and with how many samples a level.
SCENARIOS, SCENARIO_SAMPLES = 60, 1500
# If the failures come from effectively fewer posterior draws than this, the draws do not reach far enough.
FEWEST_DRAWS = 8
STANDARD_NORMAL = law_of("a normal score", Normal(0, 1))


@dataclass(frozen=True)
class Problem:
    response: Any
    variables: Variables
    factor: list[list[float]]
    seed: int

    @classmethod
    def of(
        cls, name: str, function: LimitState, variables: Variables, correlation: ArrayLike | None, seed: int | None
    ) -> "Problem":
        check_names("variables", variables)
        names = list(variables)
        response = expression(name, function, names) if isinstance(function, str) else _ByName(name, function, names)
        return cls(response, variables, _cholesky(correlation, len(names)), arguments.seed(seed))

    @property
    def fits(self) -> dict[Fit, list[str]]:
        """Each fit, with the variables that share its unknown parameters."""
        fits = dict.fromkeys(law for law in self.variables.values() if isinstance(law, Fit))
        return {fit: [name for name, law in self.variables.items() if law is fit] for fit in fits}

    @property
    def notes(self) -> list[str]:
        """What went wrong in evaluating the limit state so far."""
        return self.response.notes if isinstance(self.response, _ByName) else []

    @contextmanager
    def native(self) -> Iterator[_native.LimitState]:
        names, score = list(self.variables), STANDARD_NORMAL
        laws = [score if isinstance(v, Fit) else law_of(f"variables[{k!r}]", v) for k, v in self.variables.items()]
        shared = [(draws_of(fit, self.seed).lives, [*map(names.index, own)]) for fit, own in self.fits.items()]
        with progress_line() as show:
            laws += [score] * 2 * len(shared)
            yield _native.LimitState(self.response, names, laws, self.factor, shared, self.seed, show)

    def solved(self, method: Callable[[_native.LimitState], dict[str, Any]]) -> Estimate:
        with self.native() as problem:
            found = method(problem)
        found["notes"] += self.notes
        count, columns = len(self.variables), found["failures"]
        for (fit, names), draws in zip(self.fits.items(), columns[count::2], strict=True):
            found["notes"] += draws_of(fit, self.seed).notes
            if draws.size > 100 and np.sum((np.unique_counts(draws).counts / draws.size) ** 2) > 1 / FEWEST_DRAWS:
                found["notes"].append(
                    f"Failures need parameters of {names[0]} that are rarer than its posterior draws resolve, so the "
                    "probability may be too low; use a posterior with more draws."
                )
        estimate = estimate_of(found, dict(zip(self.variables, columns, strict=False)))
        return self._with_uncertainty(estimate, found["drivers"][count:]) if self.fits else estimate

    def _with_uncertainty(self, estimate: Estimate, parameter_drivers: list[tuple[float, float]]) -> Estimate:
        """Solves again for plausible parameters, each set taken as the truth."""
        lives = {fit: scenarios_of(fit, SCENARIOS, self.seed, order=i) for i, fit in enumerate(self.fits)}
        probabilities, moments, spent = [], [], estimate.evaluations
        for i in range(SCENARIOS):
            known = {name: lives[law][i] if isinstance(law, Fit) else law for name, law in self.variables.items()}
            with replace(self, variables=known, seed=self.seed ^ (i + 1)).native() as problem:
                found, values = problem.sample("subset", SCENARIO_SAMPLES, None), problem.responses(SCENARIO_SAMPLES)
            with np.errstate(all="ignore"):
                moments.append((np.mean(values["extra"]), np.var(values["extra"])))
            probabilities.append(found["probability"])
            spent += found["evaluations"] + values["evaluations"]
        # The law of total variance, less the sampling noise of each mean.
        with np.errstate(all="ignore"):
            between, within = np.var(moments, axis=0)[0], np.mean(moments, axis=0)[1]
            reducible = max(between - within / SCENARIO_SAMPLES, 0) / (between + within)
        shares = np.reshape([share for _, share in parameter_drivers], (-1, 2)).sum(axis=1)
        labels = [f"parameters of {names[0]}" for names in self.fits.values()]
        estimate = with_drivers(replace(estimate, evaluations=spent), dict(zip(labels, shares, strict=False)))
        return with_uncertainty(estimate, reducible, probabilities)


def check_names(name: str, variables: Variables) -> None:
    if not (isinstance(variables, Mapping) and variables and all(isinstance(key, str) for key in variables)):
        raise InputError(f"{name} must map names to distributions, as in {{'load': Gumbel(40, 5)}}")


class _ByName:
    """Calls the user's function with a column for each variable."""

    def __init__(self, name: str, function: Callable[..., ArrayLike], names: list[str]) -> None:
        if not callable(function):
            raise InputError(f"{name} must be an expression or a function of the variables, not {function!r:.60}")
        try:
            inspect.signature(function).bind(**dict.fromkeys(names))
        except TypeError as error:
            raise InputError(f"{name} must take the variables {names[:10]} by name: {error}") from None
        except ValueError:
            pass  # Some compiled functions have no signature.
        self.name, self.function, self.names = name, function, names
        self.refusal: str | None = None

    def __call__(self, columns: list[Floats], is_probe: bool) -> Floats:
        """A probe tries inputs that the user never meant the function for, so its errors are noted and not raised."""
        inputs = dict(zip(self.names, columns, strict=False))
        on_all = batch_function(self.name, lambda _: self.function(**inputs), allow_nan=True)
        if not is_probe:
            return on_all(columns[0])
        try:
            return on_all(columns[0])
        except Exception as error:
            self.refusal = f"{type(error).__name__}: {error!s:.80}"
            return np.ones_like(columns[0])

    @property
    def notes(self) -> list[str]:
        if not self.refusal:
            return []
        return [
            f"The search for other ways to fail is incomplete, since the function refused extreme inputs "
            f"({self.refusal}); make it give a value there, for instance by clipping them."
        ]


def _cholesky(correlation: ArrayLike | None, size: int) -> list[list[float]]:
    if correlation is None:
        return []
    matrix = arguments.numbers("correlation", correlation)
    if matrix.shape != (size, size):
        raise InputError(f"correlation must be {size} by {size}, in the order of the variables, not {matrix.shape}")
    is_symmetric = np.allclose(matrix, matrix.T, 0, 1e-10)
    if not (is_symmetric and np.allclose(np.diag(matrix), 1, 0, 1e-10) and np.isfinite(matrix).all()):
        raise InputError("correlation must be symmetric, with 1 on its diagonal; divide a covariance by the deviations")
    try:
        rows: list[list[float]] = np.linalg.cholesky(matrix).tolist()
    except np.linalg.LinAlgError:
        raise InputError(
            "correlation is not positive definite; weaken it, or make fully correlated variables one"
        ) from None
    return rows
