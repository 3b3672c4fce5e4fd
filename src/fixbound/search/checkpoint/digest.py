"""Tells whether a checkpoint belongs to a problem."""

import hashlib
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from fixbound.problem import Problem


def problem_digest(problem: Problem) -> str:
    """Identifies the mathematics. Names, notes and the way of storing ``Q`` do not count."""
    Q, rows, A = problem.entries, problem.rows, problem.rows.matrix
    scalars = [problem.n, len(rows), problem.offset, problem.maximize]
    box: list[ArrayLike] = [problem.lower, problem.upper, problem.binary, problem.discrete]
    objective: list[ArrayLike] = [Q.starts, Q.columns, Q.values, problem.c]
    return digest(
        [scalars, *box, *objective, A.starts, A.columns, A.values, rows.lower, rows.upper]
    )


def digest(arrays: Iterable[ArrayLike]) -> str:
    """SHA-256 of the numbers, one after another, as doubles."""
    state = hashlib.sha256()
    for array in arrays:
        unsigned_zeros = np.add(array, 0.0)
        state.update(np.ascontiguousarray(unsigned_zeros, "<f8").data)
    return state.hexdigest()
