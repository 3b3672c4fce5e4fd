"""The kernels for rows of integers, against all signs and against the checker's own versions."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fixbound._core.lowrank import Iteration
from fixbound._core.pool import Pool
from fixbound._core.rows import product_violations
from fixbound.bounds.constraints import Constraints
from fixbound.checker.dense.constraints import Constraints as Checked
from fixbound.proof.steps import IntegerRows
from fixbound.system.csr import Csr

from .naive import gram, pool_of, symmetric, unit_rows

VERTICES, SIZE = 12, 9
POINTS = np.array([(1, *signs) for signs in product((1, -1), repeat=SIZE - 1)], float)


def merged_rows(seed):
    """Three rows, an image that merges their vertices, and which of `POINTS` meet them."""
    rng = np.random.default_rng(seed)
    A = rng.integers(-6, 7, (3, VERTICES)) * (rng.random((3, VERTICES)) < rng.choice([0.3, 0.9]))
    A = (np.sign(A) if seed % 3 == 0 else A * rng.integers(1, 4)).astype(float)
    A[:, 0], reach = 0, np.abs(A[:, 1:]).sum(axis=1)
    highs = np.rint(reach * rng.uniform(-0.6, 0.6, 3))
    lows = highs - rng.choice([1, 4, 999], 3)
    image = np.append(2 * np.arange(SIZE), rng.integers(2 * SIZE, size=VERTICES - SIZE))
    sums = (POINTS[:, image >> 1] * (1 - 2 * (image & 1))) @ A.T
    feasible = ((lows <= sums) & (sums <= highs)).all(axis=1)
    return IntegerRows(Csr.from_dense(A), lows, highs), image.astype(np.int32), feasible


def signed(points, vertices):
    return points[:, vertices >> 1] * (1 - 2 * (vertices & 1))


def test_canonical_and_counting_rows_keep_the_same_points():
    counted = 0
    for seed in range(150):
        rows, image, feasible = merged_rows(seed)
        ours, checked = Constraints.of(rows, image, SIZE), Checked.of(rows, image, SIZE)
        for each in filter(None, (ours, checked)):
            meets = (np.abs(POINTS @ each.matrix.dense().T) <= each.widths).all(axis=1)
            assert_array_equal(meets, feasible)
        if ours is not None:
            assert_array_equal(ours.matrix.dense(), checked.rows(ours.indices))
            assert_array_equal(ours.widths, checked.widths[ours.indices])
            counted += ours.indices[-1] >= 3
    assert counted > 20


def test_a_knapsack_counts_the_lightest_items_that_fit():
    weights = np.array([[0.0, 9, 2, 7, 3, 5, 4]])  # at most 15, which 2 + 3 + 4 + 5 meet
    rows = IntegerRows(Csr.from_dense(weights), np.array([-30.0]), np.array([2 * 15 - 30.0]))
    constraints = Constraints.of(rows, np.arange(0, 14, 2, dtype=np.int32), 7)
    assert constraints.matrix.dense()[1].tolist() == [2, 1, 1, 1, 1, 1, 1]
    assert constraints.widths[1] == 4


def test_merges_and_tight_triangles_hold_at_every_feasible_point():
    merges = triangles = 0
    for seed in range(300):
        rows, image, feasible = merged_rows(seed)
        constraints, points = Constraints.of(rows, image, SIZE), POINTS[feasible]
        if constraints is None or not len(points):
            continue
        variables, images, _ = constraints.merges()
        assert_array_equal(points[:, variables], signed(points, images))
        assert (np.abs(signed(points, constraints.tight).sum(axis=2)) == 1).all()
        merges, triangles = merges + len(variables), triangles + len(constraints.tight)
    assert min(merges, triangles) > 20


def test_product_violations(rng):
    T = rng.integers(-3, 4, (7, 20)).astype(float)
    Y, rows = gram(unit_rows(rng, np.zeros(20, np.int8), 8)).astype(np.float32), Csr.from_dense(T)
    found = product_violations(rows.starts, rows.columns, rows.values, Y)
    assert_allclose(found, np.abs(T @ Y).max(axis=1) - (T @ Y)[:, 0], atol=1e-5)


def test_pinned_triangles_survive_a_purge():
    pool = pool_of([[0, 2, 4]], lam=0)
    pool.pin(np.array([[0, 3, 6]], np.int32))
    pool.purge()
    assert len(pool) == 1


def bare_iteration(cost, factor):
    n, pool = len(cost), Pool(np.empty((0, 9), np.int32), np.empty(0, np.float32))
    return Iteration(cost, 1.0, np.zeros(n, np.int8), np.empty((0, n), np.float32), factor, pool, 1)


def tangent(G, U):
    product = (G - np.diag(G.diagonal())) @ U
    return 2 * (product - (product * U).sum(axis=1, keepdims=True) * U)


@pytest.mark.usefixtures("variant")
@pytest.mark.parametrize("n", [3, 16, 37])
def test_the_gradient_of_products(rng, n):
    cost, U = symmetric(rng, n), unit_rows(rng, np.zeros(n, np.int8), 16)
    T, lam = rng.integers(-2, 3, (4, n)) / 2, rng.random((4, 2, n), np.float32)
    rows, penalties = Csr.from_dense(T), rng.random(4, np.float32)
    iteration = bare_iteration(cost, U)
    values = rows.values.astype(np.float32)
    iteration.hold_products(rows.starts, rows.columns, values, penalties, lam)

    TY = T @ gram(U)
    slacks = np.stack([TY[:, :1] + TY, TY[:, :1] - TY], axis=1)
    lam = np.maximum(lam - 0.7 * penalties[:, None, None] * slacks, 0)
    V = lam[:, 0] - lam[:, 1] + np.outer(lam.sum(axis=(1, 2)), np.eye(n)[0])
    expected = tangent(cost - (T.T @ V + V.T @ T) / 2, U)
    assert_allclose(iteration.gradient(0.7), expected, atol=1e-5 * np.abs(expected).max())


@pytest.mark.usefixtures("variant")
@pytest.mark.parametrize(("n", "count"), [(5, 1), (37, 6), (40, 19)])
def test_projecting_the_cost_on_equations(rng, n, count):
    cost, U = symmetric(rng, n), unit_rows(rng, np.zeros(n, np.int8), 16)
    np.fill_diagonal(cost, 0)
    E = rng.standard_normal((count, n)) / np.sqrt(n)
    B = np.ascontiguousarray(np.linalg.pinv(E).T)
    iteration = bare_iteration(cost, U)
    iteration.hold_equations(E, B, 3.0)
    iteration.project(1)

    P, Z = np.eye(n) - B.T @ E, cost - np.diag((cost * gram(U)).sum(axis=1))
    expected = tangent(P.T @ Z @ P + 3 * E.T @ E, U)
    assert_allclose(iteration.gradient(0.7), expected, atol=1e-4 * np.abs(expected).max())
