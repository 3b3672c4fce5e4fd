"""Proofs under rows, spoilt in one way at a time."""

from dataclasses import replace

import numpy as np
import pytest
from proofs import at, dual, ints, load, resave

import fixbound
from fixbound import Problem, Settings, verify
from fixbound.proof.steps import Bound, Infeasible, Monotone, Propagate

N = 10
Q = -np.triu(np.random.default_rng(0).integers(1, 9, (N, N)))
WEIGHTS = np.arange(3.0, N + 3)
CONFLICT = np.arange(N) < 2


def problem(weights=WEIGHTS, capacity=30, conflict=1):
    rows = [(weights, None, capacity), (1.0 * CONFLICT, None, conflict)]
    return Problem.qubo(Q, constraints=rows)


@pytest.fixture(scope="module")
def genuine(tmp_path_factory):
    path = tmp_path_factory.mktemp("rows") / "proof.npz"
    fixbound.solve(problem(), certificate=path, threads=1, settings=Settings(enumerate_up_to=0))
    assert verify(problem(), path)
    return load(path)


@pytest.mark.parametrize(
    "change", [{"capacity": 31}, {"conflict": 2}, {"weights": WEIGHTS - CONFLICT}], ids=str
)
def test_a_looser_row_is_rejected(genuine, tmp_path, change):
    verdict = verify(problem(**change), resave(tmp_path / "proof.npz", genuine))
    assert not verdict
    assert "does not follow" in verdict.message


def test_a_tighter_row_rejects_the_point(genuine, tmp_path):
    tighter = problem(capacity=WEIGHTS @ genuine.x - 1)
    assert "violates row 0" in verify(tighter, resave(tmp_path / "proof.npz", genuine)).message


@pytest.mark.parametrize(
    ("step", "complaint"),
    [
        (Propagate(ints(2), ints(3), ints(1)), "not implied"),
        (Propagate(ints(2), ints(3), ints(4)), "out of range"),
        (Infeasible(0), "can be met"),
        (Infeasible(2), "can be met"),
        (Monotone(ints(2)), "monotone"),
        (Bound(dual(np.zeros(N + 1), [[0, 2, 6]], [-1])), "need not be tight"),
        (Bound(dual(np.zeros(N + 1), [[0, 3, 5]], [-1])), "need not be tight"),
    ],
)
def test_a_step_that_the_rows_do_not_allow(genuine, tmp_path, step, complaint):
    verdict = verify(problem(), resave(tmp_path / "proof.npz", genuine, records=[at([], step)]))
    assert not verdict
    assert complaint in verdict.message


@pytest.mark.parametrize("seed", range(6))
def test_any_multipliers_of_rows_prove_no_more_than_is_true(genuine, tmp_path, seed):
    rng = np.random.default_rng(seed)
    wild = dual(np.full(N + 1, -300.0), [[0, 2, 4]], [-rng.random()])
    wild = replace(wild, sides=ints(0, 1, 2, 4, 5), V=rng.normal(size=(5, N + 1)) / 9)
    changes = {"records": [at([], Bound(wild))], "bound": -np.inf}
    verdict = verify(problem(), resave(tmp_path / "proof.npz", genuine, **changes))
    assert verdict
    assert verdict.lower < genuine.fun
