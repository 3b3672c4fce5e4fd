"""Whole numbers reach the solver exactly, or not at all."""

import io
from itertools import product

import numpy as np
import pytest
import scipy.sparse

import fixbound
from fixbound import InputError, Problem

BIG = 2**53
EDGES = [(0, 1, -1e17), (0, 2, 3), (1, 2, 3)]


def large_and_sparse(rows, columns, values):
    return scipy.sparse.coo_array((values, (rows, columns)), shape=(2000, 2000))


def read(text, format):
    return fixbound.read(io.StringIO(text), format=format)


ROUNDED = {
    "degrees": lambda: Problem.maxcut(EDGES),
    "sparse degrees": lambda: Problem.maxcut(large_and_sparse(*zip(*EDGES, strict=True))),
    "parallel edges": lambda: Problem.maxcut([(0, 1, 1e17), (1, 0, 3)]),
    "qubo": lambda: Problem.qubo([[0, 1e17], [3, 0]]),
    "sparse qubo": lambda: Problem.qubo(large_and_sparse([0, 1], [1, 0], [1e17, 3])),
    "ising": lambda: Problem.ising([0, 0], {(0, 1): 1e17, (1, 0): 3}),
    "symmetrising": lambda: Problem([[0, 1e17], [3, 0]]),
    "repeats": lambda: Problem(large_and_sparse([0, 0, 0], [1, 1, 1], [1e17, 3, -1e17])),
    "int64": lambda: Problem.qubo(np.diag([BIG + 1, 1])),
    "two become one": lambda: Problem.qubo([[-BIG, 2 * BIG], [0, -BIG - 1]]),
    "past int64": lambda: Problem.qubo({(0, 0): 2**63 + 1, (1, 1): -1}),
    "past uint64": lambda: Problem(np.zeros((2, 2)), [10**30, 1]),
    "row": lambda: Problem.qubo(np.eye(2), constraints=([BIG + 1, 1], 0, 1)),
    "file of edges": lambda: read("3 3\n1 2 -1e17\n1 3 3\n2 3 3\n", "maxcut"),
    "file with repeats": lambda: read("0 1 1e17\n0 1 3\n", "coo"),
    "file with both orders": lambda: read("# vartype=SPIN\n0 1 1e17\n1 0 3\n", "coo"),
}


@pytest.mark.parametrize("case", ROUNDED)
def test_rounding_is_refused(case):
    with pytest.raises(InputError, match=f"^{'<stream>' * ('file' in case)}.*would round"):
        ROUNDED[case]()


def test_huge_data_and_limits_are_taken():
    rng = np.random.default_rng(0)
    for Q in (rng.normal(size=(30, 30)) * 1e20, rng.integers(-(10**18), 10**18, (30, 30))):
        assert np.allclose(Problem.qubo(Q).Q, 1.0 * Q + Q.T)
        assert np.allclose(Problem.maxcut(np.triu(Q, 1)).c[0], Q[0, 1:].sum(dtype=float))
    assert Problem(np.eye(2), upper=[1, 10**30]).upper[1] == 1e30
    assert Problem.qubo([[0, 10**18], [0, -1]]).Q[0, 1] == 1e18


@pytest.mark.parametrize("penalty", [10**15, 2**53 - 20, 10**16, 10**17])
def test_a_cut_is_exact_or_refused(penalty):
    rng, solved = np.random.default_rng(0), 0
    for step in (1, 1, 1, 2, 16):
        W = step * np.triu(rng.integers(1, 9, (6, 6)), 1)
        W[0, 1] = -penalty
        try:
            result = fixbound.solve_maxcut(W.astype(float), threads=1)
        except InputError:
            continue
        cuts = {x: W[np.not_equal.outer(x, x)].sum() for x in product((0, 1), repeat=6)}
        assert result.fun == cuts[tuple(result.x)] == max(cuts.values())
        solved += 1
    assert solved >= (5 if penalty < BIG else 1)
