import pickle

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import perdure as pr
from oracles import exponential_success
from perdure import laplace, redundancy
from support import accurate, close

SLACK = np.array([0, 2, 10, 15, 20, 50, 100])


@pytest.mark.parametrize("rate, detection", [(0.01, 1), (0.01, 0.8), (0.4, 1), (1e-7, 1)])
def test_exponential_lives_match_their_series_in_both_tails(rate, detection):
    with mp.workdps(120):
        exact = [exponential_success(rate, 10, int(slack), detection) for slack in SLACK]
        missing = [float(1 - chance) for chance in exact]
    task = {"life": pr.Exponential(1 / rate), "duration": 10, "slack": SLACK, "detection": detection}
    accurate(redundancy.success(**task), np.array(exact, float))
    close(redundancy.failure(**task).value, missing)


def test_everything_at_once_matches_simulation():
    rng, size = np.random.default_rng(0), 400_000
    used, is_lost, trying = np.zeros(size), np.zeros(size, bool), np.arange(size)
    while trying.size:
        life = 3 * rng.weibull(0.6, trying.size)
        trying, life = trying[life <= 2], life[life <= 2]
        is_lost[trying] |= rng.random(life.size) > np.where(life < 0.7, 0.9, 0.6)
        used[trying] += life + rng.gamma(2, 0.5, life.size) / 4
    task = {
        "detection": "where(t < 0.7, 0.9, 0.6)",
        "restart_delay": pr.Gamma(2, 0.5),
        "throughput": 5,
        "loss_throughput": 4,
    }
    slack = np.array([0.1, 1, 3, 9])
    success, failure = (
        f(pr.Weibull(0.6, 3), 10, slack, **task).value for f in (redundancy.success, redundancy.failure)
    )
    close(success, [np.mean(~is_lost & (used <= t)) for t in slack], 0, 0.0025)
    close(success + failure, np.ones(4), 1e-11)


def test_a_delay_and_varying_detection_match_the_inverted_transform():
    noticed = "0.1 * (1 - exp(-10 * (s + 0.3))) / (s + 0.3)"
    slack, transform = np.array([4.0, 35]), f"exp(-1) / (s * (1 - {noticed} / (1 + s)**2))"
    exact = redundancy.success(
        pr.Exponential(10), 10, slack, detection=lambda t: np.exp(-0.2 * t), restart_delay=pr.Gamma(2, 1)
    )
    close(exact.value, laplace.invert(transform, slack).value)
    rough = redundancy.success(
        pr.Exponential(10), 10, slack, detection="exp(-0.2 * t)", restart_delay=pr.Gamma(2, 1), method="alfrey"
    )
    close(rough.value, laplace.invert(transform, slack, method="alfrey").value)
    close(rough.error, np.abs(rough.value - exact.value), 1e-6)


def test_a_normal_life_is_used_as_it_stands():
    oracle = stats.norm(5, 6)
    accurate(redundancy.success(pr.Normal(5, 6), 4, 500), [oracle.sf(4) / (oracle.sf(4) + oracle.cdf(0))])


def test_required_slack_is_the_inverse():
    life, targets = pr.Weibull(0.6, 3), np.array([0.9, 1 - 1e-9])
    close(
        redundancy.failure(
            life, 2, redundancy.required_slack(life, 2, targets, restart_delay=0.3), restart_delay=0.3
        ).value,
        1 - targets,
    )
    assert list(redundancy.required_slack(life, 2, [0.1, 0.9], detection=0.5)) == [0, np.inf]


def test_tasks_that_never_or_always_finish():
    assert (
        redundancy.success(pr.Uniform(0, 1), 2, 99).value[0] == redundancy.failure(pr.Uniform(3, 4), 2, 0).value[0] == 0
    )
    close(
        redundancy.success(pr.Exponential(1), 20, [1e8, 1e9]).value,
        -np.expm1(-np.array([1e8, 1e9]) * np.exp(-20)),
        1e-6,
    )


def test_lost_work():
    lost = pickle.loads(pickle.dumps(redundancy.lost_work(pr.Exponential(100), 20, throughput=10, restart_delay=3)))
    transform = "exp(-0.2) / (1 - exp(-30 * s) * 0.01 * (1 - exp(-20 * (10 * s + 0.01))) / (10 * s + 0.01))"
    mean, second, _ = moments = laplace.moments(transform, 3)
    close(lost.moments(3), moments)
    close([lost.normal.mean(), lost.normal.var()], [mean, second - mean**2])
    close(lost.cdf([-1, 0, 30, 50]), np.exp(-0.2) * np.array([0, 1, 1, 2 - np.exp(-0.02)]))
    close(lost.sf(lost.ppf(0.999)), 0.001)


@pytest.mark.parametrize(
    "changes, named",
    [
        ({"duration": 0}, "duration"),
        ({"slack": -1}, "slack"),
        ({"detection": 1.2}, "detection"),
        ({"detection": "t"}, "detection is"),
        ({"detection": "x"}, "detection: at character 1"),
        ({"restart_delay": "long"}, "restart_delay"),
        ({"throughput": np.nan}, "throughput"),
        ({"method": "haar"}, "method"),
    ],
)
def test_bad_arguments_are_named(changes, named):
    with pytest.raises(pr.InputError, match=named):
        redundancy.success(**{"life": pr.Exponential(1), "duration": 2, "slack": 1} | changes)
