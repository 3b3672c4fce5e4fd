"""The general model against enumeration, with every certificate verified."""

import math

import numpy as np
import pytest
from polytopes import WEAK, certified, draw, optimum

import fixbound
from fixbound import Problem, Settings
from fixbound.node.general import relaxing, solving


def check(problem, folder, **options):
    result, best = certified(problem, folder, **options), optimum(problem)
    assert result.status == "optimal"
    assert not problem.rows.violated(problem, result.x).any()
    sense, noise = -1 if problem.maximize else 1, 1e-9 * (1 + abs(best))
    assert sense * result.bound - noise <= sense * best <= sense * result.fun + noise
    if problem.discrete.all():
        assert result.fun == result.bound == best
    return result


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("convex", [False, True])
@pytest.mark.parametrize(("integers", "continuous"), [(6, 0), (0, 4), (3, 2)])
def test_against_enumeration(integers, continuous, convex, seed, tmp_path):
    check(draw(seed, integers, continuous, convex=convex), tmp_path, exact=seed % 2 == 0)


def test_trees_without_any_help(tmp_path):
    problems = [draw(seed, 4, seed % 3, rows=2) for seed in range(9)]
    assert sum(check(problem, tmp_path, settings=WEAK).nodes for problem in problems) > 15


def test_threads_prove_the_same_optimum(tmp_path):
    problems = [draw(seed, 4, 1 + seed % 2, rows=2) for seed in range(4)]
    assert sum(check(problem, tmp_path, settings=WEAK, threads=3).nodes for problem in problems) > 6


def test_the_first_order_engine(monkeypatch, tmp_path):
    monkeypatch.setattr(solving, "ALWAYS_INTERIOR", 0)
    monkeypatch.setattr(solving, "SOON_INTERIOR", 0)
    settings = Settings(enumerate_up_to=0)
    results = [check(draw(seed, 4, seed % 3), tmp_path, settings=settings) for seed in range(8)]
    assert sum(result.stats.get("first_order_solves", 0) for result in results) > 8


def test_rows_enter_when_they_are_violated(monkeypatch, tmp_path):
    monkeypatch.setattr(relaxing, "SPARE_ROWS", -3)
    check(draw(1, 0, 3, rows=12), tmp_path, settings=WEAK)


@pytest.mark.parametrize("engine", ["interior", "first order"])
def test_branching_alone_converges(engine, monkeypatch, tmp_path):
    """Horn's matrix is copositive, but no sum of products and squares shows it."""
    monkeypatch.setattr(solving, "ALWAYS_INTERIOR", 16 * (engine == "interior"))
    monkeypatch.setattr(solving, "SOON_INTERIOR", 0)
    horn = np.array([np.roll([1, -1, 1, 1, -1], k) for k in range(5)])
    problem = Problem(horn, upper=np.inf, constraints=(np.ones(5), 1, 1), offset=0)
    shifted = Problem(horn + 1, upper=np.inf, constraints=problem.rows)
    result = certified(shifted, tmp_path, gap=1e-3, settings=WEAK)
    assert result.success
    assert result.nodes > 1
    assert result.fun == pytest.approx(0.5, rel=1e-3)


def test_variables_in_no_row_are_trisected(tmp_path):
    box = fixbound.generate.interior(12, 0.8, seed=1)
    Q, c = np.pad(box.Q, (0, 2)), np.r_[box.c, 1, 2]
    problem = Problem(Q, c, constraints=(np.r_[np.zeros(12), 1, 1], 1, 1), maximize=box.maximize)
    result = certified(problem, tmp_path, settings=WEAK, exact=True)
    assert result.success
    assert result.fun == pytest.approx(fixbound.solve(box).fun + 1 + box.maximize, rel=2e-4)


def test_decimal_rows_over_integers_hold_as_written(tmp_path):
    problem = Problem(np.eye(2), upper=3, lower=1, integer=True, constraints=([0.1, 0.2], 0.3, 0.3))
    assert certified(problem, tmp_path, exact=True).x.tolist() == [1, 1]


def test_an_exact_row_has_no_tolerance(tmp_path):
    row = [10**14, -(10**14) - 1]
    problem = Problem(np.eye(2), [-9, -9], upper=5, integer=True, constraints=(row, 0, 0))
    assert certified(problem, tmp_path, exact=True).x.tolist() == [0, 0]


@pytest.mark.parametrize("M", [1e3, 1e6, 1e9, 1e15])
def test_a_big_m_does_not_leak(M, tmp_path):
    """Each x would gain 4 at 0.002, if its switch were on. Only the second one is cheaper."""
    Q, c = np.diag([2e6, 2e6, 0, 0]), [-4e3, -4e3, 10, 3]
    rows = np.hstack([np.eye(2), -M * np.eye(2)]), -np.inf, 0
    problem = Problem(Q, c, upper=[100, 100, 1, 1], binary=[2, 3], constraints=rows)
    result = certified(problem, tmp_path, exact=True, node_limit=20)
    assert result.status == "optimal"
    assert result.x == pytest.approx([0, 0.002, 0, 1])


