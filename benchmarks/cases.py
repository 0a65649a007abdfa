"""The work that is timed. Each side prepares its input and gives a function to time, importing only its own package."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from problems import PROBLEMS

Work = Callable[[], ArrayLike]


@dataclass(frozen=True)
class Case:
    """`ours` takes a factor on the size. The two sides' answers must agree to `rtol` of the largest."""

    work: str
    peer_name: str
    ours: Callable[[int], Work]
    peer: Callable[[], Work]
    rtol: float
    goal: float | None = None
    takes_size: bool = True


def renewal_case(shape: float, mean: float, rtol: float) -> Case:
    def ours(size: int) -> Work:
        import perdure as pr

        times = np.linspace(0.1, 10 * size, 100 * size) * mean
        return lambda: pr.renewal.mean(pr.Weibull(shape, 1), times).value

    def peer() -> Work:
        from relife.lifetime_models import Weibull
        from relife.stochastic_processes import RenewalProcess

        return lambda: RenewalProcess(Weibull(shape, 1.0)).renewal_function(10 * mean, 50_001)[1][500::500]

    return Case(f"renewal function, Weibull shape {shape}, 100 times", "relife, 50,000 steps", ours, peer, rtol, 1200)


def laplace_case() -> Case:
    def ours(size: int) -> Work:
        from perdure import laplace

        return lambda: laplace.invert("1 / ((s + 0.2)**2 + 1)", np.linspace(0.1, 10, 1000 * size)).value

    def peer() -> Work:
        import mpmath

        invert = partial(mpmath.invertlaplace, lambda s: 1 / ((s + 0.2) ** 2 + 1), method="cohen")
        return lambda: [float(invert(t)) for t in np.linspace(0.1, 10, 1000)]

    return Case("Laplace inversion at 1,000 times", "mpmath, cohen", ours, peer, 1e-9, 350)


def rare_case(name: str, to_target: bool = False) -> Case:
    """Subset simulation with 10,000 samples a level, or whatever reaches a coefficient of variation of 5%."""
    text, variables, _ = PROBLEMS[name]

    def ours(size: int) -> Work:
        import perdure as pr

        laws = {name: getattr(pr, family)(*given) for name, (family, given) in variables.items()}
        method, options = (
            (pr.rare.estimate, {"target_cov": 0.05 / size**0.5})
            if to_target
            else (pr.rare.subset, {"samples": 10_000 * size})
        )
        return lambda: [np.log(method(text, laws, **options, seed=1).probability)]

    def peer() -> Work:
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
        return lambda: [np.log(run(samples).getProbabilityEstimate())]

    work = f"{name} to a coefficient of variation of 5%" if to_target else f"subset simulation, {name}"
    return Case(work, "OpenTURNS", ours, peer, 0.02 if to_target else 0.04, None if to_target else 50)


def censored_lives(rows: int) -> dict[str, np.ndarray]:
    rng = np.random.default_rng(0)
    lives, ages = 1000 * rng.weibull(1.8, rows), rng.uniform(0, 2000, rows)
    return {"time": np.minimum(lives, ages), "event": (lives <= ages).astype(int)}


def peer_fits(groups: int, rows: int) -> Work:
    import surpyval

    pairs = list(zip(*(column.reshape(groups, rows) for column in censored_lives(groups * rows).values()), strict=True))
    return lambda: np.log([surpyval.Weibull.fit(x=time, c=1 - event).params[::-1] for time, event in pairs])


def fit_case() -> Case:
    def ours(size: int) -> Work:
        import polars as pl

        from perdure import life

        table = pl.DataFrame(censored_lives(1_000_000 * size))
        return lambda: np.log([list(life.fit(table, "weibull").params.values())])

    return Case("censored Weibull fit, 1,000,000 rows", "surpyval", ours, partial(peer_fits, 1, 1_000_000), 1e-6, 200)


