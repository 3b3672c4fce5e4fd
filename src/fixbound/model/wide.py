"""Recognises a box so wide that its optimum would be lost in the standard form's rounding."""

import numpy as np

from fixbound.model.last_descent import descend_unrounded
from fixbound.problem import Problem
from fixbound.system.arrays import Floats

#: Continuous ranges up to this are never too wide, which spares ordinary boxes the test.
ORDINARY = 1e3
#: A box is too wide if the objective's terms are this many times larger on it than at a local
#: minimum. The dense model resolves about 1e-12 of them, and is far quicker where that suffices.
TOO_WIDE = 1e6


def is_far_too_wide(problem: Problem) -> bool:
    """For a problem without rows or general integers, and with finite bounds."""
    widths = problem.upper - problem.lower
    if problem.is_sparse or not widths.max(initial=0, where=~problem.binary) > ORDINARY:
        return False

    def terms(reach: Floats) -> float:
        return float(reach @ (np.abs(problem.Q) @ reach / 2 + np.abs(problem.c)))

    start = np.where(problem.binary, problem.lower, np.clip(0, problem.lower, problem.upper))
    reach = np.maximum(-problem.lower, problem.upper)
    near = np.maximum(np.abs(descend_unrounded(problem, start)), np.minimum(reach, 1))
    return terms(reach) > TOO_WIDE * terms(near)
