from fractions import Fraction

import numpy as np
import pytest

from fixbound._core.standard import evaluate, standardise

from .naive import symmetric

exact = np.vectorize(Fraction, otypes=[object])


def exact_form(Q, c, lower, upper, sense):
    """``M`` and ``k`` with ``sense * (x'Qx / 2 + c'x) = y'My + k``, in rational arithmetic."""
    Q, c, lower, upper = map(exact, (Q, c, lower, upper))
    middle, reach = (upper + lower) / 2, (upper - lower) / 2
    M = np.zeros((len(c) + 1, len(c) + 1), object)
    M[1:, 1:] = Q * np.outer(reach, reach) / 2
    M[0, 1:] = M[1:, 0] = (Q @ middle + c) * reach / 2
    return sense * M, sense * (middle @ Q @ middle / 2 + c @ middle)


def check(Q, c, lower, upper, sense):
    """Asserts the form's invariants, and that `error` covers the whole box. Returns it."""
    C, exponent, constant, error = standardise(Q, c, lower, upper, sense)
    assert (C == C.T).all()
    assert (np.rint(C) == C).all()
    assert C[0, 0] == 0
    assert np.abs(C).sum() < 2**52
    M, k = exact_form(Q, c, lower, upper, sense)
    worst = np.abs(M - exact(C) * Fraction(2) ** exponent).sum() + abs(k - Fraction(constant))
    assert worst <= Fraction(error)
    return error


def scattered(rng, shape, orders):
    return rng.standard_normal(shape) * 10 ** rng.uniform(-orders / 2, orders / 2, shape)


@pytest.mark.parametrize("sense", [1, -1])
@pytest.mark.parametrize("n", [1, 2, 7, 30])
@pytest.mark.parametrize("largest", [1, 100, 10**7])
def test_integer_data_has_no_error(rng, n, largest, sense):
    Q, c = symmetric(rng, n, largest), rng.integers(-largest, largest + 1, n).astype(float)
    lower = rng.integers(-5, 5, n).astype(float)
    assert check(Q, c, np.zeros(n), np.ones(n), sense) == 0
    assert check(Q, c, lower, lower + rng.integers(0, 7, n), sense) == 0


@pytest.mark.parametrize("scale", [1e-320, 1e-300, 1e-150, 1, 1e150])
@pytest.mark.parametrize("orders", [0, 12, 30])
@pytest.mark.parametrize(("centre", "width"), [(0, 1), (1e8, 1), (1, 1e-12), (0, 1e9), (0, 1e-160)])
def test_error_is_valid(rng, scale, orders, centre, width):
    for n in (1, 2, 6):
        Q, c = scale * scattered(rng, (n, n), orders), scale * scattered(rng, n, orders)
        lower = centre + width * rng.standard_normal(n)
        check(Q + Q.T, c, lower, lower + width * rng.random(n), int(rng.choice([-1, 1])))


def test_error_is_small(rng):
    Q, c, lower = rng.standard_normal((20, 20)), rng.standard_normal(20), -rng.random(20)
    error = check(Q + Q.T, c, lower, rng.random(20), 1)
    assert 0 < error < 1e-12 * np.abs(Q).sum()


def test_a_cut_with_inexact_weights_keeps_its_symmetry(rng):
    W = np.triu(rng.random((15, 15)), 1)
    W += W.T
    problem = -2 * W, W.sum(axis=1), np.zeros(15), np.ones(15), -1
    check(*problem)
    assert not standardise(*problem)[0][0].any()


def test_a_zero_objective():
    assert check(np.zeros((3, 3)), np.zeros(3), np.full(3, 0.1), np.full(3, 0.7), 1) == 0


@pytest.mark.parametrize("orders", [0, 12])
@pytest.mark.parametrize("n", [1, 2, 25])
def test_evaluate_is_accurate_where_terms_cancel(rng, n, orders):
    Q, c, x = (scattered(rng, shape, orders) for shape in ((n, n), n, n))
    Q, x[1::3] = Q + Q.T, 0
    value = exact(x) @ exact(Q) @ exact(x) / 2 + exact(c) @ exact(x)
    terms = np.abs(x) @ np.abs(Q) @ np.abs(x) + np.abs(c) @ np.abs(x)
    assert evaluate(Q, c, x, 0) == pytest.approx(float(value), rel=2**-52, abs=0)
    remainder = float(value - Fraction(float(value)))
    assert abs(evaluate(Q, c, x, -float(value)) - remainder) <= (n + 2) ** 2 * 2.0**-104 * terms
