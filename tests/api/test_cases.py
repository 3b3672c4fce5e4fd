"""Small inputs on which solvers are known to fail their users, and a few public instances."""

import csv

import numpy as np
import pytest
from exhaustive import FAMILIES, draw, enumerated, solved
from families import make
from known import Case

import fixbound
from fixbound import InputError, Problem

SADDLE = [[0, 1], [1, 0]]
ROW = np.arange(1.0, 31)

KNOWN = {
    "convex maximum": (Problem([[2]], upper=2, maximize=True), [2]),
    "2^50 ties": (Problem(-2 * np.eye(50), lower=-1), np.ones(50)),
    "saddle": (Problem(SADDLE, lower=-1, maximize=True), [1, 1]),
    "expanded square": (Problem([[2e4]], [-6e4], upper=10, offset=9e4), [3]),
    "no variable": (Problem(np.zeros((0, 0)), offset=3), []),
    "one variable": (Problem([[4]], [-1]), [0.25]),
    "linear": (Problem(np.zeros((3, 3)), [1, -2, 0]), [0, 1, 0]),
    "all dominated": (Problem(np.ones((30, 30)), -40 * ROW), np.ones(30)),
    "one point": (Problem(SADDLE, lower=[2, 3], upper=[2, 3]), [2, 3]),
    "convex": (Problem(np.eye(30) + 1, np.full(30, -15.5)), np.full(30, 0.5)),
    "convex rank 1": (Problem(np.outer(ROW, ROW), -ROW * ROW.sum() / 2), np.full(30, 0.5)),
    "concave rank 1": (Problem(-np.outer(ROW, ROW), lower=-1), np.ones(30)),
}


def with_data(problem, Q, c, offset=0):
    box = {name: getattr(problem, name) for name in ("lower", "upper", "binary", "maximize")}
    return Problem(Q, c, offset=offset, **box)


@pytest.mark.parametrize("name", KNOWN)
def test_known_answers_need_no_branching(name):
    problem, best = KNOWN[name]
    result = solved(Case(problem, np.array(best, dtype=float)))
    assert result.fun == pytest.approx(problem.evaluate(best), abs=1e-9)
    assert result.nodes <= max(result.stats["parts"], 1)


def test_an_infinite_bound_names_its_variable():
    with pytest.raises(InputError, match="speed"):
        Problem(SADDLE, upper=[1, np.inf], names=["mass", "speed"])


def test_every_spelling_of_a_qubo_has_one_value():
    upper = np.triu(draw("binary", 0).Q)
    symmetric = (upper + upper.T) / 2
    spellings = upper, upper.T, symmetric, dict(np.ndenumerate(symmetric))
    optimum = solved(enumerated(Problem.qubo(upper))).fun
    assert {fixbound.solve_qubo(Q).fun for Q in spellings} == {optimum}


@pytest.mark.parametrize("family", FAMILIES)
def test_an_offset_moves_only_the_values(family):
    problem = draw(family, 0)
    plain = solved(enumerated(problem))
    moved = solved(enumerated(with_data(problem, problem.Q, problem.c, 1e9)))
    assert moved.x == pytest.approx(plain.x)
    assert moved.fun - 1e9 == pytest.approx(plain.fun, abs=1e-6)
    assert moved.bound - 1e9 == pytest.approx(plain.fun, rel=1e-4)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_scale(family, scale):
    problem = draw(family, 0)
    scaled = solved(enumerated(with_data(problem, scale * problem.Q, scale * problem.c)))
    assert scaled.fun / scale == pytest.approx(solved(enumerated(problem)).fun, rel=1e-4)


def test_tiny_coefficients_beside_ones():
    problem = draw("ties", 0)
    solved(enumerated(with_data(problem, np.where(problem.Q, problem.Q, 1e-15), problem.c)))


@pytest.mark.parametrize("seed", range(3))
def test_fractional_weights_are_not_pruned_as_integers(seed):
    W = np.triu(np.random.default_rng(seed).choice([0, 0.1, 1 / 3], (14, 14)), 1)
    settings = fixbound.Settings(heuristics=False, enumerate_up_to=0)
    solved(enumerated(Problem.maxcut(W)), settings=settings)


@pytest.mark.parametrize("kind", ["assignment", "knapsack"])
def test_big_penalties(kind):
    case = make(kind, 1)
    assert 40 <= case.problem.n <= 60
    assert solved(case).fun == case.problem.evaluate(case.best)


@pytest.mark.parametrize("name", ["spar070-025-1.in", "spar070-050-4.in", "spar080-075-2.in"])
def test_public_instances(instances, name):
    with open(instances / "optima.csv") as table:
        (row,) = (row for row in csv.DictReader(table) if row["file"] == f"spar/{name}")
    result, optimum = fixbound.solve(fixbound.read(instances / row["file"])), float(row["value"])
    assert result.success
    assert result.fun == pytest.approx(optimum, rel=1e-4)
    assert result.bound <= optimum + 0.005  # the table gives at least two decimals
