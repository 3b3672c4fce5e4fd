"""The kernels for integers and linear rows, against naive versions."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

from fixbound._core.integer_steps import Walk, points_within, violated_splits
from fixbound._core.products import HybridStep, Schur
from fixbound._core.tableau import Ending, Tableau
from fixbound.bounds.general.active_set import facets
from fixbound.system.clock import Clock


def polytope(rng, n=6, m=9):
    """Whole data, so that many vertices are degenerate."""
    A, sides = rng.integers(-2, 3, (m, n)).astype(float), rng.integers(-1, 3, m)
    tableau = Tableau(
        A, np.r_[-np.ones(n), np.full(m, -np.inf)], np.r_[np.ones(n), sides], np.zeros(n)
    )
    return A, sides, tableau


@pytest.mark.parametrize("seed", range(30))
def test_linear_programs_and_their_multipliers(seed):
    rng = np.random.default_rng(seed)
    (A, sides, tableau), c = polytope(rng, m=6 + seed // 2), rng.normal(size=6)
    reference = linprog(c, A, sides, bounds=(-1, 1))
    ending = tableau.restore(1000)
    assert (ending == Ending.SOLVED) == reference.success
    if reference.success:
        tableau.aim(c, None, 1e-12)
        assert tableau.descend(1000) == Ending.SOLVED
    weights = tableau.multipliers
    assert (weights <= 1e-12).all()
    bound = weights @ sides - np.abs(c * reference.success - weights @ A).sum()
    assert bound == pytest.approx(reference.fun) if reference.success else bound > 1e-6


@pytest.mark.parametrize("seed", range(20))
def test_descents_end_on_the_first_order_conditions(seed):
    rng = np.random.default_rng(seed)
    (A, sides, tableau), c, H = polytope(rng, m=4), rng.normal(size=6), rng.normal(size=(6, 6))
    H = H[:, :4] @ H[:, :4].T if seed % 2 else H + H.T
    assert tableau.restore(1000) == Ending.SOLVED
    tableau.aim(H @ tableau.point + c, H, 1e-12)
    assert tableau.descend(1000) == Ending.SOLVED
    x, weights = tableau.point, tableau.multipliers
    assert (A @ x <= sides + 1e-9).all()
    slopes = H @ x + c - weights @ A
    assert np.abs(slopes).sum() + slopes @ x + weights @ (A @ x - sides) == pytest.approx(
        0, abs=1e-8
    )


def test_an_unbounded_program():
    tableau = Tableau(np.ones((1, 2)), [0, -np.inf, 1], np.full(3, np.inf), np.zeros(2))
    assert tableau.restore(9) == Ending.SOLVED
    tableau.aim(np.array([0.0, 1]), None, 0)
    assert tableau.descend(9) == Ending.UNBOUNDED


@pytest.mark.parametrize("seed", range(8))
def test_facets_leave_the_polytope_as_it_is_and_none_is_spare(seed):
    rng = np.random.default_rng(seed)
    A = np.vstack([np.eye(4), -np.eye(4), rng.integers(-2, 3, (9, 4))])
    G = np.column_stack([rng.integers(1, 4, len(A)), A])
    G = np.vstack([G, G[-1], G[0] + G[9]])
    needed = facets(G / np.linalg.norm(G, axis=1)[:, None], Clock())
    for k, row in enumerate(G):
        others = G[needed & (np.arange(len(G)) != k)]
        lowest = linprog(row[1:], -others[:, 1:], others[:, 0], bounds=(-99, 99)).fun
        assert needed[k] == (lowest + row[0] < -1e-7)


@pytest.mark.parametrize("cuts", [0, 3])
def test_the_schur_complement(cuts):
    rng, (i, j) = np.random.default_rng(0), np.tril_indices(4)
    place = np.empty((4, 4), np.int32)
    place[i, j] = place[j, i] = np.arange(10)
    G, N, B, b = rng.normal(size=(9, 4)), rng.random((9, 9)), rng.random((cuts, 10)), rng.random(10)
    left = np.ascontiguousarray(G.T[i] * G.T[j])
    right, schur = left @ (N + N.T), Schur(place)
    ik, jl, il, jk = (place[a[:, None], b] for a, b in [(i, i), (j, j), (i, j), (j, i)])
    K = left @ right.T
    matrix = (K[ik, jl] + K[il, jk] + B.T @ B) * (1 + 0.1 * np.eye(10))
    assert not schur.factorise(left, -right, B, 0)
    assert schur.factorise(left, right, B, 0.1)
    assert schur.solve(b) == pytest.approx(np.r_[0, np.linalg.solve(matrix[1:, 1:], b[1:])])


@pytest.mark.parametrize("cuts", [0, 3])
@pytest.mark.parametrize("shift", [0, 11, 99])
def test_hybrid_steps_at_every_rank(shift, cuts):
    rng = np.random.default_rng(shift)
    G, T, C = (
        rng.normal(size=(19, 16)) / 30,
        rng.normal(size=(17, 16)) / 9,
        rng.normal(size=(16, 16)),
    )
    C = C + C.T + np.diag(np.r_[-1, np.ones(15)] * shift + 99 * (shift > 50))
    terms = rng.integers(0, [3, 17, 17], (4 * cuts, 3), np.int32)
    entries, B = rng.normal(size=len(terms)), np.zeros((cuts, 17, 17))
    np.add.at(B, tuple(terms.T), entries)
    forms = np.vstack([np.kron(G, G), (T.T @ (B + B.swapaxes(1, 2)) @ T / 2).reshape(cuts, 256)])
    step = HybridStep(C + np.eye(16), G, T, terms, entries, cuts, 25, 0.5)
    state, image, anchor = np.zeros((3, 256 + 2 * len(forms)))
    for _ in range(3):
        before, R, u = state.copy(), state[:256], state[256 : 256 + len(forms)]
        moved = (R + 0.5 * (u @ forms - (C + np.eye(16)).ravel() / 2)).reshape(16, 16)
        values, vectors = np.linalg.eigh(moved)
        ahead = ((vectors * np.maximum(values, 0)) @ vectors.T).ravel()
        u = u - forms @ (2 * ahead - R)
        plain = np.r_[ahead, u[0] + 25, np.maximum(u[1:], 0), forms @ ahead]
        residual = step.take(state, image, anchor, 0.25, 2)
        assert image == pytest.approx(plain, abs=1e-10)
        assert state == pytest.approx(0.75 * (2 * plain - before), abs=1e-10)
        assert residual == pytest.approx(np.linalg.norm((plain - before)[: -len(forms)]))


def test_splits_are_as_violated_as_stated_and_include_the_worst_of_three():
    rng = np.random.default_rng(1)
    mean, factor = rng.uniform(-3, 3, 7), 0.25 * rng.normal(size=(7, 4))

    def score(a):
        fraction = (a @ mean) % 1
        return (fraction * (1 - fraction) - ((a @ factor) ** 2).sum()) / np.sqrt(np.abs(a).sum())

    members, scores = violated_splits(mean, factor @ factor.T, 3)
    for row, stated in zip(members, scores, strict=True):
        a, row = np.zeros(7), row[row >= 0]
        a[row >> 1] = 1 - 2 * (row & 1)
        assert score(a) == pytest.approx(stated)
    sums = (np.array(a) for a in itertools.product([-1, 0, 1], repeat=7))
    assert scores.max() == pytest.approx(max(score(a) for a in sums if 2 <= np.abs(a).sum() <= 3))


@pytest.mark.parametrize("seed", range(10))
def test_a_walk_ends_where_no_step_of_one_or_two_helps(seed):
    rng = np.random.default_rng(seed)
    Q, c, A = (rng.integers(-5, 6, shape).astype(float) for shape in [(5, 5), 5, (2, 5)])
    Q, ends, least, most = (
        Q + Q.T + 8 * np.eye(5),
        np.full(5, 6.0),
        np.array([3.0, -9]),
        np.array([5.0, -2]),
    )

    def rank(d):
        return np.maximum(0, np.maximum(least - A @ d, A @ d - most)).sum(), d @ Q @ d / 2 + c @ d

    d = Walk(Q, c, -ends, ends, A, least, most).run(1000)
    assert (np.abs(d) <= 6).all()
    for step in map(np.array, itertools.product([-1, 0, 1], repeat=5)):
        if np.abs(step).sum() <= 2 and (np.abs(d + step) <= 6).all():
            assert rank(d + step) >= rank(d)


@pytest.mark.parametrize("seed", range(10))
def test_the_sieve_finds_what_a_full_list_does(seed):
    rng = np.random.default_rng(seed)
    table = np.column_stack(
        [rng.integers(-12, 4, 5), np.tril(rng.integers(-3, 4, (5, 5)), -1) + 3 * np.eye(5)]
    )
    rates, ranges = rng.integers(0, 4, (5, 2)).astype(float), rng.integers(1, 6, 5).astype(float)
    rows = np.column_stack([np.full(2, 6.0), rng.integers(-3, 4, (2, 5))])
    t = np.array(list(itertools.product(*map(np.arange, ranges + 1))))
    z = np.insert(t, 0, 1, axis=1)
    costs = ((z @ table.T) ** 2).sum(axis=1) + t @ rates[:, 0] + (ranges - t) @ rates[:, 1]
    allowed = (z @ rows.T >= 0).all(axis=1)
    budget = np.sort(costs[allowed])[12]
    points, complete = points_within(table, rates, rows, ranges, budget, 10**6, 99)
    assert complete
    assert sorted(points.tolist()) == t[allowed & (costs < budget)].tolist()
    assert not points_within(table, rates, rows, ranges, budget, 3, 99)[1]
    assert not points_within(table, rates, rows, ranges, budget, 10**6, 2)[1]
