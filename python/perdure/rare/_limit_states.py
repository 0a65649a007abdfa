"""The chance that a function of random inputs is 0 or less."""

import polars as pl
from numpy.typing import ArrayLike

from perdure import _arguments as arguments
from perdure._distributions.base import law_of
from perdure._errors import InputError
from perdure.life import Fit
from perdure.rare._estimate import Estimate, Quantile, curve_of
from perdure.rare._problem import LimitState, Problem, Variables, check_names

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
    """Picks a method and runs it to `target_cov`, within a `budget` of evaluations.

    Here and in the other methods, a variable may be a Fit or a Posterior. Its parameters are then integrated out, and
    variables that are the same object share them.
    """
    target, budget = arguments.level(target_cov, "target_cov"), arguments.whole("budget", budget, 1000, 10**13)
    problem = Problem.of("limit_state", limit_state, variables, correlation, seed)
    return problem.solved(lambda native: native.estimate(target, budget))


def subset(
    limit_state: LimitState,
    variables: Variables,
    *,
    samples: int = 10_000,
    correlation: ArrayLike | None = None,
    seed: int | None = None,
) -> Estimate:
    """Subset simulation, with this many `samples` at each level. It suits any number of inputs."""
    problem = Problem.of("limit_state", limit_state, variables, correlation, seed)
    return problem.solved(lambda native: native.sample("subset", _held(samples, variables), None))


def smc(
    limit_state: LimitState,
    variables: Variables,
    *,
    samples: int = 10_000,
    correlation: ArrayLike | None = None,
    seed: int | None = None,
) -> Estimate:
    """Sequential Monte Carlo: weighted samples that are resampled and moved when their effective number halves."""
    problem = Problem.of("limit_state", limit_state, variables, correlation, seed)
    return problem.solved(lambda native: native.sample("smc", _held(samples, variables), None))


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
    problem, laws = Problem.of("limit_state", limit_state, variables, correlation, seed), None
    if proposal is not None:
        check_names("proposal", proposal)
        for name in proposal:
            if isinstance(variables[arguments.choice("the proposal's variable", name, variables)], Fit):
                raise InputError(f"the fitted variable {name!r} takes no proposal; give its .distribution instead")
        laws = [law_of(f"proposal[{name!r}]", proposal[name]) if name in proposal else None for name in variables]
        laws += [None] * 2 * len(problem.fits)
    return problem.solved(
        lambda native: native.sample("importance", arguments.whole("samples", samples, 10, 10**12), laws)
    )


def monte_carlo(
    limit_state: LimitState,
    variables: Variables,
    *,
    samples: int = 10_000,
    correlation: ArrayLike | None = None,
    seed: int | None = None,
) -> Estimate:
    """Plain Monte Carlo. A coefficient of variation of 10% takes 100 samples over the probability."""
    problem = Problem.of("limit_state", limit_state, variables, correlation, seed)
    return problem.solved(
        lambda native: native.sample("monte_carlo", arguments.whole("samples", samples, 1, 10**12), None)
    )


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
    with Problem.of("response", response, variables, correlation, seed).native() as problem:
        found = problem.quantile(probability, _held(samples, variables))
    value, (low, high) = found["extra"]
    curve = curve_of(found["curve"]).with_columns(-pl.col("threshold")).reverse()
    return Quantile(-value, (-high, -low), probability, found["evaluations"], tuple(found["notes"]), curve)


def _held(samples: int, variables: Variables) -> int:
    return arguments.whole("samples", samples, 20, _MOST_NUMBERS // max(len(variables), 10))
