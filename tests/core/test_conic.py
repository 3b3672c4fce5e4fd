import itertools

import numpy as np
import pytest

from fixbound._core.conic import cut_slacks, violated_triangles
from fixbound.bounds.conic.triangle import Triangle


def gram(n, seed=0):
    U = np.random.default_rng(seed).standard_normal((n, 3))
    U /= np.linalg.norm(U, axis=1, keepdims=True)
    return U @ U.T


def slack(cut, Y):
    s = np.zeros(len(Y))
    for vertex in cut[cut >= 0]:
        s[vertex >> 1] = -1 if vertex & 1 else 1
    return (s @ Y @ s - s**2 @ Y.diagonal() + s @ s - 1) / 2


@pytest.mark.parametrize("limit", [0, 1, 7, 1000])
@pytest.mark.parametrize(("first", "last"), [(0, 1), (1, 12), (0, 99)])
def test_the_most_violated_triangles_are_those_of_plain_enumeration(limit, first, last):
    Y = gram(12)
    everything = [
        np.array([2 * i, 2 * j + a, 2 * k + b])
        for i, j, k in itertools.combinations(range(12), 3)
        for a, b in itertools.product([0, 1], repeat=2)
        if first <= i < last
    ]
    expected = sorted((c for c in everything if slack(c, Y) < -0.01), key=lambda c: slack(c, Y))
    count, cuts = violated_triangles(Y, 0.01, limit, first, last)
    assert count == len(expected) > 7
    assert cuts.tolist() == [cut.tolist() for cut in expected[:limit]]


def test_rows_and_slacks_of_cuts_of_any_size():
    rng, Y = np.random.default_rng(1), gram(13)
    cuts = np.full((20, 11), -1, np.int32)
    for cut, size in zip(cuts, itertools.cycle([3, 5, 7, 11])):
        cut[:size] = 2 * rng.permutation(13)[:size] + rng.integers(2, size=size)
    expected = [slack(cut, Y) for cut in cuts]
    triangle = Triangle(13)
    matrix, sides = triangle.cuts(cuts)
    assert matrix @ triangle.pack(Y) - sides == pytest.approx(expected)
    assert cut_slacks(cuts, Y) == pytest.approx(expected)


def test_products_with_rows():
    Y, rows, triangle = gram(6), np.random.default_rng(2).standard_normal((2, 6)), Triangle(6)
    assert triangle.products(rows, 6) @ triangle.pack(Y) == pytest.approx((rows @ Y).ravel())
    assert triangle.products(rows, 1) @ triangle.pack(Y) == pytest.approx(rows @ Y[0])
