"""A quick sample of the stress benchmark, and checks of its judge."""

from dataclasses import replace

import numpy as np
import pytest
from families import KINDS, make
from known import exact_value, faults

import fixbound


@pytest.mark.parametrize("kind", KINDS)
def test_answer_and_certificate_hold_wherever_the_search_stops(kind, tmp_path):
    case, path = make(kind, 0), tmp_path / "proof.npz"
    result = fixbound.solve(case.problem, gap=case.gap, threads=1, node_limit=3, certificate=path)
    assert not faults(case, result)
    assert fixbound.verify(case.problem, path)


def test_the_judge_sees_each_fault():
    case = make("binary", 0)
    problem = case.problem
    right = fixbound.solve(problem, threads=1)
    assert right.success
    assert not faults(case, right)
    beyond = np.nextafter(right.fun, -np.inf if problem.maximize else np.inf)
    poor = replace(right, x=problem.lower, fun=float(exact_value(problem, problem.lower)))
    assert set(faults(case, replace(right, bound=float(beyond)))) == {"invalid bound"}
    assert set(faults(case, replace(right, bound=np.nan))) == {"invalid bound"}
    assert set(faults(case, poor)) == {"false optimal"}
    assert set(faults(case, replace(right, fun=right.fun + 1))) == {"wrong point"}
    assert set(faults(case, replace(right, x=problem.lower + 1))) == {"wrong point"}
