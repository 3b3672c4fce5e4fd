import copy
import itertools
import pickle
import re
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse

from fixbound import InputError, Problem

EYE = np.eye(3)


def corners(n, values=(0, 1)):
    return np.array(list(itertools.product(values, repeat=n)), dtype=float)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"Q": [[0, np.nan], [0, 0]]}, "Q[0, 1] is nan"),
        ({"Q": [[0, 0], [-np.inf, 0]], "names": "ab"}, "Q['b', 'a'] is -inf"),
        ({"Q": np.ones((2, 3))}, "Q must be a square matrix, but has shape (2, 3)"),
        ({"Q": [1, 2]}, "shape (2,)"),
        ({"Q": None}, "type NoneType"),
        ({"Q": "problem.in"}, "type str"),
        ({"Q": [[1, 2], [3]]}, "Q is not a rectangular array"),
        ({"Q": EYE * 1j}, "Q must hold real numbers, but holds complex"),
        ({"Q": [[1, 2j], [3, 4]]}, "Q[0, 1] is 2j"),
        ({"Q": [[1, 2], ["3", 4]]}, "Q[1, 0] is '3'"),
        ({"Q": [[1, None], [3, 4]]}, "Q[0, 1] is None"),
        ({"Q": [[10**400]]}, "Q[0, 0] does not fit"),
        ({"Q": np.ma.masked_equal(EYE, 0)}, "Q[0, 1] is nan"),
        ({"Q": scipy.sparse.coo_array((10**9, 10**9))}, "Q has 1,000,000,000 variables"),
        ({"Q": EYE * 1e308}, "Q[0, 0] is 1e+308: the objective could overflow"),
        ({"upper": [1, 1e200, 1]}, "could overflow: its terms in x[1]"),
        ({"c": [1, 2]}, "c must have shape (3,), but has shape (2,)"),
        ({"c": [1]}, "c must have shape (3,)"),
        ({"c": np.ones((3, 2))}, "shape (3, 2)"),
        ({"c": [1, 2, np.nan]}, "c[2] is nan"),
        ({"Q": -EYE, "upper": [1, np.inf, 1]}, "upper[1] is inf: it must be finite"),
        ({"lower": -np.inf, "binary": True, "names": "xyz"}, "lower['x'] is -inf"),
        ({"lower": None}, "lower[0] is None"),
        ({"lower": [0, 0]}, "lower must have shape (3,)"),
        ({"lower": [0, 0, 2]}, "lower[2] is 2.0 and upper[2] is 1.0"),
        ({"binary": [True]}, "binary must have shape (3,)"),
        ({"binary": [3]}, "binary holds the index 3"),
        ({"binary": [1, 0, 1]}, "if it is a mask, give it as bools"),
        ({"binary": [0.5]}, "binary must be"),
        ({"binary": 1}, "binary must be"),
        ({"offset": np.nan}, "offset is nan"),
        ({"offset": "1"}, "offset is '1'"),
        ({"maximize": "no"}, "maximize must be True or False"),
        ({"names": "ab"}, "2 names, but Q has 3 rows"),
        ({"names": "aba"}, "'a' is repeated in names"),
        ({"names": [[1], [2], [3]]}, "hashable"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_bad_input_is_named(arguments, message):
    with pytest.raises(InputError, match=re.escape(message)):
        Problem(**{"Q": EYE} | arguments)


@pytest.mark.parametrize(
    ("binary", "expected"),
    [
        (None, [0, 0, 0]),
        (False, [0, 0, 0]),
        (True, [1, 1, 1]),
        (np.True_, [1, 1, 1]),
        ([], [0, 0, 0]),
        ([True, False, True], [1, 0, 1]),
        ([1], [0, 1, 0]),
        ({0, -1}, [1, 0, 1]),
        (range(2), [1, 1, 0]),
        (np.array([2], dtype=np.uint8), [0, 0, 1]),
    ],
)
def test_ways_to_give_binary(binary, expected):
    assert Problem(EYE, binary=binary).binary.tolist() == expected


@pytest.mark.parametrize(
    "kind",
    [
        np.ndarray.tolist,
        np.asfortranarray,
        np.float32,
        np.int8,
        scipy.sparse.csr_matrix,
        scipy.sparse.coo_array,
        scipy.sparse.dok_array,
        lambda Q: [[Fraction(int(Q[0, 0])), Decimal(int(Q[0, 1]))], list(Q[1])],
    ],
)
def test_kinds_of_matrix(kind):
    problem = Problem(kind(np.array([[1, 100], [120, 4]])), [1, 2])
    assert problem.Q.tolist() == [[1, 110], [110, 4]]
    assert problem.Q.dtype == np.float64
    assert problem.Q.flags.c_contiguous
    assert problem.names is None


def test_symmetric_and_triangular_matrices_lose_no_bit():
    upper = np.triu(np.random.default_rng(0).normal(size=(6, 6)) * 10.0 ** np.arange(-15, 15, 5))
    mirrored = upper + upper.T
    assert (mirrored == Problem(mirrored).Q).all()
    assert (mirrored == 2 * Problem(upper).Q).all()
    assert (mirrored == Problem.qubo(upper.T).Q).all()


@pytest.mark.parametrize(
    "clone", [lambda p: p, copy.deepcopy, lambda p: pickle.loads(pickle.dumps(p))]
)
def test_arrays_are_read_only_copies(clone):
    given = {"Q": np.eye(2), "c": np.ones(2), "lower": np.zeros(2), "upper": np.ones(2)}
    given["binary"] = np.array([True, False])
    problem = clone(Problem(**given))
    for name, array in given.items():
        kept = getattr(problem, name)
        assert (kept == array).all()
        assert array.flags.writeable
        assert not kept.flags.writeable
        assert not np.shares_memory(kept, array)


def test_maxcut_leaves_the_loops_of_the_callers_matrix():
    W = np.ones((3, 3))
    Problem.maxcut(W)
    assert (W == 1).all()


@pytest.mark.parametrize("empty", [[], {}, np.zeros((0, 0))])
def test_no_variables(empty):
    assert Problem(empty, [], offset=2).evaluate([]) == 2
    assert Problem.qubo(empty).n == Problem.maxcut(empty).n == Problem.ising([], empty).n == 0


def test_evaluate_checks_its_point():
    with pytest.raises(InputError, match="x must have shape"):
        Problem(EYE).evaluate([1, 2])


@pytest.mark.parametrize("n", range(1, 9))
def test_conversions_agree_at_every_point(n):
    rng = np.random.default_rng(n)
    A, h = rng.integers(-9, 10, (n, n)), rng.integers(-9, 10, n)
    qubo, ising = Problem.qubo(A, offset=3), Problem.ising(h, A, offset=-2)
    cuts = [Problem.maxcut(W) for W in (np.triu(A), np.triu(A).T, np.triu(A) + np.triu(A).T)]
    for x in corners(n):
        s = 2 * x - 1
        assert qubo.evaluate(x) == x @ A @ x + 3
        assert ising.evaluate(s) == h @ s + s @ A @ s - 2
        cut = np.triu(A)[x[:, None] != x].sum()
        assert [problem.evaluate(x) for problem in cuts] == [cut] * 3
    assert (ising.lower == -1).all()
    assert all(problem.binary.all() for problem in (qubo, ising, *cuts))
    assert [qubo.maximize, ising.maximize, cuts[0].maximize] == [False, False, True]


def test_errors_use_the_constructors_own_arguments():
    with pytest.raises(InputError, match=re.escape("W[0, 2] is 2.0 and W[2, 0] is 5.0")):
        Problem.maxcut([[0, 1, 2], [1, 0, 0], [5, 0, 0]])
    with pytest.raises(InputError, match=re.escape("W[0, 1] is 1.0 and W[1, 0] is 0.0")):
        Problem.maxcut([[0, 1, 0], [0, 0, 0], [0, 1, 0]])
    with pytest.raises(InputError, match=re.escape("J[0, 0] is nan")):
        Problem.ising([1], [[np.nan]])
    with pytest.raises(InputError, match="h must have shape"):
        Problem.ising([1, 2], EYE)
