"""Data at the edge of double precision: the answer is right, or the status says otherwise."""

from fractions import Fraction

import numpy as np
import pytest

import fixbound
from fixbound import Problem, Status


@pytest.mark.parametrize(
    ("problem", "optimum"),
    [
        (Problem([[2, 0], [0, 0]], [-1, 1e15]), -0.25),
        (Problem.qubo(np.kron(np.eye(12), [[-1, 1e15], [0, -2]])), -24),
        (Problem.qubo(np.kron(np.eye(12), [[-1, 1e15], [0, -2]]), offset=1e5), 99976),
    ],
)
def test_terms_that_rounding_swamps_give_no_false_optimum(problem, optimum):
    result = fixbound.solve(problem)
    assert result.bound <= optimum <= result.fun
    assert result.status is Status.NUMERICAL_LIMIT


@pytest.mark.parametrize(
    ("problem", "optimum"),
    [
        (Problem([[2]], [-100], upper=1e18), -2500),
        (Problem([[2]], [-1], upper=1e10), -0.25),
        (Problem([[2, 1], [1, 2]], [-1, -2], lower=-1e5, upper=1e5), -1),
    ],
)
def test_a_box_that_is_far_too_wide_is_cut_down(problem, optimum):
    result = fixbound.solve(problem)
    assert result.status is Status.OPTIMAL
    assert result.bound <= optimum == pytest.approx(result.fun, rel=1e-12)


def test_a_far_box_whose_terms_cancel():
    result = fixbound.solve_boxqp([[2]], [-2e8 - 0.5], lower=1e8, upper=1e8 + 1, offset=1e16 + 5e7)
    assert result.success
    assert result.bound <= result.fun == -0.0625


def test_a_huge_box_still_gets_its_point():
    assert fixbound.solve_boxqp([[2]], [-100], upper=1e18).x == [50]


def test_the_value_is_right_where_its_terms_cancel():
    q, c, offset, x = 5.904974822830816, -454286952.7345033, 1.747481078385574e16, 76932919.5
    exact = Fraction(q) * Fraction(x) ** 2 / 2 + Fraction(c) * Fraction(x) + Fraction(offset)
    value = Problem([[q]], [c], offset=offset).evaluate([x])
    assert value == pytest.approx(float(exact), rel=1e-14)


@pytest.mark.parametrize("scale", [1e-300, 1e-296, 1e-150, 1e150, 1e290])
def test_extreme_scales_keep_the_optimum(scale, tmp_path):
    for problem, x in [
        (Problem.qubo(scale * np.array([[-1, 3], [0, -2.0]])), [0, 1]),
        (Problem([[2 * scale]], [-0.6 * scale]), [0.3]),
    ]:
        result = fixbound.solve(problem, certificate=tmp_path / "proof.npz")
        assert result.success
        assert result.x == pytest.approx(x)
        assert fixbound.verify(problem, tmp_path / "proof.npz").valid
