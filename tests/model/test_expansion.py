import itertools

import numpy as np
import pytest
from polytopes import certified, draw, optimum

from fixbound import Problem
from fixbound.checker.expansion import expanded
from fixbound.checker.verdict import InvalidProof
from fixbound.model.expansion import can_expand, expand
from fixbound.model.general import choice


def points(problem):
    corners = map(np.array, itertools.product(*zip(problem.lower, problem.upper, strict=True)))
    return [x for x in corners if not problem.rows.violated(problem, x).any()]


@pytest.mark.parametrize("steps", range(2, 14))
@pytest.mark.parametrize("one_to_one", [False, True])
def test_the_pieces_reach_every_value(steps, one_to_one):
    problem = Problem([[1]], [0.3], lower=-3, upper=steps - 3, integer=True)
    expansion = expand(problem, one_to_one)
    values = sorted(expansion.contract(point)[0] for point in points(expansion.problem))
    assert (values if one_to_one else sorted(set(values))) == list(range(-3, steps - 2))
    for x in np.array(values)[:, None]:
        point = expansion.spread(x)
        assert any((point == other).all() for other in points(expansion.problem))
        assert expansion.contract(point) == x
        assert expansion.problem.evaluate(point) == pytest.approx(problem.evaluate(x))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("one_to_one", [False, True])
def test_the_checker_builds_the_same_problem(seed, one_to_one):
    problem = draw(seed, 6, 0, rows=seed // 2)
    ours, theirs = expand(problem, one_to_one).problem, expanded(problem, one_to_one)
    for name in ("Q", "c", "lower", "upper", "binary", "offset", "maximize"):
        assert np.array_equal(getattr(ours, name), getattr(theirs, name))
    assert np.array_equal(ours.rows.matrix.dense(), theirs.rows.matrix.dense())
    assert np.array_equal(
        [ours.rows.lower, ours.rows.upper], [theirs.rows.lower, theirs.rows.upper]
    )


def test_a_row_whose_tolerance_would_shrink_is_not_expanded():
    problem = Problem(-np.eye(2), upper=9, integer=True, constraints=([0.1, 0.2], 0, 1))
    assert not can_expand(problem)
    with pytest.raises(InvalidProof, match="tolerance"):
        expanded(problem, one_to_one=False)


@pytest.mark.parametrize("seed", range(6))
def test_expanded_problems_against_enumeration(seed, tmp_path):
    problem = draw(seed, 5, seed % 3, rows=0)
    start = problem.upper - 1
    result = certified(problem, tmp_path, x0=start, checkpoint=tmp_path / "run")
    assert np.load(tmp_path / "proof.npz")["kind"].tobytes() == b"expanded"
    assert result.status == "optimal"
    assert result.fun == pytest.approx(optimum(problem), rel=1e-4 if seed % 3 else 0)
    assert certified(problem, tmp_path, checkpoint=tmp_path / "run", resume=True).fun == result.fun


@pytest.mark.parametrize("seed", range(6))
def test_expanded_problems_with_rows(seed, tmp_path, monkeypatch):
    monkeypatch.setattr(choice, "FEW_VARIABLES", 0)
    problem = draw(seed, 6, 0)
    result = certified(problem, tmp_path, exact=True)
    assert np.load(tmp_path / "proof.npz")["kind"].tobytes() == b"expanded"
    assert result.fun == result.bound == optimum(problem)


@pytest.mark.parametrize("far", [1e6, 1e15])
def test_a_stand_in_bound_is_kept_from_the_expansion(far, tmp_path):
    Q, c = [[1, -3, 0.3], [-3, 1, 0], [0.3, 0, 2]], [0, 0, -1.9]
    problem = Problem(Q, c, lower=[0, 0, -far], upper=[3, 3, far], integer=[0, 1])
    result = certified(problem, tmp_path)
    assert (result.status, result.fun) == ("optimal", pytest.approx(-18.25))
