import numpy as np
import pytest
from scipy import special, stats

import perdure as pr
from oracles import weibull_mean
from perdure import renewal
from support import accurate, close

T = np.array([40, 0, 0.003, 0.1, 1, 3, 10])


@pytest.mark.parametrize("shape, latest", [(0.3, 200), (0.5, 60), (1.5, 8), (2.3, 4.5), (10, 1.4)])
@pytest.mark.parametrize("rtol", [1e-9, 1e-13])
def test_weibull_renewals_match_their_power_series(shape, latest, rtol):
    t = latest * np.array([1e-6, 0.01, 0.3, 0.6, 1])
    accurate(renewal.mean(pr.Weibull(shape, 1), t, rtol=rtol), weibull_mean(shape, t), rtol)


@pytest.mark.parametrize("shape", [0.1, 2, 300])
def test_gamma_renewals_match_their_series(shape):
    sums = special.gammainc(shape * np.arange(1, 1500)[:, None], shape * T)
    accurate(renewal.mean(pr.Gamma(shape, 1 / shape), T), sums.sum(axis=0), atol=1e-300)


@pytest.mark.parametrize("life", [pr.Weibull(0.3, 1), pr.Weibull(10, 1), pr.LogNormal(0, 0.5), pr.Uniform(1, 2)])
def test_a_million_lives_reach_the_asymptote(life):
    accurate(renewal.mean(life, 1e6 * life.mean()), [1e6 + life.var() / life.mean() ** 2 / 2 - 0.5], 1e-12)


def test_a_long_panel_does_not_skip_the_start():
    life, t = pr.CompetingRisks([pr.Weibull(0.6, 9), pr.Weibull(6.05, 1)]), [0.16, 1.24]
    close(renewal.mean(life, [*t, 117], rtol=1e-13).value[:2], renewal.mean(life, t).value)


def test_kinks_and_jumps():
    t = np.array([0.5, 1, 1.5])
    accurate(renewal.mean(pr.Uniform(0, 1), t), np.exp(t) - 1 - (t - 1).clip(0) * np.exp(t - 1))
    accurate(renewal.mean(pr.Deterministic(0.1), [0.05, 0.1, 0.3, 0.7, 1e6]), [0, 1, 3, 7, 1e7])
    accurate(renewal.mean(pr.Mixture([pr.Deterministic(0), pr.Exponential(2)], [0.5, 0.5]), T), 1 + T)
    n = np.arange(1, 40)[:, None]
    accurate(renewal.mean(pr.Weibull(1, 1, 2), T), stats.gamma.cdf(T - 2 * n, n).sum(axis=0))


def test_a_delayed_start():
    accurate(renewal.mean(pr.Exponential(2), T, first=pr.Exponential(5)), T / 2 + 1.5 * np.expm1(-T / 5))
    accurate(renewal.mean(pr.Exponential(2), T, first=pr.Deterministic(1)), (T >= 1) * (1 + (T - 1) / 2))


def test_a_normal_life_is_cut_off_at_zero():
    cut = stats.truncnorm(-1, np.inf, 1, 1)
    close(renewal.mean(pr.Normal(1, 1), 60).value, [60 / cut.mean() + cut.var() / cut.mean() ** 2 / 2 - 0.5])


@pytest.mark.parametrize("shape, t", [(0.05, 3), (0.4, 50), (2, 0), (2, 1e-3), (2, 30), (100, 7), (2, 5000)])
def test_counts_match_sums_of_gamma_lives(shape, t):
    counts = renewal.counts(pr.Gamma(shape, 1 / shape), t)
    n = np.arange(counts.pmf.size + 3)
    gap = np.abs(counts.sf(n) - special.gammainc(shape * (n + 1), shape * t)).max()
    assert gap <= 3 * counts.error + 1e-13 and counts.error < 1e-9


def test_counts_of_uniform_lives_are_eulerian_numbers():
    close(renewal.counts(pr.Uniform(0, 1), 3).sf([2, 3, 4, 5]), [1, 23 / 24, 93 / 120, 360 / 720])
    assert renewal.counts(pr.Deterministic(2), 1000).pmf[500] == pytest.approx(1)


def test_accuracy_out_of_reach_is_said():
    with pytest.warns(pr.AccuracyWarning, match="misses the tolerance") as caught:
        curve = renewal.mean(pr.Mixture([pr.Deterministic(1), pr.Deterministic(2)], [0.5, 0.5]), 1e6 + 0.2)
    assert caught[0].filename == __file__
    assert abs(curve.value[0] - (1e6 + 1) / 1.5 + 7 / 9) < curve.error[0]


@pytest.mark.parametrize(
    "call, named",
    [
        (lambda: renewal.mean(pr.Exponential(1), [1, -2]), "t must be"),
        (lambda: renewal.mean(pr.Exponential(1), np.nan), "t must be"),
        (lambda: renewal.mean(pr.Deterministic(0), 1), "always 0"),
        (lambda: renewal.mean(pr.Exponential(1), 1, first="old"), "first"),
        (lambda: renewal.counts(pr.Exponential(1), [1, 2]), "one number"),
        (lambda: renewal.counts(pr.Exponential(1), 1e12), "time unit"),
    ],
)
def test_bad_arguments_are_named(call, named):
    with pytest.raises(pr.InputError, match=named):
        call()
