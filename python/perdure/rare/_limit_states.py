"""The chance that a function of random inputs is 0 or less."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeAlias

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from perdure import _arguments as arguments
from perdure import _native
from perdure._arguments import Floats
from perdure._distributions.base import Distribution, law_of
from perdure._errors import InputError
from perdure._functions import batch_function, expression
from perdure.rare._estimate import Estimate, Quantile, curve_of
from perdure.rare._progress import progress_line

LimitState: TypeAlias = str | Callable[..., ArrayLike]
Variables: TypeAlias = Mapping[str, Distribution]

BUDGET = 50_000_000
# A level of subset simulation is held in memory.
_MOST_NUMBERS = 200_000_000


def estimate(
    limit_state: LimitState,
    variables: Variables,
    *,
    target_cov: float = 0.05,
    correlation: ArrayLike | None = None,
    budget: int = BUDGET,
    seed: int | None = None,
) -> Estimate:
    """Picks a method and runs it to `target_cov`, within a `budget` of evaluations."""
    target, budget = arguments.level(target_cov, "target_cov"), arguments.whole("budget", budget, 1000, 10**13)
    with _problem("limit_state", limit_state, variables, correlation, seed) as problem:
        return _estimate(problem.estimate(target, budget), variables)


def subset(
    limit_state: LimitState,
    variables: Variables,
    *,
    samples: int = 10_000,
    correlation: ArrayLike | None = None,
    seed: int | None = None,
) -> Estimate:
    """Subset simulation, with this many `samples` at each level. It suits any number of inputs."""
    with _problem("limit_state", limit_state, variables, correlation, seed) as problem:
        return _estimate(problem.sample("subset", _held(samples, variables), None), variables)


def smc(
    limit_state: LimitState,
    variables: Variables,
    *,
    samples: int = 10_000,
    correlation: ArrayLike | None = None,
    seed: int | None = None,
) -> Estimate:
    """Sequential Monte Carlo: weighted samples that are resampled and moved when their effective number halves."""
    with _problem("limit_state", limit_state, variables, correlation, seed) as problem:
        return _estimate(problem.sample("smc", _held(samples, variables), None), variables)


def importance(
    limit_state: LimitState,
    variables: Variables,
    *,
    samples: int = 10_000,
    proposal: Variables | None = None,
    correlation: ArrayLike | None = None,
    seed: int | None = None,
) -> Estimate:
    """Importance sampling. `proposal` gives some variables other laws; without it, a mixture is fitted to a pilot."""
    with _problem("limit_state", limit_state, variables, correlation, seed) as problem:
        laws = None
        if proposal is not None:
            given = {
                arguments.choice("the proposal's variable", name, variables): law
                for name, law in _laws("proposal", proposal).items()
            }
            laws = [given.get(name) for name in variables]
        return _estimate(problem.sample("importance", arguments.whole("samples", samples, 10, 10**12), laws), variables)


def monte_carlo(
    limit_state: LimitState,
    variables: Variables,
    *,
    samples: int = 10_000,
    correlation: ArrayLike | None = None,
    seed: int | None = None,
) -> Estimate:
    """Plain Monte Carlo. A coefficient of variation of 10% takes 100 samples over the probability."""
    with _problem("limit_state", limit_state, variables, correlation, seed) as problem:
        return _estimate(problem.sample("monte_carlo", arguments.whole("samples", samples, 1, 10**12), None), variables)


def quantile(
    response: LimitState,
    variables: Variables,
    probability: float,
    *,
    samples: int = 10_000,
    correlation: ArrayLike | None = None,
    seed: int | None = None,
) -> Quantile:
    """The value that a response exceeds with this probability, by subset simulation."""
    probability = arguments.level(probability, "probability")
    with _problem("response", response, variables, correlation, seed) as problem:
        found = problem.quantile(probability, _held(samples, variables))
    value, (low, high) = found["extra"]
    curve = curve_of(found["curve"]).with_columns(-pl.col("threshold")).reverse()
    return Quantile(-value, (-high, -low), probability, found["evaluations"], tuple(found["notes"]), curve)


def _held(samples: int, variables: Variables) -> int:
    return arguments.whole("samples", samples, 20, _MOST_NUMBERS // max(len(variables), 10))


def _estimate(found: Mapping[str, Any], variables: Variables) -> Estimate:
    return Estimate._of(found, pl.DataFrame(dict(zip(variables, found["failures"], strict=True))))


def _laws(name: str, variables: Variables) -> dict[str, _native.Law]:
    if not (isinstance(variables, Mapping) and variables and all(isinstance(key, str) for key in variables)):
        raise InputError(f"{name} must map names to distributions, as in {{'load': Gumbel(40, 5)}}")
    return {key: law_of(f"{name}[{key!r}]", law) for key, law in variables.items()}


@contextmanager
def _problem(
    name: str, function: LimitState, variables: Variables, correlation: ArrayLike | None, seed: int | None
) -> Iterator[_native.LimitState]:
    laws = _laws("variables", variables)
    names = list(laws)
    response = expression(name, function, names) if isinstance(function, str) else _by_name(name, function, names)
    with progress_line() as show:
        yield _native.LimitState(
            response, names, list(laws.values()), _factor(correlation, len(names)), arguments.seed(seed), show
        )


def _by_name(name: str, function: Callable[..., ArrayLike], names: list[str]) -> Callable[[list[Floats]], Floats]:
    if not callable(function):
        raise InputError(f"{name} must be an expression or a function of the variables, not {function!r:.60}")
    try:
        inspect.signature(function).bind(**dict.fromkeys(names))
    except TypeError as error:
        raise InputError(f"{name} must take the variables {names[:10]} by name: {error}") from None
    except ValueError:
        pass  # Some compiled functions have no signature.

    def evaluate(columns: list[Floats]) -> Floats:
        on_all = batch_function(name, lambda _: function(**dict(zip(names, columns, strict=True))), allow_nan=True)
        return on_all(columns[0])

    return evaluate


def _factor(correlation: ArrayLike | None, size: int) -> list[list[float]]:
    if correlation is None:
        return []
    matrix = arguments.numbers("correlation", correlation)
    if matrix.shape != (size, size):
        raise InputError(f"correlation must be {size} by {size}, in the order of the variables, not {matrix.shape}")
    if not (
        np.allclose(matrix, matrix.T, 0, 1e-10)
        and np.allclose(np.diag(matrix), 1, 0, 1e-10)
        and np.isfinite(matrix).all()
    ):
        raise InputError("correlation must be symmetric, with 1 on its diagonal; divide a covariance by the deviations")
    try:
        rows: list[list[float]] = np.linalg.cholesky(matrix).tolist()
    except np.linalg.LinAlgError:
        raise InputError(
            "correlation is not positive definite; weaken it, or make fully correlated variables one"
        ) from None
    return rows
