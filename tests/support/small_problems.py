"""Small problems, their enumerated optima, and requests for an engine."""

import itertools
import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from fixbound import Problem, Settings
from fixbound.bounds.relaxation import Request
from fixbound.bounds.subproblem import Subproblem
from fixbound.model.dense.standard_form import StandardForm
from fixbound.system.clock import Clock


def random_problem(seed, n, *, spread=50, diagonal=None, binary=None):
    """Integer data as in the paper. A small spread makes ties."""
    rng = np.random.default_rng(seed)
    Q = np.triu(rng.integers(-spread, spread + 1, (n, n))).astype(float)
    Q += np.triu(Q, 1).T
    if diagonal is not None:
        np.fill_diagonal(Q, rng.integers(*diagonal, n))
    return Problem(Q, rng.integers(-spread, spread + 1, n), binary=binary)


def root_of(problem):
    form = StandardForm.of(problem)
    return Subproblem(form.C, form.kinds, np.empty((0, problem.n + 1)))


def candidates(subproblem):
    """The stationary point of every face that has one, as rows, and their values."""
    C, found = subproblem.C, []
    continuous = np.flatnonzero(subproblem.kinds)
    for inside in itertools.product([False, True], repeat=len(continuous)):
        free = continuous[list(inside)]
        H = C[np.ix_(free, free)]
        if len(free) and np.linalg.eigvalsh(H)[0] <= 1e-9 * subproblem.scale:
            continue
        held = np.setdiff1d(np.arange(1, len(C)), free)
        points = np.zeros((2 ** len(held), len(C)))
        points[:, 0] = 1
        points[:, held] = 1 - 2 * (np.arange(len(points))[:, None] >> np.arange(len(held)) & 1)
        if len(free):
            points[:, free] = -np.linalg.solve(H, C[free] @ points.T).T
        found.append(points[np.abs(points).max(axis=1) <= 1])
    points = np.concatenate(found)
    return points, ((points @ C) * points).sum(axis=1)


def optimum(problem):
    points, values = candidates(root_of(problem))
    return problem.evaluate(StandardForm.of(problem).to_user(points[values.argmin()]))


@dataclass
class FixedGoal:
    target: float = math.inf
    best: float = 0.0
    origin: float = 0.0

    def offer(self, vectors):
        pass


def request_for(subproblem, target=math.inf, *, warm=None, seconds=None, **changes):
    settings = Settings(**{"engine": "scs", "cuts": "triangles"} | changes)
    rng = np.random.default_rng(0)
    return Request(subproblem, warm, FixedGoal(target), settings, Clock(seconds), rng, Counter())
