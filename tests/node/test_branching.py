"""The choice of a pair to branch on."""

import numpy as np
import pytest

from fixbound import Settings
from fixbound.bounds.relaxation import WarmStart
from fixbound.bounds.subproblem import Subproblem
from fixbound.node.dense.branching import choose
from fixbound.proof.steps import CONTINUOUS, INTERIOR, TWO_VALUED


def chosen(C, U, gap, kinds=None):
    size = len(C)
    kinds = np.zeros(size, np.int8) if kinds is None else np.array(kinds, np.int8)
    factor = np.column_stack([U, np.zeros(size)]).astype(np.float32)
    warm = WarmStart(factor, np.empty((0, 9), np.int32), np.empty(0, np.float32))
    return choose(Subproblem(C, kinds, np.empty((0, size)), None), warm, gap, Settings())


@pytest.mark.parametrize(("gap", "pair"), [(0, (2, 0)), (1e2, (2, 0)), (1e7, (1, 0))])
def test_only_a_wide_gap_makes_uneven_children_worth_while(gap, pair):
    """Vertices 0 and 1 are heavy and nearly agree. Vertex 2 is lighter, and square to vertex 0."""
    angles = np.radians([0, 20, 90])
    C = -np.array([[0, 4e3, 0], [4e3, 0, 6e3], [0, 6e3, 0]])
    assert chosen(C, np.column_stack([np.cos(angles), np.sin(angles)]), gap) == pair


@pytest.mark.parametrize("gap", [-np.inf, -1.0, 0.0, 1.0, 1e300, np.inf])
@pytest.mark.parametrize("seed", range(10))
def test_the_pair_is_one_that_may_be_merged(seed, gap):
    rng = np.random.default_rng(seed)
    C, U = rng.integers(-9, 10, (7, 7)) * float(seed % 3), rng.standard_normal((7, 1 + seed % 4))
    U *= rng.choice([0, 1, 1.001], (7, 1)) / np.linalg.norm(U, axis=1, keepdims=True)
    kinds = [TWO_VALUED, *rng.choice([TWO_VALUED, CONTINUOUS, INTERIOR], 5), CONTINUOUS]
    i, j = chosen(C + C.T, U, gap, kinds)
    assert j < i
    assert kinds[i] == kinds[j] == TWO_VALUED or (kinds[i], j) == (CONTINUOUS, 0)
