"""Problems with rows against enumeration, with each aid of the search taken away."""

from dataclasses import replace

import numpy as np
import pytest
from exhaustive import draw as draw_box
from exhaustive import enumerated
from scipy.optimize import LinearConstraint
from with_rows import KINDS, draw

import fixbound
from fixbound import Problem, Settings, Status

BARE = Settings(heuristics=False, cuts="none", presolve=False, enumerate_up_to=0, fixing=False)
VARIANTS = {
    "default": (Settings(), range(8)),
    "no enumeration": (Settings(enumerate_up_to=0, heuristics=False), range(8, 12)),
    "bare": (BARE, range(12, 14)),
    "multiple fixing": (
        replace(BARE, heuristics=True, fixing=True, multiple_fixing="ell", fixing_gap=9.0),
        range(14, 16),
    ),
    "scs": (Settings(engine="scs", enumerate_up_to=0, cuts="triangles"), range(16, 17)),
}


def solve_and_verify(problem, best, path, **options):
    result = fixbound.solve(problem, threads=1, certificate=path, **options)
    verdict = fixbound.verify(problem, path, exact=result.nodes < 3)
    assert verdict.valid, verdict
    if best is None:
        assert (result.status, result.x) == (Status.INFEASIBLE, None)
        best = -np.inf if problem.maximize else np.inf
    else:
        assert result.success, result
        assert not problem.rows.violated(problem, result.x).any()
    assert result.fun == result.bound == verdict.lower == verdict.upper == best
    return result


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("variant", VARIANTS)
def test_against_enumeration(variant, kind, tmp_path):
    settings, seeds = VARIANTS[variant]
    for seed in seeds:
        solve_and_verify(*draw(kind, seed), tmp_path / "proof.npz", settings=settings)


def test_continuous_variables_outside_the_rows(tmp_path):
    for seed in range(4):
        box = draw_box("interior", seed, 9)
        row, binary = np.arange(9) < 4, np.arange(9) < 5
        data = {"Q": box.Q, "c": box.c, "binary": binary, "maximize": box.maximize}
        problem = Problem(**data, lower=-1, constraints=LinearConstraint(1.0 * row, 2, 2))
        values = []
        for minus in range(4):
            held = np.where(np.arange(9) == minus, -1, 1)
            face = Problem(**data, lower=np.where(row, held, -1), upper=held)
            values.append(face.evaluate(enumerated(face).best))
        best = max(values) if box.maximize else min(values)
        result = fixbound.solve(problem, certificate=tmp_path / "proof.npz")
        assert result.success
        assert result.fun == pytest.approx(best, rel=1e-4)
        assert fixbound.verify(problem, tmp_path / "proof.npz")


def test_an_odd_cycle_of_equations_is_infeasible_in_one_part_of_two(tmp_path):
    A = np.eye(5, 40) + np.roll(np.eye(5), 1, axis=1) @ np.eye(5, 40)
    Q = np.pad(np.random.default_rng(0).integers(-9, 10, (35, 35)), (5, 0))
    problem = Problem.qubo(Q, constraints=LinearConstraint(A, 1, 1))
    assert solve_and_verify(problem, None, tmp_path / "proof.npz").nodes <= 2


def test_a_row_without_a_free_variable(tmp_path):
    for side, best in ((1, -1), (0, None)):
        row = LinearConstraint([[1, 0]], -np.inf, side)
        problem = Problem(np.zeros((2, 2)), [0, -1], lower=[1, 0], binary=True, constraints=row)
        solve_and_verify(problem, best, tmp_path / "proof.npz")


def test_a_limit_without_a_point_still_gives_a_bound(tmp_path):
    A = np.random.default_rng(0).integers(100, size=(5, 40))
    sides = A.sum(axis=1) // 2
    problem = Problem.qubo(np.diag(A[0] - 50), constraints=LinearConstraint(A, sides, sides))
    options = {"node_limit": 1, "settings": Settings(heuristics=False)}
    result = fixbound.solve(problem, certificate=tmp_path / "proof.npz", **options)
    assert (result.status, result.x, result.fun) == (Status.NODE_LIMIT, None, np.inf)
    assert "No feasible point" in result.message
    assert -np.inf < result.bound <= fixbound.verify(problem, tmp_path / "proof.npz").lower


def test_rows_too_large_to_round_never_give_a_false_point():
    row = LinearConstraint([[2.0**60, 1, 1]], 2.0**60, 2.0**60)
    result = fixbound.solve_qubo(-np.eye(3), constraints=row)
    assert result.bound <= -1
    assert result.x is None or result.x.tolist() == [1, 0, 0]


@pytest.mark.parametrize("kind", ["cardinality", "knapsacks", "conflicts", "assignment", "ranges"])
def test_the_engines_agree_on_the_root_bound(kind):
    problem, best = next(case for seed in range(9) if (case := draw(kind, seed))[1] is not None)
    low, scs = (fixbound.bound(problem, cuts="shor", engine=e).bound for e in ("lowrank", "scs"))
    assert low == pytest.approx(scs, abs=0.05)
    assert (low >= best) if problem.maximize else (low <= best)
