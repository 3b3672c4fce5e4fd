"""What the rows and the optimality conditions settle about a node without any relaxation."""

import numpy as np

from fixbound.node.dense.region import Region
from fixbound.proof.steps import (
    CONTINUOUS,
    INTERIOR,
    TWO_VALUED,
    Infeasible,
    Monotone,
    Propagate,
    TwoValued,
)

#: A curvature counts as negative below this share of its terms, which is far above their rounding.
CURVATURE_MARGIN = 1e-10


def propagate(region: Region) -> bool:
    """Merge the variables that the rows force, until none is left. False if a row cannot be met."""
    while (constraints := region.subproblem.constraints) is not None:
        if constraints.hopeless is not None:
            region.raise_bound(Infeasible(constraints.hopeless), region.part.tolerance.ceiling)
            return False
        variables, images, rows = constraints.merges()
        if not len(variables):
            break
        region.fix(Propagate(variables, images, rows), variables, images)
    return True


def imply_two_valued(region: Region) -> None:
    """Mark the variables that cannot lie inside their bounds together with the interior ones.

    This generalises the paper's N(i) to the Schur complement against all interior variables.
    """
    C, kinds = region.subproblem.C, region.subproblem.kinds
    inside = np.flatnonzero(kinds == INTERIOR)
    others = np.flatnonzero(kinds == CONTINUOUS)
    if not len(inside) or not len(others):
        return
    H, B, diagonal = C[np.ix_(inside, inside)], C[np.ix_(others, inside)], C.diagonal()[others]
    V = -np.linalg.lstsq(H, B.T)[0].T  # any witness is sound; these are the best
    curvature = diagonal + ((V @ H + 2 * B) * V).sum(axis=1)
    terms = diagonal + ((np.abs(V) @ np.abs(H) + 2 * np.abs(B)) * np.abs(V)).sum(axis=1)
    negative = curvature < -CURVATURE_MARGIN * terms
    if negative.any():
        variables = others[negative].astype(np.int32)
        region.mark_two_valued(TwoValued(variables, V[negative]), variables)


def fix_monotone(region: Region) -> None:
    """Fix the variables whose gradient has one strict sign on the node, until none has."""
    while True:
        subproblem = region.subproblem
        pull = subproblem.C[0]
        curved = np.where(subproblem.kinds == TWO_VALUED, 0, subproblem.C.diagonal())
        monotone = 2 * np.abs(pull) > subproblem.row_sums[0] + curved
        monotone[0] = False
        if subproblem.constraints is not None:
            monotone &= ~subproblem.constraints.involved
        variables = np.flatnonzero(monotone & (subproblem.kinds != INTERIOR)).astype(np.int32)
        if not len(variables):
            return
        images = (pull[variables] > 0).astype(np.int32)
        region.fix(Monotone(2 * variables + images), variables, images)
