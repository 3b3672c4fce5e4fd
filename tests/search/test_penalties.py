"""Penalty QUBOs from end to end, against enumeration."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from penalty_models import FAMILIES, Model, assignment, cardinality, disguised, groups, knapsack

from fixbound import InputError, Problem, Settings, solve, verify
from fixbound.search.penalties import trial
from fixbound.search.penalties.choice import choose_model
from fixbound.system.clock import Clock

SMALL = Settings(enumerate_up_to=6)


def kind(problem, settings=SMALL):
    return choose_model(problem, settings, Clock(), False)[0].kind


def optimum(problem):
    ones = np.arange(2**problem.n)[:, None] >> np.arange(problem.n) & 1
    X = np.where(ones, problem.upper, problem.lower)
    values = ((X @ problem.Q / 2 + problem.c) * X).sum(axis=1) * (-1 if problem.maximize else 1)
    near = map(problem.evaluate, X[values.argsort()[:20]])
    return max(near) if problem.maximize else min(near)


@pytest.mark.parametrize("family", FAMILIES)
def test_any_penalty_gives_the_optimum_and_a_certificate(family, tmp_path):
    """The smallest weights are too weak, so that the optimum pays them."""
    path, kinds = tmp_path / "proof.npz", []
    for seed, weights in enumerate([0.5, 2, 5, 12, 30, 100 * np.pi, (400, 9e4, 777.7), 1e7]):
        rng = np.random.default_rng(seed)
        problem = disguised(family(rng).qubo(weights, constant=seed % 2), rng)
        result = solve(problem, threads=1, settings=SMALL, certificate=path)
        best, sense = optimum(problem), -1 if problem.maximize else 1
        assert result.success, (seed, result)
        assert result.fun == pytest.approx(best, rel=1e-14, abs=1e-5)
        assert sense * result.bound <= sense * best + np.spacing(abs(best))
        assert verify(problem, path), seed
        with np.load(path) as members:
            kinds.append(members["kind"].tobytes())
    assert kinds[-3:] == [b"penalties"] * 3


def test_the_size_of_the_penalty_does_not_change_the_search():
    model = cardinality(np.random.default_rng(0), 45)
    results = [solve(model.qubo(weight), threads=1) for weight in (150, 1e4, 1e10)]
    assert all(result.success and result.gap == 0 for result in results)
    assert len({(result.fun, result.nodes, result.stats["gradients"]) for result in results}) == 1


@pytest.mark.parametrize("weight", [1e4, 1e9 * np.pi, 1e12])
def test_a_real_objective_is_solved_as_exactly_under_any_penalty(weight):
    rng = np.random.default_rng(0)
    model = cardinality(rng, 15)
    model.Q = np.triu(rng.normal(size=(15, 15)))
    problem = model.qubo(weight)
    result = solve(problem, threads=1, settings=SMALL)
    assert result.success
    assert result.fun == optimum(problem)
    assert result.gap < 1e-11


def test_what_turns_the_detection_off():
    problem = cardinality(np.random.default_rng(0), 30).qubo(1000)
    assert kind(problem, Settings()) == "penalties"
    assert kind(problem, Settings(presolve=False)) == "dense"
    assert kind(problem, Settings(heuristics=False)) == "dense"
    assert choose_model(problem, Settings(), Clock(0), False)[0].kind == "dense"
    assert kind(Problem(problem.Q, problem.c, binary=range(29))) == "dense"


def test_sparse_conflicts_are_left_to_the_sparse_model():
    edges = np.triu(np.random.default_rng(0).random((150, 150)) < 0.03, 1)
    assert kind(Problem.qubo(2 * edges - np.eye(150))) == "sparse"


def test_a_point_of_the_rows_is_kept_when_no_ceiling_is_found(monkeypatch):
    monkeypatch.setattr(trial, "rungs", lambda *_: ())
    problem = cardinality(np.random.default_rng(0), 30).qubo(1000)
    model, point = choose_model(problem, Settings(), Clock(), False)
    assert (model.kind, point.sum()) == ("dense", 10)
    assert solve(problem, threads=1, node_limit=0).fun <= problem.evaluate(point) < 0


def test_rows_that_cannot_be_met_leave_the_plain_problem():
    model = assignment(np.random.default_rng(0), 3, 3)
    model.rows.append((np.ones(9), 5, 5))
    problem = model.qubo(1000)
    assert solve(problem, threads=1, settings=SMALL).fun == optimum(problem)


@pytest.mark.parametrize("feasible", [False, True])
def test_a_starting_point_may_pay_penalties(feasible):
    problem = knapsack(np.random.default_rng(1), 30, 6).qubo(500)
    best = solve(problem, threads=1)
    result = solve(problem, threads=1, x0=best.x if feasible else np.ones(problem.n))
    assert result.success
    assert result.fun == pytest.approx(best.fun, abs=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_a_limit_leaves_a_point_in_every_mirrored_part(seed):
    rng, halves = np.random.default_rng(seed), groups(2, 14)
    W = np.triu(rng.random((28, 28)) < 0.4, 1) * (halves.T @ halves)
    cut = np.diag(W.sum(axis=0) + W.sum(axis=1)) - 2 * W
    problem = Model(cut, [(a, 7, 7) for a in halves]).qubo(100)
    assert kind(problem) == "penalties"
    result = solve(problem, threads=1, settings=SMALL, node_limit=1)
    assert (halves @ result.x == 7).all()


@pytest.fixture(scope="module")
def branching():
    """Its ceiling needs a search, and so does its optimum."""
    problem = cardinality(np.random.default_rng(3), 32).qubo(150)
    settings = Settings(cuts="none", enumerate_up_to=7)
    result = solve(problem, threads=1, settings=settings)
    assert kind(problem, settings) == "penalties"
    assert result.nodes > 4
    return problem, settings, result.fun


def test_a_search_resumes_on_threads_and_is_certified(branching, tmp_path):
    problem, settings, best = branching
    files = {"checkpoint": tmp_path / "run.ckpt", "certificate": tmp_path / "proof.npz"}
    first = solve(problem, threads=1, settings=settings, node_limit=2, **files)
    assert first.bound < best <= first.fun
    assert verify(problem, files["certificate"])
    second = solve(problem, threads=2, settings=settings, resume=True, **files)
    verdict = verify(problem, files["certificate"], exact=True)
    assert second.success
    assert second.fun == verdict.lower == verdict.upper == best


def test_other_processes_can_search(branching):
    problem, settings, best = branching
    with ProcessPoolExecutor(1) as executor:
        result = solve(problem, threads=1, settings=settings, executor=executor)
    assert result.success
    assert result.fun == best


@pytest.mark.parametrize("name", ["rows", "pairs", "hints", "objective", "inner_matrix"])
def test_a_damaged_checkpoint_is_refused(branching, tmp_path, name):
    problem, path = branching[0], tmp_path / "run.npz"
    solve(problem, threads=1, node_limit=1, checkpoint=path)
    with np.load(path) as file:
        members = dict(file)
    np.savez(path, **members | {f"model.{name}": np.full((1, 2), 99.0)})
    with pytest.raises(InputError, match="damaged"):
        solve(problem, threads=1, checkpoint=path, resume=True)
