"""The choice of what to branch on."""

import numpy as np

from fixbound.bounds.relaxation import WarmStart
from fixbound.bounds.subproblem import Subproblem
from fixbound.proof.steps import CONTINUOUS, INTERIOR, TWO_VALUED
from fixbound.settings import Settings
from fixbound.system.arrays import Floats

#: How much a vertex's load counts, as a power, against how undecided a pair is.
LOAD_POWER = 0.7
#: The same for its part of the relaxed objective, and for its correlation with all other vertices.
STAKE_POWER, REACH_POWER = 0.5, 0.5
#: The share of a vertex's costs in its load. It decides alone where there are no cuts.
COST_SHARE = 0.1
#: The discount on a continuous variable, which has three children instead of two.
TERNARY = 0.3


def possible(subproblem: Subproblem) -> bool:
    """Whether any variable is left to branch on."""
    return bool((subproblem.kinds[1:] != INTERIOR).any())


def choose(subproblem: Subproblem, warm: WarmStart, settings: Settings) -> tuple[int, int]:
    """The pair ``(i, j)`` of the branching ``y_i = +-y_j``."""
    U = warm.vectors.astype(np.float64)
    if settings.branching == "paper":
        return _as_in_the_paper(subproblem, U @ U.T), 0
    return _heaviest_undecided_pair(subproblem, U @ U.T, warm)


def _heaviest_undecided_pair(subproblem: Subproblem, Y: Floats, warm: WarmStart) -> tuple[int, int]:
    """Merging two vertices raises the bound most where many multipliers rest on both."""
    places = (warm.cuts.ravel() >> 1) + 1  # the padding lands in place 0
    load = np.bincount(places, np.repeat(warm.lam, warm.cuts.shape[1]), subproblem.size + 1)[1:]
    weight = load + COST_SHARE * np.sqrt(subproblem.row_sums[1]) + 1
    if subproblem.constraints is None:  # rows shift the costs at will, so these would say little
        terms = subproblem.C * Y
        stake, reach = np.abs(terms.sum(axis=1) - terms.diagonal()) + 1, np.abs(Y).sum(axis=1)
        weight = weight**LOAD_POWER * stake**STAKE_POWER * reach**REACH_POWER
    lengths = np.sqrt(Y.diagonal())
    score = np.fmax(np.outer(lengths, lengths) - np.abs(Y), 1e-9) * np.outer(weight, weight)

    two_valued = subproblem.kinds == TWO_VALUED
    ternary = TERNARY * score[:, 0] * (subproblem.kinds == CONTINUOUS)
    score = np.tril(score * np.outer(two_valued, two_valued), -1)
    score[:, 0] += ternary
    return divmod(int(score.argmax()), subproblem.size)


def _as_in_the_paper(subproblem: Subproblem, Y: Floats) -> int:
    """The most fractional two-valued variable, or else the largest approximation error."""
    y, two_valued = Y[0], subproblem.kinds[1:] == TWO_VALUED
    if two_valued.any():
        return 1 + int(np.where(two_valued, np.abs(y[1:]), np.inf).argmin())
    error = (subproblem.C * (np.outer(y, y) - Y)).sum(axis=1)
    return int(np.where(subproblem.kinds == CONTINUOUS, error, -np.inf).argmax())
