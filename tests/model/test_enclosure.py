"""Infinite bounds, and huge ones that stand in for them."""

import numpy as np
import pytest
from polytopes import certified

import fixbound
from fixbound import InputError, Problem

INF, EYE = np.inf, np.eye(2)
DIAMOND = [[1, 1], [1, -1]], -2, 2


def cases(far):
    """Problems and their optima."""
    free = {"lower": -far, "upper": far}
    yield Problem(-EYE, [0, 1], constraints=DIAMOND, **free), -4
    yield Problem(-EYE, [0, 1], constraints=DIAMOND, integer=True, **free), -4
    yield Problem(-EYE, [0, 1], constraints=([0.1, 0.3], -INF, 0.6), integer=True, upper=far), -18
    yield Problem([[2, 1], [1, 2]], [-1, -2], **free), -1
    yield Problem(-EYE, [1e7, 0.5], maximize=True, integer=True, **free), 5e13
    # Convex only on the equality; only in the unbounded variable; and with a slack that costs.
    yield Problem([[4, 0], [0, -2]], [2, 0], constraints=([1, -1], 0, 0), **free), -1
    yield Problem([[-2, 3], [3, 1]], lower=[0, -far], upper=[2, far]), -22
    yield (
        Problem([[2, 0], [0, 0]], [0, 1], lower=[-far, 0], upper=far, constraints=([1, 1], 3, INF)),
        2.75,
    )
    # The rows bound the second variable once the objective has bounded the first.
    yield Problem([[2, 0], [0, 0]], [-2, 0], constraints=([1, -1], 0, 5), **free), -1


@pytest.mark.parametrize("far", [1e8, 1e15, 1e30, INF])
def test_rows_and_convexity_bound_the_variables(far, tmp_path):
    for problem, optimum in cases(far):
        result = certified(problem, tmp_path, exact=far != 1e15)
        assert result.status == "optimal"
        assert result.fun == pytest.approx(optimum, rel=1e-9)


def test_rows_that_contradict_need_no_bounds(tmp_path):
    rows = [[3, -3], [1, -1]], [1, -INF], [INF, 0]
    problem = Problem(-EYE, lower=-INF, upper=INF, constraints=rows)
    assert certified(problem, tmp_path).status == "infeasible"


@pytest.mark.parametrize(
    ("Q", "c", "lower", "complaint"),
    [
        ([[2, 0], [0, -1]], 0, 0, "'spare'.* has no upper bound: the constraints imply none"),
        ([[2, 0], [0, 0]], [0, -1], 0, "'spare'.* has no upper bound.* not strictly convex"),
        ([[0, 0], [0, -1]], 0, [0, -INF], "'spare'.* has no upper bound"),
    ],
)
def test_a_variable_that_cannot_be_bounded_is_named(Q, c, lower, complaint):
    row = [1, -1], -INF, 1
    problem = Problem(Q, c, lower=lower, upper=[1, INF], constraints=row, names=["used", "spare"])
    with pytest.raises(InputError, match=complaint):
        fixbound.solve(problem)


@pytest.mark.parametrize("far", [1e4, 1e5, 1e6])
def test_a_merely_wide_box_is_solved(far, tmp_path):
    result = certified(Problem([[2, 1], [1, 2]], [-1, -2], lower=-far, upper=far), tmp_path)
    assert (result.status, result.fun) == ("optimal", pytest.approx(-1))
