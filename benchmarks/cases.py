"""The work that is timed. Each side gives a function to time, and imports only its own package."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from problems import PROBLEMS

Side = Callable[[], Callable[[], ArrayLike]]


@dataclass(frozen=True)
class Case:
    """The two sides' answers must agree to `rtol` of the largest."""

    work: str
    peer_name: str
    ours: Side
    peer: Side
    rtol: float


def renewal_case(shape: float, mean: float, rtol: float) -> Case:
    def ours() -> Callable[[], ArrayLike]:
        import perdure as pr

        return lambda: pr.renewal.mean(pr.Weibull(shape, 1), np.linspace(0.1, 10, 100) * mean).value

    def peer() -> Callable[[], ArrayLike]:
        from relife.lifetime_models import Weibull
        from relife.stochastic_processes import RenewalProcess

        return lambda: RenewalProcess(Weibull(shape, 1.0)).renewal_function(10 * mean, 50_001)[1][500::500]

    return Case(f"renewal function, Weibull shape {shape}, 100 times", "relife, 50,000 steps", ours, peer, rtol)


def censored_lives(rows: int) -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(0)
    lives, ages = 1000 * rng.weibull(1.8, rows), rng.uniform(0, 2000, rows)
    return np.minimum(lives, ages), (lives <= ages).astype(int)


def our_fit() -> Callable[[], ArrayLike]:
    import polars as pl

    from perdure import life

    table = pl.DataFrame(dict(zip(("time", "event"), censored_lives(1_000_000), strict=True)))
    return lambda: np.log(list(life.fit(table, "weibull").params.values()))


def peer_fit() -> Callable[[], ArrayLike]:
    import surpyval

    time, event = censored_lives(1_000_000)
    return lambda: np.log(surpyval.Weibull.fit(x=time, c=1 - event).params[::-1])


TIMES = np.linspace(0.1, 10, 1000)


def our_inverse() -> Callable[[], ArrayLike]:
    from perdure import laplace

    return lambda: laplace.invert("1 / ((s + 0.2)**2 + 1)", TIMES).value


def peer_inverse() -> Callable[[], ArrayLike]:
    import mpmath

    invert = partial(mpmath.invertlaplace, lambda s: 1 / ((s + 0.2) ** 2 + 1), method="cohen")
    return lambda: [float(invert(t)) for t in TIMES]


def rare_case(name: str, to_target: bool) -> Case:
    """Subset simulation with 10,000 samples a level, or whatever reaches a coefficient of variation of 5%."""
    text, variables, _ = PROBLEMS[name]

    def ours() -> Callable[[], ArrayLike]:
        import perdure as pr

        laws = {name: getattr(pr, family)(*given) for name, (family, given) in variables.items()}
        return lambda: [(pr.rare.estimate if to_target else pr.rare.subset)(text, laws, seed=1).probability]

    def peer() -> Callable[[], ArrayLike]:
        import openturns as ot

        inputs = ot.RandomVector(ot.JointDistribution([ot.Normal(*given) for _, given in variables.values()]))
        output = ot.CompositeRandomVector(ot.SymbolicFunction(list(variables), [text]), inputs)

        def run(samples: int) -> ot.SubsetSamplingResult:
            ot.RandomGenerator.SetSeed(1)
            algorithm = ot.SubsetSampling(ot.ThresholdEvent(output, ot.LessOrEqual(), 0))
            algorithm.setBlockSize(1000)
            algorithm.setMaximumOuterSampling(samples // 1000)
            algorithm.run()
            return algorithm.getResult()

        # The peer is told beforehand how many samples its own error formula asks for.
        samples = int(10_000 * (run(10_000).getCoefficientOfVariation() / 0.05) ** 2) if to_target else 10_000
        return lambda: [run(samples).getProbabilityEstimate()]

    work = f"{name} to a coefficient of variation of 5%" if to_target else f"subset simulation, {name}"
    return Case(work, "OpenTURNS", ours, peer, 0.5 if to_target else 1)


CASES = {
    "renewal": renewal_case(2.3, 0.8859, 1e-7),
    "renewal-singular": renewal_case(0.5, 2, 1e-4),
    "fit": Case("censored Weibull fit, 1,000,000 rows", "surpyval", our_fit, peer_fit, 1e-4),
    "laplace": Case("Laplace inversion at 1,000 times", "mpmath, cohen", our_inverse, peer_inverse, 1e-9),
    "subset-2": rare_case("RP28", False),
    "subset-10": rare_case("RP107", False),
    "subset-100": rare_case("linear, 100 inputs", False),
    "target-2": rare_case("RP28", True),
    "target-10": rare_case("RP107", True),
}
