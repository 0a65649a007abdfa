"""Chains of independent parts, whose probabilities are the products of theirs however stiff they are."""

from functools import reduce

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import expm_multiply
from scipy.stats import poisson

from perdure.markov import Chain
from support import close


def queue(size, rising, falling):
    rates = sparse.diags_array([[float(falling)] * (size - 1), [float(rising)] * (size - 1)], offsets=[-1, 1])
    weights = (rising / falling) ** np.arange(size)
    return rates - sparse.diags_array(rates.sum(axis=1)), weights / weights.sum()


def together(parts, seed):
    """With its states in no order."""
    generators, shares = zip(*parts, strict=True)
    generator, steady = reduce(sparse.kronsum, generators).tocsr(), reduce(np.kron, shares[::-1])
    order = np.random.default_rng(seed).permutation(steady.size)
    return generator[order][:, order], steady[order], order


CHAINS = {
    "a plane": [queue(120, 1, 3), queue(90, 2e-6, 1e-6)],
    "a box": [queue(14, 1e-3, 1), queue(13, 50, 60), queue(12, 1e-7, 1e-6), queue(3, 1, 1e4)],
    "units over twelve decades": [queue(2, 0.01 * pace, pace) for pace in np.geomspace(1e-8, 1e4, 14)],
    "a switch slower than rounding": [*(queue(2, 0.1 + 0.01 * i, 1) for i in range(14)), queue(2, 1e-22, 1e-18)],
}


@pytest.mark.parametrize("name", CHAINS)
def test_every_probability_keeps_its_digits(name):
    generator, steady, _ = together(CHAINS[name], seed=1)
    close(Chain.from_generator(generator).steady_state(), steady, 1e-10)


def test_a_mean_time_does_not_depend_on_the_other_parts():
    """From empty, a queue takes the sum of 1, 1 + r, 1 + r + r^2 and so on arrivals' times to fill."""
    generator, _, order = together([queue(12, 1e-3, 0.1), queue(30, 1, 2), queue(25, 1e3, 9e2)], seed=2)
    found = Chain.from_generator(generator).mean_time_to(np.flatnonzero(order % 12 == 11).tolist(), int(order.argmin()))
    close(found, np.cumsum(100.0 ** np.arange(11)).sum() / 1e-3, 1e-10)


@pytest.mark.parametrize("is_shuffled", [False, True])
def test_transient_probabilities_of_units_keep_their_digits_in_any_order(is_shuffled):
    """Units that are repaired, beside one that wears out in stages. That makes 5,632 states."""
    failures, repairs, times = np.linspace(0.01, 0.03, 9), np.linspace(0.2, 2, 9), [0.5, 12.0]
    wear = sparse.diags_array([[-0.1] * 10 + [0.0], [0.1] * 10], offsets=[0, 1])
    generator = reduce(sparse.kronsum, [wear, *(queue(2, *rates)[0] for rates in zip(failures, repairs, strict=True))])
    order = np.random.default_rng(3).permutation(11 * 2**9) if is_shuffled else np.arange(11 * 2**9)
    chain, start = Chain.from_generator(generator.tocsr()[order][:, order]), int(order.argmin())
    for t, found in zip(times, chain.transient(times, start), strict=True):
        down = -failures / (failures + repairs) * np.expm1(-(failures + repairs) * t)
        stages = np.append(poisson.pmf(range(10), 0.1 * t), poisson.sf(9, 0.1 * t))
        close(found, reduce(np.kron, [*([1 - q, q] for q in down[::-1]), stages])[order], 1e-11, 1e-90)
    worn, last_is_down = np.flatnonzero(order % 11 == 10).tolist(), np.flatnonzero(order >= 11 * 2**8).tolist()
    close(chain.first_passage(worn, times, start).value, poisson.sf(9, 0.1 * np.array(times)), 1e-11)
    close(chain.time_in(last_is_down, 12, start).value, [0.03 / 2.03 * (12 + np.expm1(-2.03 * 12) / 2.03)], 1e-11)


@pytest.mark.parametrize("seed", range(4))
def test_transient_probabilities_match_scipy_with_stray_transitions(seed):
    """A plane of any size, with transitions at random, shocks into one state, and states that are never reached."""
    rng = np.random.default_rng(seed)
    plane, _, _ = together([queue(rng.integers(60, 90), 1, 2), queue(rng.integers(70, 90), 0.5, 0.3)], seed)
    rates = sparse.block_diag([plane.maximum(0), queue(50, 1, 1)[0].maximum(0)], format="lil")
    size, strays = rates.shape[0], 40 * 6**seed
    rates[rng.integers(size, size=strays), rng.integers(size - 50, size=strays)] = rng.uniform(size=strays)
    rates[::3, 7] = 0.01
    generator = (rates - sparse.diags_array(rates.sum(axis=1))).tocsr()
    start = np.zeros(size)
    start[[5, 900]] = 0.3, 0.7
    close(Chain.from_generator(generator).transient(8, start), expm_multiply(8 * generator.T, start), 1e-10, 1e-16)
