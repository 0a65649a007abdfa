import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

import perdure as pr
from perdure import laplace
from support import accurate, close

T = np.array([3, 0.01, 0.4, 17, 100])
PAIRS = {
    "1/(s + 0.5)": lambda t: np.exp(-t / 2),
    "24/s**5": lambda t: t**4,
    "1/(s**2 + 1)": np.sin,
    "s/(s**2 + 400)": lambda t: np.cos(20 * t),
    "1/s + 0.001/(s**2 + 900)": lambda t: 1 + np.sin(30 * t) / 30_000,
    "1/sqrt(s**2 + 1)": special.j0,
    "atan(1/s)": lambda t: np.sin(t) / t,
    "s**-0.5": lambda t: (np.pi * t) ** -0.5,
    "log(s)/s": lambda t: -np.log(t) - np.euler_gamma,
    "exp(-sqrt(s))/s": lambda t: special.erfc(0.5 / np.sqrt(t)),
    "exp(-2*s)/s": lambda t: 1.0 * (t > 2),
    "exp(-2*s)/(s + 1)": lambda t: np.exp(2 - t) * (t > 2),
}


@pytest.mark.parametrize("transform", PAIRS)
def test_auto_inverts_known_pairs(transform):
    accurate(laplace.invert(transform, T), PAIRS[transform](T), 1e-10, 1e-11)


@given(st.floats(0, 2), st.floats(-2, 3), st.floats(-2, 2))
def test_any_damped_wave_is_found(damping, log_frequency, log_t):
    frequency, t = 10**log_frequency / 10, 10**log_t
    curve = laplace.invert(lambda s: frequency / ((s + damping**4) ** 2 + frequency**2), t)
    close(curve.value, [np.exp(-(damping**4) * t) * np.sin(frequency * t)], 0, 1e-10)


def test_what_is_not_accurate_is_not_passed_off_as_such():
    t = np.random.default_rng(0).uniform(0, 40, 300)
    for transform, original in (("1/(s*(1 + exp(-s)))", t % 2 < 1), ("1/(s*(exp(s) - 1))", np.floor(t))):
        with pytest.warns(pr.AccuracyWarning):
            curve = laplace.invert(transform, t)
        claimed = curve.error <= 1e-8
        assert claimed.sum() > 10 and np.abs(curve.value - original)[claimed].max() < 1e-7
    with pytest.warns(pr.AccuracyWarning):
        curve = laplace.invert("1/(s**2 + 1)", 1e6)
    assert abs(curve.value[0] - np.sin(1e6)) < curve.error[0]


@pytest.mark.parametrize(
    "method, tolerance", [("euler", 1e-11), ("dehoog", 1e-11), ("talbot", 1e-11), ("stehfest", 1e-3)]
)
def test_each_method_takes_a_callable_in_batches(method, tolerance):
    sizes, t = [], np.linspace(0.2, 3, 200)

    def transform(s):
        sizes.append(s.size)
        return 1 / (s - 1)

    accurate(laplace.invert(transform, t, method=method, abscissa=1, tol=tolerance), np.exp(t), tolerance)
    assert len(sizes) < 40


@pytest.mark.parametrize("method", ["euler", "talbot", "stehfest"])
def test_a_method_that_misses_a_wave_says_so(method):
    with pytest.warns(pr.AccuracyWarning):
        curve = laplace.invert("1/(s**2 + 1)", 1000, method=method)
    close(curve.error, np.abs(curve.value - np.sin(1000)), 1e-6)


@pytest.mark.parametrize(
    "method, order", [("alfrey", None), ("haar", None), ("widder", 1), ("widder", 9), ("widder", 3000)]
)
def test_rough_formulas_report_their_distance(method, order):
    expected = (1 + T / order) ** (-order - 1) if order else 1 / (1 + T)
    curve = laplace.invert("1/(s + 1)", T, method=method, order=order)
    close(curve.value, expected, 1e-9, 1e-13)
    close(curve.error, np.abs(expected - np.exp(-T)), 1e-4, 1e-10)


def test_time_zero_is_the_limit_from_the_right():
    close(laplace.invert("3/(s + 2)", [0, 1]).value, [3, 3 * np.exp(-2)])
    with pytest.warns(pr.AccuracyWarning):
        laplace.invert("s**-0.5", 0)


def test_a_life_s_transform_inverts_to_its_density():
    life = pr.Weibull(2.3, 1)
    accurate(laplace.invert(life.laplace, [0.5, 2]), life.pdf([0.5, 2]), 1e-10)


@pytest.mark.parametrize(
    "transform, expected",
    [
        ("1/(1 + 3*s)", special.factorial(np.arange(1, 13)) * 3.0 ** np.arange(1, 13)),
        ("(1 - exp(-s))/s", 1 / np.arange(2, 9)),
        ("exp(-1e6*s)", [1e6, 1e12, 1e18]),
        ("0.999/(1 + s) + 0.001/(1 + 1e4*s)", [10.999, 200_001.998]),
        ("exp(s**2/2)", [0, 1, 0, 3]),
        (lambda s: (1 + 1e-7 * s) ** -2.5, [2.5e-7, 8.75e-14]),
        (pr.LogNormal(0, 1).laplace, np.exp([0.5, 2, 4.5])),
        (pr.LogLogistic(2, 1).laplace, [np.pi / 2, np.inf]),
    ],
)
def test_moments(transform, expected):
    close(laplace.moments(transform, len(expected)), expected, 1e-10, 1e-14 * (0 in expected))


@pytest.mark.parametrize(
    "call, named",
    [
        (lambda: laplace.invert("1/s", -1), "t must be"),
        (lambda: laplace.invert("1/s", [1, np.nan]), "t must be"),
        (lambda: laplace.invert(lambda s: s * np.nan, 1), "transform is NaN"),
        (lambda: laplace.invert(lambda s: s[:1], 1), "one value per point"),
        (lambda: laplace.invert(None, 1), "transform must be"),
        (lambda: laplace.invert("1/s", 1, method="tablot"), "talbot"),
        (lambda: laplace.invert("1/s", 1, method="widder", order=0), "order"),
        (lambda: laplace.invert("1/(s - 1)", 50), "about 1.0000.*abscissa"),
        (lambda: laplace.invert("1/((s - 0.5)**2 + 4)", 50), "about 0.5000.*abscissa"),
        (lambda: laplace.invert("1/(s - 1)", 2, method="alfrey", abscissa=1), "abscissa"),
        (lambda: laplace.moments("exp(-sqrt(s))", 1), "no power series"),
    ],
)
def test_bad_arguments_are_named(call, named):
    with warnings.catch_warnings(action="error"), pytest.raises(pr.InputError, match=named):
        call()
