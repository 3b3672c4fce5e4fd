"""A problem as plain arrays, from any release of fixbound, and without a dense Q if it has none."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fixbound import Problem


class Entries(NamedTuple):
    """The nonzeros of a matrix, row by row."""

    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray

    def matrix(self, height: int, width: int) -> Any:
        """As SciPy's sparse array."""
        from scipy.sparse import csr_array

        return csr_array((self.values, (self.rows, self.columns)), shape=(height, width))


@dataclass(frozen=True)
class Data:
    """Optimise ``0.5 x'Qx + c'x + offset`` over the box, subject to ``least <= Ax <= most``."""

    Q: Entries
    c: np.ndarray
    offset: float
    maximize: bool
    lower: np.ndarray
    upper: np.ndarray
    binary: np.ndarray
    integer: np.ndarray
    A: Entries
    least: np.ndarray
    most: np.ndarray

    @classmethod
    def of(cls, problem: Problem) -> "Data":
        """Release 0.1.0, which may be the baseline, has no rows, integers or sparse storage."""
        objective = problem.c, problem.offset, problem.maximize
        box = problem.lower, problem.upper, problem.binary
        if hasattr(problem, "entries"):
            matrices = problem.entries, problem.rows.matrix
            Q, A = (Entries(m.rows, m.columns, m.values) for m in matrices)
            rows = A, problem.rows.lower, problem.rows.upper
            return cls(Q, *objective, *box, problem.integer, *rows)
        Q, none = Entries(*np.nonzero(problem.Q), problem.Q[problem.Q != 0]), np.zeros(0, int)
        rows = Entries(none, none, np.zeros(0)), np.zeros(0), np.zeros(0)
        return cls(Q, *objective, *box, np.zeros(problem.n, bool), *rows)

    @property
    def n(self) -> int:
        """The number of variables."""
        return len(self.c)

    @property
    def is_qubo(self) -> bool:
        """Whether all variables are two-valued and there is no row."""
        return bool(self.binary.all()) and not len(self.least)


def with_noise(problem: Problem, sigma: float) -> Problem:
    """Add Gaussian noise to each nonzero of the objective. A Max-Cut stays one, on its edges."""
    data, rng = Data.of(problem), np.random.default_rng(0)
    i, j, values = data.Q
    pairs, pair = np.unique(
        np.minimum(i, j).astype(np.int64) * data.n + np.maximum(i, j), return_inverse=True
    )
    Q = Entries(i, j, values + rng.normal(0, sigma, len(pairs))[pair])
    is_cut = data.binary.all() and (np.bincount(i, values, data.n) == -2 * data.c).all()
    if is_cut:
        c = np.bincount(i, Q.values, data.n) / -2
    else:
        c = data.c + (data.c != 0) * rng.normal(0, sigma, data.n)
    kept = {name: getattr(data, name) for name in ("lower", "upper", "binary", "offset")}
    if hasattr(problem, "rows"):
        kept |= {"constraints": problem.rows, "integer": problem.integer}
    return Problem(Q.matrix(data.n, data.n), c, maximize=data.maximize, **kept)