def test_a_big_m_does_not_hide_infeasibility(tmp_path):
    rows = [[1, -1e9], [0, 1]], -np.inf, 0
    problem = Problem(np.zeros((2, 2)), lower=[1, 0], upper=[2, 1], binary=[1], constraints=rows)
    assert certified(problem, tmp_path).status == "infeasible"


@pytest.mark.parametrize("row", [([1, -1e9], -np.inf, 0.5), ([0.5, -1e9], -np.inf, 0)])
@pytest.mark.parametrize("upper", [1, 7])
def test_a_big_m_hides_no_step_of_a_discrete_variable(row, upper, tmp_path):
    problem = Problem(np.zeros((2, 2)), [-1, 10], upper=[upper, 1], integer=True, constraints=row)
    assert certified(problem, tmp_path, exact=True).x.tolist() == [0, 0]


def test_a_difference_of_large_numbers_is_not_lost_in_the_tolerance(tmp_path):
    def gap(most):
        rows = [[1, -1], [1, -1]], [1, -np.inf], [np.inf, most]
        problem = Problem(np.zeros((2, 2)), [1, -1], lower=1e9, upper=1e9 + 5, constraints=rows)
        return certified(problem, tmp_path, exact=True).fun

    assert (gap(3), gap(0)) == (pytest.approx(1, rel=1e-4), math.inf)


def test_a_row_too_small_to_square_is_still_met(tmp_path):
    plain = draw(4, 0, 3)
    rows = 1e-200 * plain.rows.matrix.dense(), 1e-200 * plain.rows.lower, np.inf
    problem = Problem(plain.Q, plain.c, lower=plain.lower, upper=plain.upper, constraints=rows)
    result, best = certified(problem, tmp_path, node_limit=10), optimum(plain) - plain.offset
    assert result.bound <= best
    assert result.fun == pytest.approx(best, rel=1e-4)


def test_a_fixed_whole_variable_leaves_its_row_exact(tmp_path):
    row, box = ([1e9 + 1, 1e9, 1], -np.inf, 3e9), {"lower": [0, 0, 1], "upper": [3, 3, 1]}
    problem = Problem(np.zeros((3, 3)), [-1, -1, 0], integer=[0, 1], constraints=row, **box)
    assert certified(problem, tmp_path, exact=True).fun == -2


def test_large_integer_data_are_solved_exactly(tmp_path):
    M = 10**11
    Q, row = 2 * M * np.array([[1, -1], [-1, 1]]), ([1, 1], 3, np.inf)
    result = certified(Problem(Q, [1, 0], upper=9, integer=True, constraints=row), tmp_path)
    assert (result.status, result.fun, result.bound) == ("optimal", 2, 2)


def test_an_optimum_of_zero_on_whole_faces(tmp_path):
    problem = Problem([[0, 1], [1, 0]], upper=3, constraints=([1, 2], 1, np.inf))
    result = certified(problem, tmp_path)
    assert (result.status, result.fun) == ("optimal", 0)


@pytest.mark.parametrize(
    "problem",
    [
        Problem(np.eye(2), constraints=([1, 1], 2.5, 3)),
        Problem(-np.eye(2), upper=1e9, integer=True, constraints=([2, -2], 1, 1)),
        Problem(np.eye(2), lower=[0.2, -np.inf], upper=[0.8, np.inf], integer=[0]),
        Problem(
            np.eye(3), upper=4, integer=True, constraints=([[2, 2, 1], [0, 0, 1]], [5, 0], [5, 0])
        ),
        Problem(np.eye(2), upper=9, integer=[0], constraints=([[4, 1], [0, 1]], [6, 0], [6, 1])),
    ],
)
@pytest.mark.parametrize("settings", [None, WEAK])
def test_infeasibility_is_proven(problem, settings, tmp_path):
    result = certified(problem, tmp_path, exact=True, settings=settings)
    assert (result.status, result.x, result.bound) == ("infeasible", None, math.inf)


@pytest.mark.parametrize("limit", [{"time_limit": 0}, {"node_limit": 1}])
def test_a_stopped_search_certifies_its_bound(limit, tmp_path):
    problem = draw(2, 7, 0)
    assert certified(problem, tmp_path, settings=WEAK, **limit).bound <= optimum(problem)


@pytest.mark.parametrize("seed", range(4))
def test_the_root_bound_and_its_moments(seed):
    problem = draw(2 * seed, 2, 2)
    weak, root = (fixbound.bound(problem, cuts=cuts) for cuts in ("rlt", "triangles"))
    assert root.converged
    assert weak.bound - 1e-3 <= root.bound <= optimum(problem) + 1e-9
    relaxed = np.vdot(problem.Q, root.X) / 2 + problem.c @ root.x + problem.offset
    assert relaxed == pytest.approx(root.bound, abs=1e-3)
    assert np.linalg.eigvalsh(root.X - np.outer(root.x, root.x))[0] > -1e-7


def test_the_root_bound_without_bounds_or_points():
    free = Problem([[2, 1], [1, 2]], [-1, -2], lower=-np.inf, upper=np.inf)
    assert -1 - 1e-6 < fixbound.bound(free).bound <= -1
    assert fixbound.bound(Problem(np.eye(2), constraints=([1, 1], 3, 4))).bound == math.inf
