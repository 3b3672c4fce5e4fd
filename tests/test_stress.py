"""A quick sample of the stress benchmark, and checks of its judge."""

from dataclasses import replace

import numpy as np
import pytest
from enumeration import best_point
from families import KINDS, make
from known import Case, faults

import fixbound


@pytest.mark.parametrize("kind", KINDS)
def test_answer_and_certificate_hold_wherever_the_search_stops(kind, tmp_path):
    case, path = make(kind, 0), tmp_path / "proof.npz"
    result = fixbound.solve(
        case.problem,
        gap=case.gap,
        settings=case.settings,
        threads=1,
        node_limit=3,
        certificate=path,
    )
    assert not faults(case, result)
    assert fixbound.verify(case.problem, path)


def test_the_judge_sees_each_fault():
    case = make("binary", 0)
    problem = case.problem
    right = fixbound.solve(problem, threads=1)
    assert right.success
    assert not faults(case, right)
    beyond = np.nextafter(right.fun, -np.inf if problem.maximize else np.inf)
    poor = replace(right, x=problem.lower, fun=problem.evaluate(problem.lower))
    assert set(faults(case, replace(right, bound=float(beyond)))) == {"invalid bound"}
    assert set(faults(case, replace(right, bound=np.nan))) == {"invalid bound"}
    assert set(faults(case, poor)) == {"false optimal"}
    assert set(faults(case, replace(right, fun=right.fun + 1))) == {"wrong point"}
    assert set(faults(case, replace(right, x=problem.lower + 1))) == {"wrong point"}


def test_the_judge_allows_no_step_of_huge_or_decimal_data():
    for Q in ([[2.0**51, -(2.0**52) - 1], [0, 2.0**51]], [[1e9, -2e9 - 0.01], [0, 1e9]]):
        problem = fixbound.Problem.qubo(Q)
        case = Case(problem, best_point(problem), step=0.01)
        claim = fixbound.Result(np.zeros(2), 0.0, -1.0, 0.0, fixbound.Status.OPTIMAL, "", 1, 0.0)
        assert case.best.tolist() == [1, 1]
        assert set(faults(case, claim)) == {"false optimal"}
