import cmath
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import perdure as pr
from perdure import laplace, renewal
from support import close

FUNCTIONS = ("sqrt", "exp", "log", "sin", "cos", "tan", "atan")
PYTHON = {name: getattr(math, name) for name in (*FUNCTIONS, "pi")} | {"where": lambda c, a, b: a if c else b}


def value_at(text, t):
    """With no mass in its kernel, a renewal equation's solution is its forcing."""
    return renewal.solve(text, pr.Exponential(1), t, mass=0).value[0]


def constant(text):
    return pr.Deterministic(1.5).expect(text)


operands = st.sampled_from(
    ["x", "2", ".5", "1_0.", "3e-1", "pi", "-x", "+2", "(x - 2)", "max(x, 1, 2)", "where(x > 1, 4, x)"]
)
operators = st.sampled_from(
    ["+", "-", "*", "/", "<", "<=", ">", ">=", "==", "!=", "and", "or", "and not", "** 2 *", "** -2 ** 1 +"]
)


@settings(max_examples=150)
@given(operands, st.lists(st.tuples(operators, operands), max_size=6))
def test_precedence_is_python_s(first, rest):
    text = " ".join([first, *(word for pair in rest for word in pair)])
    close(constant(text), eval(text, PYTHON | {"x": 1.5}), 1e-13, 1e-13)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_functions_on_real_and_complex_numbers(name):
    close(constant(f"{name}(x)"), PYTHON[name](1.5), 1e-14)
    text, function = f"{name}(1 + 0.3 / (s + 1)) / s", np.vectorize(getattr(cmath, name))
    close(
        laplace.invert(text, [0.5, 3]).value,
        laplace.invert(lambda s: function(1 + 0.3 / (s + 1)) / s, [0.5, 3]).value,
        1e-11,
    )


def test_a_sum_of_a_thousand_terms():
    rates = np.arange(1, 1001) / 100
    close(laplace.invert(" + ".join(f"1/(s + {rate})" for rate in rates), 2).value, [np.exp(-2 * rates).sum()])


def test_an_undefined_value_is_not_taken_for_false():
    assert value_at("where(t > 5, log(t - 5), 7)", 1) == 7
    for text in ("where(log(t - 5) > 0, 1, 7)", "max(1, sqrt(t - 5))"):
        with pytest.raises(pr.InputError, match="forcing is NaN"):
            value_at(text, 1)


@pytest.mark.parametrize(
    "text, position, remedy",
    [
        ("1 / (s + 1", 11, "closing bracket"),
        ("1 / s)", 6, "never opened"),
        ("1 / s^2", 6, r"\*\*"),
        ("1 / (2s)", 6, "needs a"),
        ("1 / (é + s)", 6, "name é is unknown; use s, pi"),
        ("erf(s)", 1, "function erf is unknown"),
        ("exp(s, 1)", 1, "one argument"),
        ("1 / s s", 7, "operator"),
        ("1 + not s", 5, "a number"),
        ("", 1, "a number"),
        ("__import__('os')", 12, "no meaning"),
        ("s.real", 2, "no meaning"),
        ("-" * 5000 + "s", 202, "limit of 200"),
    ],
)
def test_an_error_points_at_its_place(text, position, remedy):
    with pytest.raises(pr.InputError, match=f"transform: at character {position}, .*{remedy}") as caught:
        laplace.invert(text, 1)
    shown, mark = str(caught.value).splitlines()[-2:]
    assert shown[len(mark) - 1 : len(mark)] == text[position - 1 : position]


def test_a_text_past_the_limit_is_refused():
    with pytest.raises(pr.InputError, match="limit of 200000"):
        laplace.invert("s+" * 100_000 + "s", 1)
