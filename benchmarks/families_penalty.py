"""Stress families of penalty QUBOs, in whole units or in cents, with or without their constant."""

from functools import partial

import numpy as np
from applications import APPLICATIONS
from known import Case

from fixbound import Problem


def penalised(application, rng):
    """The QUBO ``x'(cost)x + penalty |rows x - sums|^2``, with its variables in any order.

    An infeasible point pays more penalty than all costs together, so the best feasible one wins.
    """
    per_unit = rng.choice([1, 100])
    cost, rows, sums, best = application(rng, 50 * per_unit)
    penalty = int(abs(cost).sum() // per_unit + 1) * 10 ** int(rng.integers(3))
    Q = cost / per_unit + penalty * (rows.T @ rows - 2 * np.diag(sums @ rows))
    offset, order = rng.integers(2) * penalty * int(sums @ sums), rng.permutation(len(Q))
    problem = Problem.qubo(Q[np.ix_(order, order)], offset=offset)
    return Case(problem, best[order].astype(float), step=1 / per_unit)


KINDS = {model.__name__: partial(penalised, model) for model in APPLICATIONS}
