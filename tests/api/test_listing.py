"""What `solve_all` promises: ties, limits, interruption, kinds of input and refusals."""

import math
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import lists
import numpy as np
import pytest
from scipy import sparse
from stops import STOPS

from fixbound import InputError, Problem, Settings, generate, solve_all, verify


def ring(n, weight=1):
    return Problem.maxcut([(i, (i + 1) % n, weight) for i in range(n)])


@pytest.mark.parametrize("weight", [1, 0.1, 1e-12 / 3, math.pi, 1e9 / 7])
def test_ties_survive_any_unit(weight):
    assert len(solve_all(ring(7, weight))) == 14
    found = solve_all(ring(7, weight), within=2 * weight)
    assert (found.complete, len(found)) == (True, 14 + 70)


@pytest.mark.parametrize("offset", [0, 1e15])
def test_decimals_tie_as_they_are_written(offset):
    costs, enough = np.diag([0.1, 0.2, 0.3, 0.300001]), ([1, 1, 2, 2], 2, np.inf)
    problem = Problem.qubo(costs, constraints=enough, offset=offset)
    assert sorted(solve_all(problem).x.tolist()) == [[0, 0, 1, 0], [1, 1, 0, 0]]
    assert len(solve_all(problem, within=1e-6)) == 3


def test_integers_never_tie_by_rounding():
    found = solve_all(Problem.qubo(np.diag([-(2.0**60), 1, 0])))
    assert found.complete
    assert sorted(found.x.tolist()) == [[1, 0, 0], [1, 0, 1]]


@pytest.mark.parametrize("large", [1e13, 1e15, 1e18])
def test_the_noise_of_a_large_term_hides_no_small_one(large):
    problem = Problem.qubo(np.diag([large, 0.01, 0.02, 0.35, -0.4]))
    optima, two = solve_all(problem), solve_all(problem, best=2)
    assert (optima.complete, optima.fun.tolist()) == (True, [-0.4])
    assert (two.complete, two.fun.round(9).tolist()) == (True, [-0.4, -0.39])


def test_the_noise_of_a_penalty_hides_no_cost_that_was_added_to_it():
    costs = np.random.default_rng(0).permutation(12) * 8e-6
    found = solve_all(Problem.qubo(1e9 * (1 - 6 * np.eye(12)) + np.diag(costs), offset=9e9))
    assert found.complete
    assert found.x.tolist() == [(costs < 2e-5).tolist()]


def test_nor_does_that_of_a_weighted_penalty():
    rng = np.random.default_rng(0)
    a, costs = rng.integers(10, 100, 12), 1e-4 * rng.permutation(12)
    b, x = a[::2].sum(), np.arange(2**12)[:, None] >> np.arange(12) & 1
    Q = 1e6 * (np.outer(a, a) - 2 * b * np.diag(a)) + np.diag(costs)
    values = np.sort(x[x @ a == b] @ costs)
    assert values[-1] > values[0] + 5e-5
    found = solve_all(Problem.qubo(Q, offset=1e6 * b**2))
    assert found.complete
    assert np.abs(found.x @ costs - values[0]).max() < 5e-5


@pytest.mark.parametrize("wish", [{"limit": 9}, {"best": 2}, {"within": math.inf, "limit": 2}])
def test_a_list_that_rounding_has_chosen_says_so(wish):
    costs = [1e22, *(-2.0) ** np.arange(15)]
    found, best = solve_all(Problem.qubo(np.diag(costs)), **wish), -10922
    assert found.status == "numerical_limit"
    assert found.bound <= best + 1
    assert solve_all(Problem.qubo(np.diag(costs))).fun.tolist() == [best]  # it has room for all


def test_the_order_holds_far_from_the_best_value():
    Q = np.diag([0, 0, 1, -2.0])
    Q[0, 1] = -(2.0**60)
    found = solve_all(Problem.qubo(Q), within=math.inf)
    assert found.fun[4:].tolist() == [-2] * 3 + [-1] * 3 + [0] * 3 + [1] * 3


def test_a_point_just_beyond_the_tolerance_of_a_row_is_not_listed(tmp_path):
    rows = [[1, 0.5]], -np.inf, 1 - 1e-7
    problem = Problem(np.zeros((2, 2)), [-2, 1], upper=1000, integer=True, constraints=rows)
    found = solve_all(problem, certificate=tmp_path / "proof.npz")
    assert (found.status, len(found)) == ("numerical_limit", 0)
    assert "misses a row" in found.message
    assert found.bound <= 0
    assert verify(problem, tmp_path / "proof.npz")


