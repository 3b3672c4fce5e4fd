"""Solves a node with a linear objective whose rows only say which picks exclude each other.

On dense graphs the relaxation is weak, and a search with combinatorial bounds is quick.
"""

import math

import numpy as np

from fixbound._core.independent import heaviest_set
from fixbound.node.dense.heuristics import Heuristics
from fixbound.node.dense.region import Region
from fixbound.proof.steps import INDEPENDENT_SIZE, INDEPENDENT_WORK, Independent
from fixbound.system.arrays import Ints, Longs, Mask

#: The vertices that a search may cover before the root's relaxation, and before a branching. They
#: take about a tenth of a relaxation's time, and all of it. The checker may know more conflicts,
#: which changes its tree, so the format leaves it room.
FIRST_BUDGET, BUDGET = INDEPENDENT_WORK // 64, INDEPENDENT_WORK // 4
#: Beyond this size the budget falls, since the sets grow longer.
FULL_SIZE = 256


def close(region: Region, heuristics: Heuristics, budget: int) -> bool:
    """Raise the bound to the target if the search ends within its budget; say whether it has."""
    subproblem, constraints = region.subproblem, region.subproblem.constraints
    if constraints is None or subproblem.kinds.any() or subproblem.size > INDEPENDENT_SIZE:
        return False
    pull = subproblem.C[0, 1:]
    if not pull.any() or (subproblem.row_sums[0][1:] != np.abs(pull)).any():
        return False
    variables = 1 + np.flatnonzero(pull)
    picks = 2 * variables + (pull[variables - 1] > 0)
    adjacent = _conflicts(constraints.tight, picks, subproblem.size)
    if not adjacent.any():
        return False
    weights = 4 * np.abs(pull[variables - 1]).astype(np.int64)
    order = _order(adjacent, weights)
    worst = int(subproblem.greatest_value())
    above = worst - math.ceil(heuristics.target)
    budget = budget * FULL_SIZE // max(subproblem.size, FULL_SIZE)
    ended, found = heaviest_set(adjacent[np.ix_(order, order)], weights[order], above, budget)
    if found is not None:
        point = np.append(1.0, np.where(pull > 0, 1.0, -1.0))
        point[variables[order[found]]] *= -1
        if region.part.value(point := region.lift(point)) < math.inf:
            heuristics.consider(point)
        above = int(weights[order[found]].sum())
    if not ended or worst - above < heuristics.target:
        return False
    bound = float(worst - above)
    region.raise_bound(Independent(variables[order].astype(np.int32), bound), bound)
    return True


def _conflicts(tight: Ints, picks: Longs, size: int) -> Mask:
    """The pairs of signed vertices that are never both 1."""
    _, first, second = tight[tight[:, 0] == 0].T
    table = np.zeros((2 * size, 2 * size), bool)
    table[first, second] = table[second, first] = True
    return table[np.ix_(picks, picks)]


def _order(adjacent: Mask, weights: Longs) -> Longs:
    """Heavy ones first. Of equals, the last has the most neighbours among those before it."""
    degrees, places = adjacent.sum(axis=1), np.empty(len(weights), np.int64)
    for place in reversed(range(len(weights))):
        vertex = degrees.argmax()
        degrees -= adjacent[vertex]
        places[vertex], degrees[vertex] = place, -1
    return np.lexsort((places, -weights))