def groups_case() -> Case:
    def ours(size: int) -> Work:
        import polars as pl

        from perdure import life

        table = pl.DataFrame(censored_lives(300_000 * size) | {"part": np.arange(300_000 * size) // 30})
        return lambda: np.log(life.fit_groups(table, "part", "weibull").select("shape", "scale"))

    return Case("10,000 Weibull fits of 30 rows", "surpyval", ours, partial(peer_fits, 10_000, 30), 1e-4, 6000)


def generator(components: int):
    """Of independent two-state components. The slowest has not settled by t = 100, so no step can be skipped."""
    from scipy import sparse

    matrix = sparse.csr_array((1, 1))
    for failure, repair in np.linspace([0.001, 0.1], [0.02, 2], components):
        matrix = sparse.kronsum(matrix, [[-failure, failure], [repair, -repair]], format="csr")
    return matrix


def chain_case(is_shuffled: bool) -> Case:
    def problem(components: int):
        """The generator, and the state in which every component works."""
        matrix = generator(components)
        if not is_shuffled:
            return matrix, 0
        order = np.random.default_rng(0).permutation(2**components)
        return matrix[order][:, order].sorted_indices(), int(order.argmin())

    def ours(size: int) -> Work:
        from perdure import markov

        matrix, start = problem(16 + int(np.ceil(np.log2(size))))
        return lambda: markov.Chain.from_generator(matrix).transient(100, start)

    def peer() -> Work:
        from scipy.sparse.linalg import expm_multiply

        matrix, start = problem(16)
        matrix = 100 * matrix.T.tocsr()
        return lambda: expm_multiply(matrix, np.eye(1, 2**16, start)[0])

    work = f"transient probabilities, 65,536 states{' in random order' if is_shuffled else ''}"
    return Case(work, "scipy, expm_multiply", ours, peer, 1e-11, 15 if is_shuffled else 40)


def long_run_case(name: str, of_failure: bool) -> Case:
    def ours(size: int) -> Work:
        import chains
        from perdure.markov import Chain

        matrix, down = getattr(chains, name)()
        if of_failure:
            return lambda: [Chain.from_generator(matrix).mean_time_to(down.tolist(), 0)]
        return lambda: Chain.from_generator(matrix).steady_state()

    def peer() -> Work:
        import chains

        matrix, down = getattr(chains, name)()
        return lambda: [chains.mean_time(matrix, down)] if of_failure else chains.steady_state(matrix)

    work = f"{'mean time to failure' if of_failure else 'steady state'}, {name.replace('_', ' ')}"
    return Case(work, "scipy, splu", ours, peer, 1e-8, 1.5, takes_size=False)


def bootstrap_case() -> Case:
    """The 100-year level from 65 years, with its interval. perdure draws from the fit, and the peer from the data."""
    maxima = 4 + 0.2 * ((-np.log((np.arange(65) + 0.5) / 65)) ** 0.05 - 1) / -0.05

    def ours(size: int) -> Work:
        from perdure import extremes

        def work() -> ArrayLike:
            fit = extremes.fit_gev(maxima)
            return [fit.return_level(100), *fit.return_interval(100, method="percentile", samples=1000 * size)]

        return work

    def peer() -> Work:
        import pandas as pd
        from pyextremes import EVA

        def work() -> ArrayLike:
            model = EVA.from_extremes(pd.Series(maxima, pd.date_range("1950", periods=65, freq="YS")), "BM")
            model.fit_model(distribution="genextreme")
            return model.get_return_value(100, alpha=0.95, n_samples=1000)

        return work

    return Case("GEV return level, 1,000 bootstrap refits", "pyextremes", ours, peer, 0.03, 1800)


def plant_case() -> Case:
    """Ten stations in series, each of which needs four of its five units. Three crews serve them all."""
    stations, size, crews, horizon, runs = 10, 5, 3, 20_000, 500
    shape, repair_time, scales = 1.5, 20, [800 + 10 * unit for unit in range(stations * size)]

    def ours(factor: int) -> Work:
        import perdure as pr
        from perdure.systems import Component, k_of_n, series

        repair = pr.Exponential(repair_time)
        units = [Component(f"unit {i}", pr.Weibull(shape, scale), repair) for i, scale in enumerate(scales)]
        line = series(*(k_of_n(size - 1, *units[i : i + size]) for i in range(0, len(units), size)))

        def work() -> ArrayLike:
            found = pr.plant.simulate(line, horizon, crews=crews, runs=runs * factor, seed=1)
            return [found.unavailability.value * horizon, found.outages.value]

        return work

    def peer() -> Work:
        import random
        from collections import deque
        from heapq import heapify, heappop, heappush

        life, repair = random.weibullvariate, random.expovariate

        def history() -> tuple[float, int]:
            events = [(life(scale, shape), unit, True) for unit, scale in enumerate(scales)]
            heapify(events)
            failed, queue, free = [0] * stations, deque[int](), crews
            stopped, since, downtime, outages = 0, 0.0, 0.0, 0
            while (event := heappop(events))[0] < horizon:
                now, unit, is_failure = event
                station = unit // size
                if is_failure:
                    queue.append(unit)
                    failed[station] += 1
                    if failed[station] == 2 and (stopped := stopped + 1) == 1:
                        since, outages = now, outages + 1
                else:
                    heappush(events, (now + life(scales[unit], shape), unit, True))
                    free += 1
                    failed[station] -= 1
                    if failed[station] == 1 and (stopped := stopped - 1) == 0:
                        downtime += now - since
                if free and queue:
                    free -= 1
                    heappush(events, (now + repair(1 / repair_time), queue.popleft(), False))
            return downtime + (horizon - since if stopped else 0), outages

        def work() -> ArrayLike:
            random.seed(1)
            return np.mean([history() for _ in range(runs)], axis=0)

        return work

    return Case("plant of 50 units and 3 crews, 500 runs", "a bare Python event loop", ours, peer, 0.04, 15)


CASES = {
    "renewal": renewal_case(2.3, 0.8859, 1e-7),
    "renewal-singular": renewal_case(0.5, 2, 1e-4),
    "laplace": laplace_case(),
    "subset-2": rare_case("RP28"),
    "subset-10": rare_case("RP107"),
    "subset-100": rare_case("linear, 100 inputs"),
    "fit": fit_case(),
    "groups": groups_case(),
    "chain": chain_case(is_shuffled=False),
    "chain-shuffled": chain_case(is_shuffled=True),
    **{f"steady-{name}": long_run_case(name, False) for name in ("workshop", "tandem_queue", "seasons")},
    **{f"mttf-{name}": long_run_case(name, True) for name in ("workshop", "tandem_queue", "seasons")},
    "bootstrap": bootstrap_case(),
    "plant": plant_case(),
    "target-2": rare_case("RP28", to_target=True),
    "target-10": rare_case("RP107", to_target=True),
}
