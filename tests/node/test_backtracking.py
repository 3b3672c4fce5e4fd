"""The search over one-hot groups, and its checker, against trying every pick."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from proofs import ints, load, resave

from fixbound import Problem, Settings, Status, solve, solve_all, verify
from fixbound._core.backtrack import pick_below
from fixbound.proof.steps import Backtrack

#: Leaves nothing to the plain enumeration.
SETTINGS = Settings(enumerate_up_to=1)


def draw(seed, k=5, size=4):
    """Groups with some conflicts, in which some variables are negated; and all points' values."""
    rng, n = np.random.default_rng(seed), k * size
    Q = np.triu(rng.integers(-9 * (seed % 2), 10, (n, n)) * (rng.random((n, n)) < 0.5))
    conflicts = [np.isin(range(n), rng.choice(n, 3, False)) for _ in range(seed % 5 * 15)]
    A = np.vstack([np.kron(np.eye(k), np.ones(size)), *conflicts])
    lower = np.where(np.arange(len(A)) < k, 1, -np.inf)
    Z = np.eye(size)[list(product(range(size), repeat=k))].reshape(-1, n)
    Z = Z[(Z @ A.T <= 1).all(axis=1)]

    negated = rng.integers(2, size=n)  # z = negated + signs * x
    signs, order = 1 - 2 * negated, rng.permutation(n)
    rows = (A * signs)[:, order], lower - A @ negated, 1 - A @ negated
    matrix = Q * np.outer(signs, signs) + np.diag((Q + Q.T) @ negated * signs)
    problem = Problem.qubo(matrix[np.ix_(order, order)], negated @ Q @ negated, constraints=rows)
    return problem, np.sort(((Z @ Q) * Z).sum(axis=1))


def searches(path):
    return [s for record in load(path).records for s in record.steps if isinstance(s, Backtrack)]


@pytest.mark.parametrize("heuristics", [True, False])
def test_the_optimum_and_its_proof(heuristics, tmp_path):
    path, searched, infeasible = tmp_path / "proof.npz", 0, 0
    settings = replace(SETTINGS, heuristics=heuristics)
    for seed in range(20):
        problem, values = draw(seed)
        result = solve(problem, threads=1, settings=settings, certificate=path)
        verdict, best = verify(problem, path), values.min(initial=np.inf)
        assert result.fun == result.bound == verdict.lower == verdict.upper == best
        searched += len(searches(path))
        infeasible += result.status is Status.INFEASIBLE
    assert searched >= 10
    assert infeasible


def test_the_checker_admits_the_largest_search_that_is_made(monkeypatch, tmp_path):
    problem, path = draw(2)[0], tmp_path / "proof.npz"
    solve(problem, threads=1, settings=SETTINGS, certificate=path)
    largest = len(load(path).preamble.constraints[0].lows) * (problem.n + 1)
    for package in "node", "checker":
        monkeypatch.setattr(f"fixbound.{package}.dense.backtracking.BACKTRACK_SIZE", largest)
    solve(problem, threads=1, settings=SETTINGS, certificate=path)
    assert searches(path)
    assert verify(problem, path)


def test_a_colouring_without_an_objective_is_refuted(tmp_path):
    path, unit = tmp_path / "proof.npz", np.eye(5)
    edges = [np.kron(unit[i] + unit[j], np.eye(4)) for i in range(5) for j in range(i)]
    rows = [(np.kron(unit, np.ones(4)), 1, 1), (np.vstack(edges), 0, 1)]
    problem = Problem.qubo(np.zeros((20, 20)), constraints=rows)
    result = solve(problem, threads=1, settings=SETTINGS, certificate=path)
    assert result.status is Status.INFEASIBLE
    assert searches(path)
    assert verify(problem, path).lower == np.inf


def test_a_list_is_complete(tmp_path):
    problem, values = draw(1)
    found = solve_all(problem, best=5, threads=1, settings=SETTINGS, certificate=tmp_path / "proof")
    assert found.fun.tolist() == values[:5].tolist()
    assert verify(problem, tmp_path / "proof")


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (lambda s: {"bound": s.bound + 2.0**45}, "passed over a better point"),
        (lambda _: {"bound": np.nan}, "out of range"),
        (lambda _: {"bound": 1e300}, "too large"),
        (lambda s: {"rows": s.rows[1:]}, "each variable once"),
        (lambda s: {"rows": ints(*s.rows, s.rows[0])}, "each variable once"),
        (lambda s: {"rows": ints(*s.rows[1:], 6)}, "not one-hot"),
        (lambda _: {"rows": ints(999)}, "out of range"),
        (lambda _: {"rows": ints()}, "out of range"),
    ],
)
def test_a_spoilt_search_is_rejected(change, complaint, tmp_path):
    problem, path = draw(1)[0], tmp_path / "proof.npz"
    solve(problem, threads=1, settings=SETTINGS, certificate=path)
    certificate = load(path)
    *earlier, last = certificate.records
    steps = [replace(s, **change(s)) if isinstance(s, Backtrack) else s for s in last.steps]
    records = [*earlier, replace(last, steps=tuple(steps))]
    assert complaint in verify(problem, resave(path, certificate, records=records)).message


def test_a_search_that_would_pass_its_budget_gives_up_early():
    k, budget = 12, 10**6
    same = np.kron(1 - np.eye(k), np.eye(k - 1))  # more pigeons than holes
    starts = np.arange(k + 1, dtype=np.int64) * (k - 1)
    exhausted, picks, visited = pick_below(np.zeros(len(same)), same, starts, 1, budget)
    assert (exhausted, picks) == (False, None)
    assert visited < budget / 20
