import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fixbound._core import dispatch
from fixbound._core.local import descend, enumerate_signs

from .naive import all_signs, minimise, random_kinds, symmetric, values

pytestmark = pytest.mark.usefixtures("variant")


def planted(rng, n):
    """A matrix in which every term is least at one point, and that point."""
    y = np.array([1, *rng.choice([-1.0, 1.0], n - 1)])
    return -(1 + np.abs(symmetric(rng, n))) * np.outer(y, y), y


def best_single_move(C, kinds, y):
    """The most that changing one variable can gain."""
    curvature, slope = C.diagonal(), C @ y - C.diagonal() * y
    inside = np.clip(-slope / np.where(curvature > 0, curvature, 1), -1, 1)
    targets = np.array([-np.ones_like(y), np.ones_like(y), np.where(kinds, inside, y)])
    gains = curvature * (y * y - targets * targets) + 2 * slope * (y - targets)
    return gains[:, 1:].max(initial=0)


@pytest.mark.parametrize("moves", [0, 50])
@pytest.mark.parametrize("continuous", [0, 0.5, 1])
@pytest.mark.parametrize("n", [1, 2, 7, 33, 100])
def test_descent_ends_at_feasible_local_minima(rng, n, continuous, moves):
    C, kinds = symmetric(rng, n), random_kinds(rng, n, continuous)
    C += np.diag(rng.integers(300, size=n))
    points = rng.normal(0, 2, (8, n))
    found = descend(C, kinds, points, moves)
    assert (points[:, 0] == 1).all()
    assert (np.abs(points[:, kinds == 0]) == 1).all()
    assert (np.abs(points) <= 1).all()
    assert_allclose(found, values(C, points), rtol=1e-12, atol=1e-9)
    assert max(best_single_move(C, kinds, y) for y in points) <= (1e-3 if continuous else 0)


@pytest.mark.parametrize("moves", [0, 1, 100])
def test_no_start_gets_worse(rng, moves):
    C, points = symmetric(rng, 45), rng.choice([-1.0, 1.0], (20, 45))
    for _ in range(2):
        before = values(C, points)
        assert (descend(C, np.zeros(45, np.int8), points, moves) <= before).all()


def test_descent_solves_a_convex_problem(rng):
    C, kinds = symmetric(rng, 7) + 300 * np.eye(7), random_kinds(rng, 7, 1)
    C[0] = C[:, 0] = 4 * C[0]
    found = descend(C, kinds, rng.standard_normal((5, 7)))
    assert_allclose(found, minimise(C, kinds)[0], rtol=0, atol=1e-4)


def test_tabu_search_finds_optima_that_descent_misses(rng):
    C, kinds = symmetric(rng, 23), np.zeros(23, np.int8)
    optimum, starts = enumerate_signs(C)[0], rng.standard_normal((40, 23))
    assert descend(C, kinds, starts.copy()).max() > optimum
    assert (descend(C, kinds, starts, 5000) == optimum).all()


@pytest.mark.parametrize("n", [3, 8, 13, 70])
def test_tabu_search_takes_the_same_path_on_every_variant(rng, n):
    C, kinds, points = symmetric(rng, n, 2), np.zeros(n, np.int8), rng.standard_normal((6, n))
    portable = points.copy()
    descend(C, kinds, points, 40, seed=5)
    dispatch.use("baseline")
    descend(C, kinds, portable, 40, seed=5)
    assert_array_equal(points, portable)


@pytest.mark.parametrize("largest", [0, 1, 2**43])
def test_enumeration_is_exact(rng, largest):
    for n in range(1, 17):
        C = symmetric(rng, n, largest)
        value, y = enumerate_signs(C)
        assert value == y @ C @ y == values(C, all_signs(n)).min()
        assert y[0] == 1
        assert (np.abs(y) == 1).all()


@pytest.mark.parametrize("n", [20, 27])
def test_enumeration_finds_a_planted_point(rng, n):
    C, point = planted(rng, n)
    value, y = enumerate_signs(C)
    assert value == -np.abs(C).sum()
    assert_array_equal(y, point)


@pytest.mark.parametrize("n", [0, 33])
def test_enumeration_refuses_other_sizes(n):
    with pytest.raises(ValueError, match="1 to 32"):
        enumerate_signs(np.zeros((n, n)))
