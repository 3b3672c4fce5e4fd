import itertools

import numpy as np
import pytest
from small_problems import optimum, random_problem

import fixbound
from fixbound import InputError, Problem

FAMILIES = ["shor", "rlt", "triangles", "cliques"]
ENGINES = ["lowrank", "scs"]


@pytest.mark.parametrize("cuts", FAMILIES[:3])
@pytest.mark.parametrize("binary", [None, range(30)])
def test_the_engines_agree(cuts, binary):
    problem = random_problem(5, 30, binary=binary)
    fast, reference = (fixbound.bound(problem, cuts=cuts, engine=engine) for engine in ENGINES)
    assert fast.converged
    assert reference.converged
    assert fast.bound == pytest.approx(reference.bound, rel=3e-4)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("cuts", "value"), [("none", 6.25), ("triangles", 6.25), ("cliques", 6)])
def test_the_complete_graph_on_five_vertices(engine, cuts, value):
    root = fixbound.bound(Problem.maxcut(1 - np.eye(5)), cuts=cuts, engine=engine)
    assert value <= root.bound <= value + 2e-3


@pytest.mark.parametrize("engine", ENGINES)
def test_each_family_is_valid_and_at_least_as_strong_as_the_last(engine):
    problem = random_problem(7, 12)
    bounds = [fixbound.bound(problem, cuts=cuts, engine=engine).bound for cuts in FAMILIES]
    assert bounds[0] < bounds[1] - 1
    assert max(bounds) <= optimum(problem)
    assert all(a <= b + 3e-4 * abs(b) for a, b in itertools.pairwise(bounds))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("maximize", [False, True])
def test_the_solution_is_in_the_users_variables(engine, maximize):
    data, rng = random_problem(8, 10), np.random.default_rng(8)
    lower = rng.uniform(-3, 1, 10)
    upper = lower + np.r_[0, rng.uniform(0.5, 3, 9)]
    problem = Problem(data.Q, data.c, lower=lower, upper=upper, offset=500, maximize=maximize)
    root = fixbound.bound(problem, cuts="rlt", engine=engine)
    x, X = root.x, root.X
    assert (data.Q * X).sum() / 2 + data.c @ x + 500 == pytest.approx(root.bound, rel=1e-3)
    assert (root.bound >= optimum(problem)) == maximize
    assert ((lower <= x) & (x <= upper)).all()
    assert np.linalg.eigvalsh(X - np.outer(x, x))[0] > -1e-9
    assert (X - np.outer(x, upper) - np.outer(lower, x) + np.outer(lower, upper)).max() < 1e-2


@pytest.mark.parametrize("engine", ENGINES)
def test_no_time_still_gives_a_valid_bound(engine):
    problem = random_problem(0, 10)
    root = fixbound.bound(problem, engine=engine, time_limit=0)
    assert not root.converged
    assert -np.inf < root.bound <= optimum(problem)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("Q", "c", "value"),
    [(np.empty((0, 0)), [], 0), ([[0]], [0], 0), ([[2]], [-1], -0.25), ([[0]], [-1], -1)],
)
def test_the_smallest_problems(engine, Q, c, value):
    root = fixbound.bound(Problem(Q, c), engine=engine)
    assert value - 1e-3 <= root.bound <= value
    assert root.X.shape == (len(c), len(c))


@pytest.mark.parametrize(
    "options", [{"cuts": "all"}, {"cuts": None}, {"engine": "mosek"}, {"time_limit": -1}]
)
def test_bad_options_are_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        fixbound.bound(random_problem(0, 3), **options)


def test_a_matrix_is_not_a_problem():
    with pytest.raises(InputError, match="must be a Problem"):
        fixbound.bound(np.eye(2))


def test_a_root_gap_of_the_paper(instances):
    root = fixbound.bound(
        fixbound.read(instances / "spar" / "spar070-025-2.in"), cuts="rlt", engine="scs"
    )
    assert 100 * (-1888 - root.bound) / 1888 == pytest.approx(1.11, abs=0.03)