@pytest.mark.parametrize(
    "problem",
    [
        Problem.qubo(np.zeros((50, 50))),
        Problem.maxcut(np.triu(np.ones((30, 30)), 1)),
        Problem.qubo(np.zeros((60, 60)), constraints=(np.ones(60), 30, 30)),
    ],
    ids=["components", "one component", "rows"],
)
def test_a_limit_cuts_a_vast_list_short_in_little_memory(problem, tmp_path):
    tracemalloc.start()
    found = solve_all(problem, limit=500, threads=1, certificate=tmp_path / "proof.npz")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (found.status, found.complete) == ("list_limit", False)
    assert "More than 500 points" in found.message
    assert len(np.unique(found.x, axis=0)) == 500
    assert (found.fun == found.bound).all()
    assert peak < 2**27
    assert verify(problem, tmp_path / "proof.npz").message.endswith("may lack an optimum")


def test_a_vast_list_of_one_component_fills_in_few_nodes():
    found = solve_all(Problem.maxcut(np.triu(np.ones((46, 46)), 1)), limit=50_000, threads=1)
    assert (found.status, len(found)) == ("list_limit", 50_000)
    assert found.nodes <= 3


def test_a_list_that_just_fits_is_complete():
    assert solve_all(ring(5), limit=10).complete
    assert solve_all(ring(5), limit=9).status == "list_limit"
    assert solve_all(ring(5), best=9, limit=9).complete
    assert solve_all(ring(5), best=10, limit=9).status == "list_limit"
    everything = solve_all(ring(5), best=10**30)
    assert (everything.complete, len(everything), everything.bound) == (True, 32, -math.inf)


@pytest.mark.parametrize(("options", "status"), STOPS)
def test_a_stopped_search_returns_what_it_has_and_certifies_that(options, status, tmp_path):
    problem, proof = lists.draw("dense", 1, 13), tmp_path / "proof.npz"
    settings = Settings(cuts="none", enumerate_up_to=0, engine="lowrank")
    found = solve_all(problem, best=30, settings=settings, certificate=proof, **options)
    assert (found.status, found.complete) == (status, False)
    assert len(found)
    lists.assert_sound(problem, found, lists.ranked(problem))
    assert verify(problem, proof)


def test_threads_give_the_same_list(tmp_path):
    problem = generate.g05(30)
    settings = Settings(enumerate_up_to=0, engine="lowrank")
    alone = solve_all(problem, within=1, threads=1)
    found = solve_all(problem, within=1, threads=3, settings=settings, certificate=tmp_path / "p")
    assert found.complete
    assert found.nodes > 3
    assert sorted(found.x.tolist()) == sorted(alone.x.tolist())
    assert verify(problem, tmp_path / "p", threads=2)


@pytest.mark.parametrize("kind", ["cut", "pieces", "integer"])
def test_x0_starts_the_list(kind):
    problem = lists.draw(kind, 0)
    x, costs = lists.ranked(problem)
    for start in x[costs == costs[0]][[0, -1]]:
        found = solve_all(problem, x0=start, node_limit=0)
        assert found.fun[0] == problem.evaluate(start)


def test_a_sparse_problem_of_many_components():
    block = np.array([[-1, 3, 0], [0, -2, 1], [0, 0, 2]])
    problem = Problem.qubo(sparse.block_diag([block] * 400, format="csr"))
    assert problem.is_sparse
    found = solve_all(problem, within=1)
    assert found.complete
    assert found.fun.tolist() == [-800] + [-799] * 400


def test_samples_have_the_labels():
    found = solve_all(Problem.qubo({("a", "b"): 2, ("a", "a"): -1, ("b", "b"): -1}))
    assert sorted(found.samples, key=str) == [{"a": 0, "b": 1}, {"a": 1, "b": 0}]
    assert "points: 2" in repr(found)


@pytest.mark.parametrize(
    ("problem", "reason"),
    [
        (Problem(np.eye(2), binary=[0], names=["a", "b"]), "'b' is continuous"),
        (Problem(np.eye(2), integer=True, upper=[3, np.inf]), "1 needs finite bounds"),
        (Problem(np.eye(1), integer=True, upper=1e16), "too large a bound"),
        (Problem.qubo(np.eye(2), constraints=([1e15, 1], 0, 1e15)), "row 0 is too large"),
        (Problem.qubo(sparse.eye(20_001)), "needs 20,001"),
    ],
)
def test_what_has_no_list_is_refused_with_the_reason(problem, reason):
    with pytest.raises(InputError, match=reason):
        solve_all(problem)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("best", value) for value in (0, 1.5, True, "3")),
        *(("within", value) for value in (-1, math.nan, "1")),
        *(("limit", 0), ("gap", 0.1), ("checkpoint", "run.ckpt"), ("resume", True)),
        ("executor", ThreadPoolExecutor(1)),
    ],
)
def test_a_bad_option_is_refused_by_name(name, value):
    with pytest.raises(InputError, match=name):
        solve_all(ring(3), **{name: value})
