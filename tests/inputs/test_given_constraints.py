import copy
import pickle
import re
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from scipy.optimize import LinearConstraint

import fixbound
from fixbound import InputError, Problem
from fixbound.inputs.rows import ACCEPTED

INF = np.inf
EYE = np.eye(3)
A = np.array([[1, 0, 2], [0, 3, 4], [5, 6, 0]])
LOWER, UPPER = [1, -INF, 2], [1, 7, INF]
FRAME = pd.DataFrame(A, index=["p", "q", "r"], columns=list("abc"))
DICTS = [{"c": 2, "a": 1}, {"b": 3, "c": 4}, {"a": 5, "b": 6}]


@pytest.mark.parametrize(
    "constraints",
    [
        LinearConstraint(A, LOWER, UPPER),
        LinearConstraint(scipy.sparse.csc_matrix(A), LOWER, UPPER),
        (A, LOWER, UPPER),
        (A, [1, None, 2], [1, 7, None]),
        [A.tolist(), LOWER, UPPER],
        (scipy.sparse.dok_array(A), np.array(LOWER), np.array(UPPER)[:, None]),
        list(zip(A, LOWER, UPPER, strict=True)),
        tuple(zip(A.tolist(), LOWER, UPPER, strict=True)),
        map(LinearConstraint, A, LOWER, UPPER),
        [LinearConstraint(A[0], 1, 1), (A[1], None, 7), (scipy.sparse.coo_array(A[2:]), 2)],
        (FRAME[list("cab")], pd.Series(LOWER, FRAME.index)[::-1], {"p": 1, "q": 7}),
        (pd.DataFrame(A), LOWER, UPPER),
        (DICTS, LOWER, UPPER),
        list(zip(DICTS, LOWER, UPPER, strict=True)),
        [(FRAME.iloc[i, ::-1], LOWER[i], UPPER[i]) for i in range(3)],
    ],
)
def test_ways_to_give_rows(constraints):
    kept = Problem(EYE, constraints=constraints, names="abc").constraints
    assert (kept.A.toarray() == A).all()
    assert (kept.lb.tolist(), kept.ub.tolist()) == (LOWER, UPPER)


@pytest.mark.parametrize("none", [None, [], Problem(EYE).constraints, (np.zeros((0, 3)), 0, 1)])
def test_no_rows(none):
    assert Problem(EYE, constraints=none).constraints.A.shape == (0, 3)


def test_every_constructor_keeps_rows_and_their_names():
    given = {"constraints": [(A[0], 0, 1), (FRAME, 0, 9)], "names": "abc"}
    for problem in (
        Problem.qubo(A, **given),
        Problem.ising(0, A, **given),
        Problem.maxcut(EYE, **given),
    ):
        for clone in (copy.deepcopy(problem), pickle.loads(pickle.dumps(problem))):
            assert clone.rows.names == (0, "p", "q", "r")
            assert (clone.rows.matrix.dense()[1:] == A).all()
            assert not clone.rows.matrix.values.flags.writeable


