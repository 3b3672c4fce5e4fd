"""The choice of what to branch on."""

import numpy as np

from fixbound.arrays import Floats
from fixbound.bounds.relaxation import WarmStart
from fixbound.bounds.subproblem import Subproblem
from fixbound.proof import CONTINUOUS, INTERIOR, TWO_VALUED
from fixbound.settings import Settings

class B:
    rule = 0; a = 1.0; b = 1.0; cont = 0.9; c = 0.0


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
    spread = np.maximum((U * U).sum(1) - y * y, 0)
    if B.rule == 0:
        score = 1 - np.abs(y)
    elif B.rule == 1:
        score = (1 - np.abs(y)) ** B.a * subproblem.row_sums[1] ** (B.b / 2)
    else:
        load = np.bincount((warm.cuts.ravel() >> 1) + 1, np.repeat(warm.lam, warm.cuts.shape[1]), len(y) + 1)[1:] + 1e-9 * subproblem.scale
        if B.rule == 2:
            score = (1 - np.abs(y)) ** B.a * load ** B.b
        elif B.rule == 3:
            err = np.abs((subproblem.C * (U @ U.T - np.outer(y, y))).sum(1))
            score = (1 - np.abs(y)) ** B.a * err ** B.b * load ** B.c
        elif B.rule == 4:
            Y = U @ U.T
            w = load ** B.b * (kinds == TWO_VALUED)
            w[0] *= B.c
            S = np.tril((1 - np.minimum(np.abs(Y), 1)) ** B.a * np.outer(w, w), -1)
            if S.max() > 0:
                return divmod(int(S.argmax()), len(y))
            score = 1 - np.abs(y)
        elif B.rule == 5:
            Y = U @ U.T
            cov = ((Y - np.outer(y, y)) ** 2).sum(1)
            score = (1 - np.abs(y)) ** B.a * cov ** B.b * load ** B.c
    i = int(np.where(two_valued, score, -1).argmax())
    if not two_valued[i] or abs(y[i]) > B.cont:
        free = kinds != INTERIOR
        free[0] = False
        i = int(np.where(free, spread, -1).argmax())
    return i, 0


def _as_in_the_paper(subproblem: Subproblem, U: Floats, two_valued) -> int:
    y = U @ U[0]
    if two_valued.any():
        return int(np.where(two_valued, np.abs(y), np.inf).argmin())
    error = (subproblem.C * (np.outer(y, y) - U @ U.T)).sum(axis=1)
    return int(np.where(subproblem.kinds == CONTINUOUS, error, -np.inf).argmax())
