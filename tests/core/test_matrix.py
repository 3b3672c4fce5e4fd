from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fixbound._core.matrix import cholesky, invert, measure, merge, subtract_cuts

from .naive import random_cuts, signs_of, symmetric, weighted_cuts

SIZES = [1, 2, 9, 33, 130]
ROUNDOFF = Fraction(1, 2**53)


@pytest.mark.parametrize("n", SIZES)
def test_merge_is_exact(rng, n):
    C, size = symmetric(rng, n, 2**35), (n + 1) // 2
    image = rng.integers(2 * size, size=n, dtype=np.int32)
    P = signs_of(image[:, None], size)
    assert_array_equal(merge(C, image, size), P.T @ C @ P)


@pytest.mark.parametrize("n", SIZES)
def test_measure(rng, n):
    C = symmetric(rng, n)
    off = C - np.diag(C.diagonal())
    assert_array_equal(measure(C), [np.abs(off).sum(axis=1), (off * off).sum(axis=1)])


@pytest.mark.parametrize("count", [0, 1, 300])
@pytest.mark.parametrize("n", SIZES)
def test_subtract_cuts(rng, n, count):
    C, cuts = symmetric(rng, n), random_cuts(rng, n, count)
    lam, S = rng.integers(100, size=len(cuts)) / 8, signs_of(cuts, n)
    sizes = np.abs(S).sum(axis=1)
    Z, value, magnitude, _ = subtract_cuts(C, cuts, lam)
    assert_array_equal(Z, C - weighted_cuts(S, lam))
    assert value == lam @ (1 - sizes) / 2
    assert magnitude >= np.abs(weighted_cuts(np.abs(S), lam)).sum() + abs(value)


@pytest.mark.parametrize("orders", [0, 8, 30])
@pytest.mark.parametrize("largest", [0, 100, 2**40])
@pytest.mark.parametrize("count", [1, 5, 300])
def test_subtract_cuts_bounds_its_own_rounding(rng, count, largest, orders):
    C, cuts = symmetric(rng, 12, largest), random_cuts(rng, 12, count)
    lam = rng.random(count) * 10 ** rng.uniform(0, orders, count)
    Z, value, _, running = subtract_cuts(C, cuts, lam)
    errors = {at: Fraction(Z[at]) - Fraction(C[at]) for at in np.ndindex(C.shape)}
    in_value = Fraction(value)
    for cut, weight in zip(cuts, map(Fraction, lam), strict=True):
        vertices = cut[cut >= 0].tolist()
        in_value += weight * (len(vertices) // 2)
        for a, b in permutations(vertices, 2):
            errors[a >> 1, b >> 1] += weight / 2 * (-1) ** (a + b)
    assert sum(map(abs, errors.values())) + abs(in_value) <= ROUNDOFF * Fraction(running)


@pytest.mark.parametrize("n", SIZES)
def test_cholesky_and_invert(rng, n):
    Z, d = symmetric(rng, n), rng.standard_normal(n)
    d += np.linalg.eigvalsh(Z - np.diag(d))[0] - 10
    factor = cholesky(Z, d)
    assert_allclose(np.tril(factor), np.linalg.cholesky(Z - np.diag(d)), atol=1e-10)
    assert_allclose(invert(factor), np.linalg.inv(Z - np.diag(d)), atol=1e-12)


@pytest.mark.parametrize("n", SIZES)
def test_cholesky_finds_the_edge_of_the_cone(rng, n):
    Z = symmetric(rng, n)
    least = np.full(n, np.linalg.eigvalsh(Z)[0])
    assert cholesky(Z, least - 1e-8) is not None
    assert cholesky(Z, least + 1e-8) is None


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("n", SIZES)
def test_cholesky_refuses_what_is_not_finite(n, bad):
    for i, j in [(0, 0), (0, n - 1), (n - 1, n - 1)]:
        Z = np.eye(n)
        Z[i, j] = Z[j, i] = bad
        assert cholesky(Z, np.zeros(n)) is None
    assert cholesky(np.eye(n), np.full(n, bad)) is None
