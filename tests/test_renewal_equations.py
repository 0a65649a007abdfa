"""Density, variance, availability and the forced equation. The mean and the counts have a file of their own."""

import numpy as np
import pytest
from scipy import special, stats

import perdure as pr
from perdure import renewal
from support import accurate, close

T = np.array([0.02, 0.7, 2.9, 11.3, 40.1])
N = np.arange(1, 900)[:, None]
UNIT = pr.Exponential(1)
each_method = pytest.mark.parametrize("method, atol", [("auto", 1e-13), ("laplace", 1e-9)])


@each_method
@pytest.mark.parametrize("shape, delay", [(0.3, 0.3), (2.5, 0.6), (30, 30)])
def test_gamma_lives_match_their_series(shape, delay, method, atol):
    life, first, shapes = pr.Gamma(shape, 1 / shape), pr.Gamma(delay, 1 / shape), delay + shape * (N - 1)
    chances, t = special.gammainc(shapes, shape * T[:4]), T[:4]
    options = {"first": first, "method": method}
    close(renewal.mean(life, t, **options).value, chances.sum(axis=0), 1e-9, atol)
    close(
        renewal.density(life, t, **options).value, stats.gamma.pdf(t, shapes, scale=1 / shape).sum(axis=0), 1e-9, atol
    )
    variance = ((2 * N - 1) * chances).sum(axis=0) - chances.sum(axis=0) ** 2
    close(renewal.variance(life, t, **options, rtol=1e-8).value, variance, 1e-9, 10 * atol)
    close(renewal.counts(life, t[3], **options).sf(N[:, 0] - 1), chances[:, 3], 0, 1e-10)


@pytest.mark.parametrize("life", [pr.Weibull(0.3, 1), pr.Weibull(10, 1), pr.LogNormal(0, 2)])
def test_hard_lives_agree_between_the_two_methods(life):
    t = life.mean() * np.array([0.8, 4.4])
    for function in (renewal.mean, renewal.density, renewal.variance):
        close(function(life, t).value, function(life, t, method="laplace", rtol=1e-8).value, 1e-9)


def test_the_variance_after_a_million_lives():
    accurate(renewal.variance(pr.Gamma(2, 1), 2e6), [2e6 / 4 + 1 / 16], 1e-11)


def test_asymptote_and_transform():
    life, s = pr.Gamma(2, 1 / 3), np.array([1e-9, 0.5, 2 + 7j])
    close(renewal.asymptote(life), [1.5, -0.25])
    close(renewal.asymptote(life, first=1), [1.5, -0.75])
    assert np.allclose(renewal.transform(life, s), 9 / (s**2 * (s + 6)), 1e-12, 0)
    assert renewal.asymptote(pr.LogLogistic(0.9, 1)) == (0, np.inf)


@each_method
def test_random_repairs(method, atol):
    life, repair = pr.Gamma(0.6, 2), pr.Gamma(0.3, 2)
    failures, repairs = (stats.gamma.cdf(T, 0.9 * N - lag, scale=2).sum(axis=0) for lag in (0.3, 0))
    close(renewal.unavailability(life, repair, T, method=method).value, failures - repairs, 1e-9, atol)
    close(renewal.availability(life, repair, T, method=method).value, 1 - failures + repairs, 1e-9, atol)
    close(renewal.alternating(life, repair, T, method=method).value, failures + repairs, 1e-9, atol)


@pytest.mark.parametrize("shape", [0.5, 1, 10])
def test_fixed_repairs(shape):
    life = pr.Gamma(shape, 3 / shape)
    failures, repairs = (stats.gamma.cdf(T - 0.1 * (N - lag), shape * N, scale=3 / shape).sum(axis=0) for lag in (1, 0))
    accurate(renewal.alternating(life, 0.1, T), failures + repairs)
    close(renewal.unavailability(life, 0.1, T).value, failures - repairs, 1e-9, 1e-14)
    accurate(renewal.availability(life, 0.1, 3e6), [3 / 3.1])
    assert renewal.availability(life, 0.1, 0).value[0] == 1


def test_fixed_lives_and_repairs():
    close(
        renewal.availability(pr.Deterministic(0.3), 0.1, [0, 0.3, 0.35, 0.4, 0.7, 40.05]).value,
        [1, 0, 0, 1, 0, 1],
        0,
        1e-12,
    )


@pytest.mark.parametrize("shape", [1, 3, 10])
def test_repairs_far_shorter_than_lives(shape):
    life, t = pr.Weibull(shape, 1e5), np.array([0.05, 0.3, 200, 3000])
    first_cycle = life.cdf(t) - life.cdf(t - 0.1) if shape > 1 else np.minimum(t, 0.1) / 1e5
    close(renewal.unavailability(life, 0.1, t).value, first_cycle, 1e-5, 1e-29)
    accurate(renewal.unavailability(life, pr.LogNormal(-2, 1), 1e8), [1 / (1 + life.mean() * np.exp(1.5))])


def test_a_tiny_unavailability_keeps_its_digits():
    t = np.array([1e-3, 1, 1e15])
    accurate(renewal.unavailability(pr.Exponential(1e12), UNIT, t), -np.expm1(-t * (1 + 1e-12)) / (1 + 1e12), 1e-11)


@each_method
@pytest.mark.parametrize(
    "forcing, mass, solution",
    [
        (1, 0.6, 2.5 - 1.5 * np.exp(-0.4 * T)),
        (lambda t: np.exp(-t), 0.6, np.exp(-0.4 * T)),
        ("sin(t)", 1, np.sin(T) + 1 - np.cos(T)),
        ("1 - exp(-t)", 1, T),
        ("where(t < 1.3, 1, 0)", 1, (T < 1.3) + T.clip(0, 1.3)),
        ("1", 1.1, 11 * np.exp(0.1 * T) - 10),
    ],
)
def test_forced_equations(forcing, mass, solution, method, atol):
    close(renewal.solve(forcing, UNIT, T, mass=mass, method=method).value, solution, 1e-9, atol)


@each_method
def test_an_early_pulse_is_not_lost_in_a_long_horizon(method, atol):
    close(renewal.solve("t * exp(-t)", UNIT, 1e6, method=method).value, [1], 1e-9, atol)


@pytest.mark.parametrize(
    "call, named",
    [
        (lambda: renewal.density(pr.Deterministic(1), 1), "no density"),
        (lambda: renewal.variance(UNIT, 1, method="fft"), "method"),
        (lambda: renewal.availability(UNIT, -1, 1), "repair"),
        (lambda: renewal.transform(UNIT, 0), "s must"),
        (lambda: renewal.solve("1/t", UNIT, 1), "forcing is inf at t = 0"),
        (lambda: renewal.solve("1", UNIT, 1, mass=-1), "mass"),
    ],
)
def test_bad_arguments_are_named(call, named):
    with pytest.raises(pr.InputError, match=named):
        call()
