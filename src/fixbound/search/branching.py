"""The choice of what to branch on."""

import numpy as np

from fixbound.arrays import Floats
from fixbound.bounds.relaxation import WarmStart
from fixbound.bounds.subproblem import Subproblem
from fixbound.proof import CONTINUOUS, INTERIOR, TWO_VALUED
from fixbound.settings import Settings

class B:
    a = 1.0; b = 1.0; c = 1.0; tern = 0.3; e = 0.1


def possible(subproblem: Subproblem) -> bool:
    """Whether any variable is left to branch on."""
    return bool((subproblem.kinds[1:] != INTERIOR).any())


def choose(subproblem: Subproblem, warm: WarmStart, settings: Settings) -> tuple[int, int]:
    """The pair ``(i, j)`` of the branching ``y_i = +-y_j``. Some variable must not be interior."""
    U, kinds = warm.vectors.astype(np.float64), subproblem.kinds
    y = U @ U[0]
    two_valued = kinds == TWO_VALUED
    two_valued[0] = False
    if settings.branching == "paper":
        return _as_in_the_paper(subproblem, U, two_valued), 0
    Y = U @ U.T
    load = np.bincount((warm.cuts.ravel() >> 1) + 1, np.repeat(warm.lam, warm.cuts.shape[1]), len(y) + 1)[1:]
    w = (load + B.e * np.sqrt(subproblem.row_sums[1]) + 1) ** B.b
    w[0] *= B.c
    lengths = np.sqrt(Y.diagonal())
    doubt = np.maximum(np.outer(lengths, lengths) - np.abs(Y), 1e-9) ** B.a
    S = np.tril(doubt * np.outer(w, w), -1)
    continuous = B.tern * S[:, 0] * (kinds == CONTINUOUS)
    S *= np.outer(kinds == TWO_VALUED, kinds == TWO_VALUED)
    S[:, 0] += continuous
    return divmod(int(S.argmax()), len(y))


def _as_in_the_paper(subproblem: Subproblem, U: Floats, two_valued) -> int:
    y = U @ U[0]
    if two_valued.any():
        return int(np.where(two_valued, np.abs(y), np.inf).argmin())
    error = (subproblem.C * (np.outer(y, y) - U @ U.T)).sum(axis=1)
    return int(np.where(subproblem.kinds == CONTINUOUS, error, -np.inf).argmax())
