"""`optimal` on a two-valued problem means that no point is better, judged in exact arithmetic."""

import itertools
from fractions import Fraction

import numpy as np
import pytest

import fixbound
from fixbound import Problem, Settings, Status, generate
from fixbound.checker.exhaustive import least_value
from fixbound.model import exhaustive, lattice

exact = np.vectorize(Fraction, otypes=[object])


def value(problem, x):
    x = exact(np.array(x, float))
    return x @ exact(problem.Q) @ x / 2 + exact(problem.c) @ x + Fraction(problem.offset)


def optimum(problem):
    points = itertools.product(*map(set, zip(problem.lower, problem.upper, strict=True)))
    return (max if problem.maximize else min)(value(problem, x) for x in points)


def draw(family, rng, n=7):
    Q = np.triu(rng.integers(-9, 10, (n, n))).astype(float)
    if family == "huge":
        a = rng.integers(2**25, 2**31, n).astype(float)
        return Problem.ising(np.diag(Q), np.outer(a, a))
    if family == "spread":
        return Problem.qubo(Q * 2.0 ** rng.choice([0, 51, 110], (n, n)), maximize=True)
    if family == "fixed":
        lower = (rng.random(n) < 0.3) * 1.0
        return Problem(Q * np.where(np.outer(lower, lower), 1e18, 1), lower=lower, binary=True)
    w, penalty = rng.integers(1, 30, n), 10.0 ** rng.integers(2, 12)
    costs = Q / 100 if family == "cents" else rng.standard_normal((n, n))
    Q = costs + penalty * (np.outer(w, w) - 80 * np.diag(w))
    return Problem.qubo(Q, offset=1600 * penalty * rng.integers(2))


@pytest.mark.parametrize("gap", [None, 0])
@pytest.mark.parametrize("family", ["huge", "spread", "fixed", "cents", "gaussian"])
def test_no_point_is_better(family, gap, tmp_path):
    for seed in range(6):
        problem = draw(family, np.random.default_rng(seed))
        result = fixbound.solve(problem, gap=gap, certificate=tmp_path / "proof.npz")
        best, sense = optimum(problem), -1 if problem.maximize else 1
        assert result.success
        assert sense * result.bound <= sense * best
        noise = 2.0**-52 * np.abs(problem.Q).sum() * (family in ("cents", "gaussian"))
        assert abs(value(problem, result.x) - best) <= noise
        assert result.gap > 0 or result.bound == result.fun
        assert ("distance to the bound" in result.message) == (result.gap > 0)
        assert fixbound.verify(problem, tmp_path / "proof.npz")


@pytest.mark.parametrize("family", ["huge", "spread", "fixed", "gaussian"])
def test_both_exhaustive_searches_find_the_optimum(family):
    for seed in range(8):
        problem = draw(family, np.random.default_rng(seed), n=1 + seed)
        assert value(problem, exhaustive.optimum(problem)[0]) == optimum(problem)
        assert least_value(problem) == (-1 if problem.maximize else 1) * optimum(problem)


def test_one_step_under_huge_integers():
    M = 2.0**51
    result = fixbound.solve_qubo([[M, -2 * M - 1], [0, M]])
    assert (result.status, result.fun, result.bound, result.gap) == ("optimal", -1, -1, 0)


def test_a_partition_beyond_double_precision_says_what_to_change():
    a = np.random.default_rng(1).integers(30_000_000, 90_000_000, 24)
    result = fixbound.solve_ising(np.zeros(24), np.outer(a, a), gap=0)
    assert result.status is Status.NUMERICAL_LIMIT
    assert "distance to the bound" in result.message
    assert "coefficients smaller" in result.message


def test_a_term_with_a_fixed_variable_is_not_negligible():
    Q = [[0, 0, 0], [0, 0, -50], [0, -50, 0]]
    result = fixbound.solve_boxqp(Q, [1e18, 0, 0], lower=[0, 0, 1])
    assert result.fun == -50


