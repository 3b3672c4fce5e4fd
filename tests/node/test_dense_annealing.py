"""Annealing of large dense parts."""

import numpy as np
import pytest

from fixbound import Problem, Settings, Status, solve
from fixbound._core.local import enumerate_signs
from fixbound._core.spins import metropolis_dense
from fixbound.node.cooling import cooling
from fixbound.node.dense import annealing
from fixbound.system.clock import Clock


def symmetric(rng, size):
    upper = np.triu(rng.integers(-9, 10, (size, size)), 1).astype(float)
    return upper + upper.T


def test_a_schedule_falls_over_its_sweeps_in_bounded_stages():
    stages = list(cooling(2.0, 1.0, 5000, 30, Clock()))
    temperatures = np.concatenate(stages)
    assert max(map(len, stages)) == 30
    assert 5000 <= len(temperatures) < 5030
    assert (temperatures[0], temperatures[-1]) == (2, 0)
    assert (np.diff(temperatures) < 1e-12).all()
    assert len(list(cooling(2.0, 1.0, 5000, 30, Clock(0)))) == 1


def test_a_sweep_is_that_of_metropolis():
    rng = np.random.default_rng(0)
    C, y = symmetric(rng, 37).astype("f4"), np.ones(37, "f4")
    naive, fields, heats = y.copy(), C @ y, np.array([64.0, 16.0, 0.0])
    variates = rng.standard_exponential((3, 37), "f4")
    metropolis_dense(C, y, fields, heats, variates)
    for k, i in np.ndindex(variates.shape):
        if -2 * naive[i] * (C[i] @ naive) <= heats[k] * variates[k, i]:
            naive[i] *= -1
    assert (y == naive).all()
    assert (fields == C @ y).all()


@pytest.mark.parametrize("scale", [1, 2.0**-200, 2.0**200])
def test_each_thread_reaches_a_small_minimum(scale):
    rng = np.random.default_rng(0)
    C = scale * (symmetric(rng, 16) + np.diag(rng.integers(-50, 50, 16)))
    points = annealing.anneal(C, np.ones(16), 3000, rng, Clock(), 2)
    assert [y @ C @ y for y in points] == [enumerate_signs(C)[0]] * 2


def test_it_betters_rounding_and_descent(monkeypatch):
    problem = Problem.maxcut(symmetric(np.random.default_rng(0), 300))
    options = {"threads": 1, "node_limit": 1}
    plain = solve(problem, settings=Settings(tabu=False, cuts="none"), **options)
    monkeypatch.setattr(annealing, "FEWEST_VERTICES", 300)
    annealed = solve(problem, settings=Settings(tabu=False, cuts="none"), **options)
    assert annealed.status is Status.NODE_LIMIT
    assert annealed.fun > plain.fun
