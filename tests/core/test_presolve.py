import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

from fixbound._core.presolve import Presolver
from fixbound.proof.steps import DOMINATE, ELIMINATE, MIRROR

from .naive import minimise, random_kinds, symmetric

N = 9


def random_form(rng, density, continuous, largest, unit=1):
    """Continuous variables have a positive diagonal, as in a standard form."""
    C, kinds = symmetric(rng, N, largest, density), random_kinds(rng, N, continuous)
    free = np.flatnonzero(kinds)
    C[free, free] = rng.integers(1, 2 * largest, len(free))
    if rng.random() < 0.3:
        C[0] = C[:, 0] = 0
    return unit * C, kinds


def presolved(C, kinds):
    """The rules used, the minimum of what is left, and its point in the original variables."""
    reduced = C.copy()
    presolver = Presolver(reduced, kinds)
    steps, labels = presolver.run()
    assert sorted(steps[:, 1]) == np.flatnonzero(labels < 0).tolist()
    assert not reduced[labels < 0].any()
    assert (reduced == reduced.T).all()
    assert (reduced == np.rint(reduced)).all()
    left = np.flatnonzero(labels >= 0)
    y = np.zeros(len(C))
    value, y[left] = minimise(reduced[np.ix_(left, left)], kinds[left])
    presolver.restore(y)
    assert (np.abs(y[labels < 0]) == 1).all()
    return set(steps[:, 0]), value, y


@pytest.mark.parametrize("largest", [1, 3, 50])
@pytest.mark.parametrize("continuous", [0, 0.3])
def test_the_minimum_and_a_minimiser_are_kept(rng, continuous, largest):
    used = set()
    for _ in range(150):
        # A standard form's spare low bits make the halving in an elimination exact.
        C, kinds = random_form(rng, rng.uniform(0.15, 0.7), continuous, largest, unit=2**N)
        rules, value, y = presolved(C, kinds)
        used |= rules
        optimum = pytest.approx(minimise(C, kinds)[0], rel=0, abs=1e-7)
        assert value == optimum
        assert y @ C @ y == optimum
    assert used == {DOMINATE, MIRROR, ELIMINATE}


def test_inexact_eliminations_only_lower_the_minimum(rng):
    lowered = 0
    for _ in range(300):
        C, kinds = random_form(rng, 0.45, 0, 9)
        rules, value, _ = presolved(C, kinds)
        loss = minimise(C, kinds)[0] - value
        assert loss >= 0 if ELIMINATE in rules else loss == 0
        lowered += loss > 0
    assert lowered


@pytest.mark.parametrize("reduce", [False, True])
@pytest.mark.parametrize("continuous", [0, 0.5, 1])
def test_labels_are_the_components(rng, continuous, reduce):
    C, kinds = np.zeros((60, 60)), random_kinds(rng, 60, continuous)
    for block in np.array_split(rng.permutation(np.arange(1, 60)), 6):
        C[np.ix_(block, block)] = symmetric(rng, len(block), density=0.8)
        C[0, block[0]] = C[block[0], 0] = rng.integers(2)
    np.fill_diagonal(C, 100)
    steps, labels = Presolver(C, kinds).run(reduce)
    assert reduce or set(steps[:, 0]) <= {MIRROR}
    left = np.flatnonzero(labels > 0)
    count, components = connected_components(C[np.ix_(left, left)] != 0)
    assert count > 1
    assert labels[left].tolist() == [left[components == k][0] for k in components]