@pytest.mark.parametrize("scale", [0.01, 0.37, 1 / 3, np.pi, 1e-9 * np.e])
def test_a_common_factor_keeps_ties_as_cheap_as_integers(scale, tmp_path):
    graph, options = generate.g05(40, seed=1), {"threads": 1, "settings": Settings(cuts="rlt")}
    problem = Problem.maxcut(-scale * graph.Q / 2)
    plain = fixbound.solve(graph, **options)
    scaled = fixbound.solve(problem, certificate=tmp_path / "proof.npz", **options)
    assert scaled.success
    assert scaled.fun == pytest.approx(scale * plain.fun, rel=1e-13)
    assert scaled.gap < 1e-13
    assert scaled.nodes <= 2 * plain.nodes
    assert fixbound.verify(problem, tmp_path / "proof.npz", exact=True)


@pytest.mark.parametrize(
    ("values", "step"),
    [
        ([0.1 + 0.2, 1.05, -7], 0.05),
        ([2 / 3, 5 / 7], 1 / 21),
        ([1, np.pi, np.e], None),
        ([0], None),
    ],
)
def test_common_step(values, step):
    assert lattice.common_step(np.array(values, float), 1e-14) == pytest.approx(step)


def test_gaussian_data_close_to_their_noise():
    problem = Problem.qubo(np.random.default_rng(0).standard_normal((50, 50)))
    result = fixbound.solve(problem)
    assert result.success
    assert 0 < result.gap < 1e-11


@pytest.mark.parametrize("penalty", [1e6, 1e11, 1e12])
@pytest.mark.parametrize("cents", [True, False])
def test_noise_that_hides_the_costs_under_a_penalty_is_not_optimal(penalty, cents):
    n, k = 23, 3
    picks = np.array(list(itertools.combinations(range(n), k)))
    rule = penalty * (2 * np.triu(np.ones((n, n)), 1) + (1 - 2 * k) * np.eye(n))
    for seed in range(2):
        rng = np.random.default_rng(seed)
        costs = rng.integers(-99, 100, (n, n)) / 100 if cents else rng.normal(size=(n, n))
        Q = np.triu(costs) + rule
        costs = Q - rule
        result = fixbound.solve_qubo(Q, offset=penalty * k * k)
        best = costs[picks[:, :, None], picks[:, None, :]].sum(axis=(1, 2)).min()
        assert result.success or penalty > 1e6
        assert not result.success or result.x @ costs @ result.x <= best + 1e-3


def test_fractions_among_whole_numbers_are_detail():
    weights = np.random.default_rng(0).integers(1, 99, 30)
    products = 1e9 * np.outer(weights, weights)[np.triu_indices(30, 1)]
    assert lattice.detail(products) > 1e9
    costs = np.append(products, 1e9 * weights + 0.37)
    assert lattice.detail(costs) == pytest.approx(0.37, abs=1e-5)


def test_small_decimals_count_beside_one_huge_product():
    Q = np.triu(np.random.default_rng(0).integers(-9, 10, (6, 6)), 1) * 1e-5
    Q[0, 1] = 1e12
    problem = Problem.qubo(Q)
    assert value(problem, fixbound.solve(problem).x) == optimum(problem) < 0


def test_a_huge_constant_hides_no_step():
    for seed in range(12):
        J, h = np.zeros((9, 9)), np.eye(9)[8] * 2.0**70
        J[:6, :6] = np.triu(np.random.default_rng(seed).integers(-1, 2, (6, 6)), 1)
        J[6, 7] = 2.0**48 + 2**47 - 64
        problem = Problem(J + J.T, h, lower=[-1] * 8 + [1], binary=True)
        result = fixbound.solve(problem)
        assert result.success
        assert value(problem, result.x) == value(problem, exhaustive.optimum(problem)[0])


def test_an_offset_hides_no_gap():
    graph = generate.g05(100, seed=0)
    problem = Problem(graph.Q, graph.c, binary=True, maximize=True, offset=1e20)
    result = fixbound.solve(problem, node_limit=1, settings=Settings(cuts="none"))
    assert result.status is Status.NODE_LIMIT
    assert result.gap > 0


def test_the_tails_of_a_kernel_do_not_block_an_optimum_of_zero():
    places = np.random.default_rng(0).uniform(0, 10, (30, 2))
    result = fixbound.solve_qubo(np.exp(-((places[:, None] - places) ** 2).sum(axis=-1)))
    assert (result.status, result.fun) == ("optimal", 0)