@pytest.mark.parametrize(
    ("constraints", "message"),
    [
        (([1, 1], 0, 1), "row 0 of constraints has 2 coefficients, but there are 3 variables"),
        ([(A, 0, 1), ([[1, 1, 1], [1]], 0, 1)], "row 1 of constraints[1] has 1 coefficients"),
        (
            (np.where(A == 4, np.nan, A), 0, 1),
            "coefficient of x['c'] in row 1 of constraints is nan",
        ),
        ((FRAME.where(FRAME != 6), 0, 1), "x['b'] in row 'r' of constraints is nan"),
        (({"a": "1"}, 0, 1), "x['a'] in row 0 of constraints is '1'"),
        (({"z": 1}, 0, 1), "constraints has the label 'z', which is no variable"),
        ((A, [0, np.nan, 0], 1), "the lower side of row 1 of constraints is nan"),
        ((A, 0, -INF), "the upper side of row 0 of constraints is -inf"),
        ((FRAME, [0, 2, 0], 1), "the sides of row 'q' of constraints cross"),
        ((FRAME, {"s": 0}, 1), "the label 's', which is no row"),
        ((A, [0, 0], 1), "must have shape (3,), but has shape (2,)"),
        ((np.ones((1, 1, 3)), 0, 1), "must have two axes"),
        ((A * 1e299, 0, 1), "row 2 of the constraints could overflow"),
        ((scipy.sparse.coo_array((10**9, 3)), 0, 1), "has 1,000,000,000 rows"),
        (A, "must be a LinearConstraint or a tuple (A, lower, upper)"),
        ({"type": "eq", "fun": sum}, "not a dict"),
        ([(A, 0, 1), 5], "constraints[1] must be a LinearConstraint"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_bad_rows_are_named(constraints, message):
    with pytest.raises(InputError, match=re.escape(message)):
        Problem(EYE, constraints=constraints, names="abc")


def test_bounds_of_integers_are_rounded_inwards():
    problem = Problem(
        np.eye(5),
        lower=[-0.5, 0.2, 0.2, -INF, 0.5],
        upper=[1.5, 3, 0.8, 2.5, 1.5],
        integer=range(4),
    )
    assert problem.lower.tolist() == [0, 1, 0.2, -INF, 0.5]
    assert problem.upper.tolist() == [1, 3, 0.8, 2, 1.5]
    assert problem.binary.tolist() == [True, False, False, False, False]
    with pytest.raises(InputError, match=re.escape("x[1] is both binary and integer")):
        Problem(EYE, upper=1.5, binary=[1], integer=True)


def test_an_infinite_bound_needs_something_to_hold_the_variable():
    for held in ({"constraints": (A, 0, 1)}, {"integer": [0]}, {"maximize": True}):
        assert Problem(-EYE, upper=INF, **held).upper.tolist() == [INF] * 3
    with pytest.raises(InputError, match="strictly concave"):
        Problem(EYE, upper=INF, maximize=True)


@pytest.mark.parametrize(
    ("x0", "message"),
    [
        ([0.5, 0, 0], "x0['a'] is 0.5, but must be an integer"),
        ([9, 0, 0], "x0['a'] is 9.0, but must lie in [0.0, 5.0]"),
        ([1, 3, 0], "x0 violates row 'q' of the constraints, which is 9.0 there"),
    ],
)
def test_an_infeasible_start_is_named(x0, message):
    problem = Problem(EYE, upper=5, integer=True, constraints=(FRAME, LOWER, UPPER), names="abc")
    with pytest.raises(InputError, match=re.escape(message)):
        fixbound.solve(problem, x0=x0)


@pytest.mark.parametrize("scale", [1, 0.1, 1e-12, 2.0**51, 2.0**70])
def test_violations_agree_with_rational_arithmetic(scale):
    rng, seen = np.random.default_rng(0), set()
    for _ in range(40):
        rows = rng.integers(-9, 10, (6, 5)) * np.array([scale] * 4 + [1.0])
        x = rng.integers(-3, 4, 5).astype(float)
        exact = (rows == np.rint(rows)).all(axis=1)
        sizes = (np.abs(rows) * np.maximum(np.abs(x), 1)).max(axis=1)
        grains = np.abs(rows).min(axis=1, where=rows != 0, initial=np.inf)
        sizes = np.clip(1e3 * grains, sizes / 1e3, sizes)
        sides = rows @ x + rng.choice([0, 0.99, 1, 1.01, -1], 6) * np.where(
            exact, 1, ACCEPTED * sizes
        )
        problem = Problem(
            np.eye(5), lower=-3, upper=3, integer=True, constraints=(rows, sides, sides)
        )
        allowed = np.where(exact & (sides == np.rint(sides)), 0, ACCEPTED * sizes)
        sums = [sum(Fraction(a) * int(v) for a, v in zip(row, x, strict=True)) for row in rows]
        expected = [
            abs(s - Fraction(b)) > float(t) for s, b, t in zip(sums, sides, allowed, strict=True)
        ]
        assert problem.rows.violated(problem, x).tolist() == expected
        seen.update(expected)
    assert seen == {False, True}


def test_a_problem_pickled_by_release_0_1_0_loads():
    problem = pickle.loads(Path(__file__).with_name("problem-0.1.0.pickle").read_bytes())
    assert (problem.names, problem.notes, len(problem.rows)) == (("a", "b"), ("kept",), 0)
    assert not problem.integer.any()
    assert fixbound.solve(problem).sample == {"a": 1, "b": 0}
