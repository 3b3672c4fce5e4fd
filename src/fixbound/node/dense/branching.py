"""The choice of what to branch on."""

import math

import numpy as np
from numpy.typing import NDArray

from fixbound.bounds.relaxation import WarmStart
from fixbound.bounds.subproblem import Subproblem
from fixbound.proof.steps import CONTINUOUS, INTERIOR, TWO_VALUED
from fixbound.settings import Settings
from fixbound.system.arrays import Floats, Mask

#: A child's bound rises by about ``GAIN * h * (angle + LEAST_ANGLE)**ANGLE_POWER``, where ``h`` is
#: half the harmonic mean of the two vertices' parts of the relaxed objective, and ``angle`` is the
#: one that merging closes, in right angles. This is a fit to solved children, within about 17%.
GAIN, LEAST_ANGLE, ANGLE_POWER = 0.75, 0.1, 2.57
#: A subtree is taken to halve with this many times the gain of the best even branching.
HALVING = 1.2
#: A gain is of no use beyond the gap, which counts as at least this share of that even gain.
LEAST_GAP = 0.1

#: Under rows: the share of a vertex's costs in its load, which decides where there are no cuts,
COST_SHARE = 0.1
#: and the discount on a continuous variable, which has three children instead of two.
TERNARY = 0.3

Indices = NDArray[np.intp]


def possible(subproblem: Subproblem) -> bool:
    """Whether any variable is left to branch on."""
    return bool((subproblem.kinds[1:] != INTERIOR).any())


def choose(
    subproblem: Subproblem, warm: WarmStart, gap: float, settings: Settings
) -> tuple[int, int]:
    """The pair ``(i, j)`` of the branching ``y_i = +-y_j``, in a node that is ``gap`` short."""
    U = warm.vectors.astype(np.float64)
    Y = U @ U.T
    if settings.branching == "paper":
        return _as_in_the_paper(subproblem, Y), 0
    i, j = np.nonzero(_pairs(subproblem))
    if subproblem.constraints is None:
        best = _subtree_sizes(subproblem, Y, i, j, gap).argmin()
    else:  # rows shift the costs at will, so a vertex's part of the objective says little
        best = _undecided_loads(subproblem, Y, i, j, warm).argmax()
    return int(i[best]), int(j[best])


def _pairs(subproblem: Subproblem) -> Mask:
    """Any two two-valued vertices, and a continuous one with vertex 0."""
    two_valued = subproblem.kinds == TWO_VALUED
    allowed = np.outer(two_valued, two_valued)
    allowed[:, 0] = subproblem.kinds != INTERIOR
    return np.tril(allowed, -1)


def _subtree_sizes(subproblem: Subproblem, Y: Floats, i: Indices, j: Indices, gap: float) -> Floats:
    """Relative ones. A wide gap favours uneven children, of which one closes almost at once."""
    terms = subproblem.C * Y
    ease = 1 / (np.abs(terms.sum(axis=1) - terms.diagonal()) + 1)
    weight = GAIN / (ease[i] + ease[j])
    angle = np.arccos(Y[i, j].clip(-1, 1)) * (2 / math.pi)
    gains = weight * (np.array([angle, 2 - angle]) + LEAST_ANGLE) ** ANGLE_POWER
    even = gains.min(axis=0).max()
    useful = max(LEAST_GAP * even, gap)

    def size(gain: Floats) -> Floats:
        capped = gain / np.sqrt(1 + (gain / useful) ** 2)
        halved: Floats = np.exp2(capped / (-HALVING * even))
        return halved

    sizes: Floats = size(gains).sum(axis=0)
    ternary = subproblem.kinds[i] == CONTINUOUS
    sizes[ternary] += size(weight[ternary])
    return sizes


def _undecided_loads(
    subproblem: Subproblem, Y: Floats, i: Indices, j: Indices, warm: WarmStart
) -> Floats:
    """Merging two vertices raises the bound most where many multipliers rest on both."""
    places = (warm.cuts.ravel() >> 1) + 1  # the padding lands in place 0
    load = np.bincount(places, np.repeat(warm.lam, warm.cuts.shape[1]), subproblem.size + 1)[1:]
    weight = load + COST_SHARE * np.sqrt(subproblem.row_sums[1]) + 1
    lengths = np.sqrt(Y.diagonal())
    undecided = np.fmax(lengths[i] * lengths[j] - np.abs(Y[i, j]), 1e-9)
    score: Floats = undecided * (weight[i] * weight[j])
    score[subproblem.kinds[i] == CONTINUOUS] *= TERNARY
    return score


def _as_in_the_paper(subproblem: Subproblem, Y: Floats) -> int:
    """The most fractional two-valued variable, or else the largest approximation error."""
    y, two_valued = Y[0], subproblem.kinds[1:] == TWO_VALUED
    if two_valued.any():
        return 1 + int(np.where(two_valued, np.abs(y[1:]), np.inf).argmin())
    error = (subproblem.C * (np.outer(y, y) - Y)).sum(axis=1)
    return int(np.where(subproblem.kinds == CONTINUOUS, error, -np.inf).argmax())
