from dataclasses import dataclass
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fixbound._core.crew import Crew
from fixbound._core.lowrank import Iteration, width_step
from fixbound._core.pool import Pool

from .naive import (
    CUT_SIZES,
    gram,
    padded,
    pool_of,
    random_cuts,
    random_kinds,
    signs_of,
    symmetric,
    unit_rows,
    violations,
    weighted_cuts,
)

pytestmark = pytest.mark.usefixtures("variant")

SCALE, PENALTY = 50.0, 0.7
#: As in simd/cuts.h.
USUAL_CONGESTION, LEAST_CONGESTION, DECIDED_RELIEF = 24, 4, 0.9


def relief(congestion):
    return np.sqrt(USUAL_CONGESTION / (LEAST_CONGESTION + congestion))


@cache
def penalty_of(size):
    """How the penalty falls with a cut's size is tuning, so it is read off a lone cut at Y = I."""
    pool, kinds = pool_of([range(0, 2 * size, 2)], lam=size), np.zeros(size, np.int8)
    lagrangian = Lagrangian(np.eye(size), kinds, np.empty((0, size), np.float32), pool)
    lagrangian.iteration(np.eye(size, 16, dtype=np.float32)).advance(PENALTY, 0, 1, 0, 0.1)
    return (size - float(pool.export()[1][0])) / (size // 2) / relief(1)


@dataclass
class Lagrangian:
    """The augmented Lagrangian in double precision, with the rows' multipliers at 0."""

    cost: np.ndarray
    kinds: np.ndarray
    rows: np.ndarray
    pool: Pool

    def iteration(self, factor, crew=None):
        return Iteration(self.cost, SCALE, self.kinds, self.rows, factor, self.pool, 1, crew)

    def penalties(self, x):
        Y = gram(x / np.linalg.norm(x.astype(float), axis=1, keepdims=True))
        members = np.abs(signs_of(self.pool.export()[0], len(x))).astype(float)
        crowds, sizes = members.T @ members * (1 - DECIDED_RELIEF * Y**2), members.sum(axis=1)
        np.fill_diagonal(crowds, 0)
        congestion = (members @ crowds * members).sum(axis=1) / (sizes * (sizes - 1))
        return np.array([penalty_of(int(size)) for size in sizes]) * relief(congestion)

    def evaluate(self, x, start=None):
        """The value up to a constant, the gradient, and the next ``lam``, ``d`` and ``nu``.

        The penalties are those of the factor at the ``start``.
        """
        lengths = np.linalg.norm(x.astype(float), axis=1, keepdims=True)
        unit = x / lengths
        Y, (cuts, lam) = gram(unit), self.pool.export()
        S = signs_of(cuts, len(x))
        penalties = self.penalties(x if start is None else start)
        lam = np.maximum(lam + penalties * violations(S, Y), 0)
        nu = np.maximum(-PENALTY * (self.rows @ Y[0]), 0)
        C = (self.cost - np.diag(self.cost.diagonal() * (self.kinds == 0))) / SCALE
        value = (C * Y).sum() + lam @ (lam / penalties) / 2 + nu @ nu / PENALTY / 2

        first = np.outer(np.eye(len(x))[0], nu @ self.rows)
        product = (C - weighted_cuts(S, lam) - (first + first.T) / 2) @ unit
        product[:, -1] = 0
        d = (product * unit).sum(axis=1)
        return value, 2 * (product - d[:, None] * unit) / lengths, lam, d, nu


def random_case(rng, n, width, sizes=CUT_SIZES, rows=0, continuous=0.0):
    """A Lagrangian, and a factor that is not normalised and leaves some cuts inactive."""
    kinds, cuts = random_kinds(rng, n, continuous), random_cuts(rng, n, 8 * n, sizes)
    pool = Pool(cuts, rng.random(len(cuts), np.float32))
    constraints = rng.standard_normal((rows, n), np.float32)
    factor = unit_rows(rng, kinds, width) * rng.uniform(0.5, 2, (n, 1)).astype(np.float32)
    return Lagrangian(symmetric(rng, n), kinds, constraints, pool), factor


def assert_close(single, double):
    assert_allclose(single, double, rtol=0, atol=5e-6 * np.abs(double).max(initial=1))


def check_gradient(lagrangian, factor):
    assert_close(lagrangian.iteration(factor).gradient(PENALTY), lagrangian.evaluate(factor)[1])


def test_triangles_have_the_whole_penalty_and_larger_cuts_no_more():
    assert penalty_of(3) == pytest.approx(PENALTY)
    assert all(0 < penalty_of(size) <= penalty_of(3) for size in CUT_SIZES)


def test_the_reference_gradient_is_the_derivative(rng):
    lagrangian, x = random_case(rng, 12, 8, rows=6, continuous=0.5)
    step = 1e-6 * unit_rows(rng, lagrangian.kinds, 8).astype(float)
    change = lagrangian.evaluate(x + step, x)[0] - lagrangian.evaluate(x - step, x)[0]
    assert change / 2 == pytest.approx((lagrangian.evaluate(x)[1] * step).sum(), rel=1e-5)


@pytest.mark.parametrize("width", [8, 16, 24, 32, 40, 48, 56, 64, 80, 112])
def test_gradient_at_every_shape_of_tile(rng, width):
    for n in [*range(1, 10), 15, 16, 17, 31, 33, 47, 48, 49, 66, 81]:
        check_gradient(*random_case(rng, n, width, rows=n % 3, continuous=n % 2 / 2))


@pytest.mark.parametrize("continuous", [0, 0.5, 1])
@pytest.mark.parametrize("rows", [0, 5])
@pytest.mark.parametrize("sizes", [(), (3,), (5,), (7,), (9,), CUT_SIZES], ids=str)
def test_gradient_with_every_kind_of_term(rng, sizes, rows, continuous):
    check_gradient(*random_case(rng, 21, 16, sizes, rows, continuous))


@pytest.mark.parametrize("sizes", [(3,), CUT_SIZES], ids=str)
def test_gradient_with_long_runs_of_cuts(rng, sizes):
    check_gradient(*random_case(rng, 301, 2 * width_step(), sizes, rows=1, continuous=0.3))


@pytest.mark.parametrize("threads", [2, 3])
@pytest.mark.parametrize("n", [3, 33, 150])
def test_gradient_with_a_crew(rng, n, threads):
    lagrangian, factor = random_case(rng, n, 16, rows=2, continuous=0.3)
    with Crew(threads) as crew:
        gradient = lagrangian.iteration(factor, crew).gradient(PENALTY, 20)
    assert_close(gradient, lagrangian.evaluate(factor)[1])
    without_helpers = lagrangian.iteration(factor, Crew(threads)).gradient(PENALTY)
    assert np.array_equal(gradient, without_helpers)


@pytest.mark.parametrize("rows", [0, 3])
def test_a_second_update_reuses_only_what_has_not_changed(rng, rows):
    lagrangian, factor = random_case(rng, 25, 16, rows=rows, continuous=0.3)
    cuts, lam = lagrangian.pool.export()
    once = Lagrangian(lagrangian.cost, lagrangian.kinds, lagrangian.rows, Pool(cuts, lam))
    twice, single = lagrangian.iteration(factor), once.iteration(factor)
    twice.advance(PENALTY, 0, 2, 0, 0.1)
    for _ in range(2):
        single.advance(PENALTY, 0, 1, 0, 0.1)
    assert_close(lagrangian.pool.export()[1], once.pool.export()[1])
    assert_close(np.concatenate(twice.multipliers()), np.concatenate(single.multipliers()))


def test_gradient_follows_the_pool_and_leaves_no_trace(rng):
    lagrangian, factor = random_case(rng, 30, 16, rows=2, continuous=0.5)
    cuts, lam = lagrangian.pool.export()
    lagrangian.pool = Pool(cuts, lam * (lam > 0.5))
    iteration = lagrangian.iteration(factor)
    assert_close(iteration.gradient(PENALTY, 3), lagrangian.evaluate(factor)[1])
    lagrangian.pool.purge()
    assert_close(iteration.gradient(PENALTY), lagrangian.evaluate(factor)[1])


@pytest.mark.parametrize("steps", [0, 1, 12])
def test_an_update_descends_and_takes_the_multipliers_of_its_last_point(rng, steps):
    lagrangian, factor = random_case(rng, 37, 16, rows=4, continuous=0.5)
    cuts, lam = lagrangian.pool.export()
    before = Lagrangian(lagrangian.cost, lagrangian.kinds, lagrangian.rows, Pool(cuts, lam))
    iteration = lagrangian.iteration(factor)
    estimate, _ = iteration.advance(PENALTY, 0, 1, steps, 0.1)
    value, _, lam, d, nu = before.evaluate(iteration.factor(), factor)
    assert steps == 0 or value < before.evaluate(factor)[0]
    assert_close(lagrangian.pool.export()[1], lam)
    assert_close(np.concatenate(iteration.multipliers()), np.concatenate([d, nu]))
    dual = np.where(lagrangian.kinds, np.minimum(d, 0), d).sum() - lam @ ((cuts >= 0).sum(1) // 2)
    assert estimate == pytest.approx(dual, rel=1e-5)


CYCLE = np.roll(np.eye(5), 1, axis=0) + np.roll(np.eye(5), -1, axis=0)


@pytest.mark.parametrize(
    ("cost", "kinds", "cuts", "optimum"),
    [
        pytest.param(CYCLE, [0] * 5, [], 10 * np.cos(0.8 * np.pi), id="cycle"),
        pytest.param(1 - np.eye(3), [0] * 3, [[0, 2, 4]], -2, id="triangle"),
        pytest.param(1 - np.eye(7), [0] * 7, [range(0, 14, 2)], -6, id="clique"),
        pytest.param(np.array([[0, 1], [1, 4.0]]), [0, 1], [], -0.25, id="interior"),
    ],
)
def test_convergence_to_known_relaxations(rng, cost, kinds, cuts, optimum):
    kinds, rows = np.array(kinds, np.int8), np.empty((0, len(cost)), np.float32)
    lagrangian = Lagrangian(SCALE * cost, kinds, rows, pool_of(padded(cuts), lam=0))
    iteration = lagrangian.iteration(unit_rows(rng, kinds, 16))
    for _ in range(30):
        estimate, _ = iteration.advance(PENALTY, 0.2, 2, 10, 0.1)
    assert estimate == pytest.approx(optimum, abs=1e-3)
    assert (cost * gram(iteration.factor())).sum() == pytest.approx(optimum, abs=1e-3)


def test_shaking_frees_only_the_slacks_of_continuous_rows(rng):
    lagrangian, factor = random_case(rng, 20, 8, continuous=0.5)
    iteration = lagrangian.iteration(factor)
    iteration.shake(0.01, 0.3)
    shaken = iteration.factor()
    assert 0.005 < np.abs(shaken - factor)[:, :-1].max() < 0.01001
    assert_close(shaken[:, -1], np.maximum(np.abs(factor[:, -1]), 0.3) * lagrangian.kinds)


@pytest.mark.parametrize("shape", [(6, 12), (7, 8)])
def test_a_factor_of_the_wrong_shape_is_refused(rng, shape):
    with pytest.raises(ValueError, match="do not match"):
        random_case(rng, 6, 8)[0].iteration(np.ones(shape, np.float32))
