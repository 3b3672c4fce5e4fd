"""Repeats the search of an `Independent` step, with Python's integers as sets."""

import math

import numpy as np

from fixbound.checker.dense.region import Region
from fixbound.checker.verdict import require
from fixbound.proof.steps import INDEPENDENT_SIZE, INDEPENDENT_WORK, Independent


def require_light(region: Region, step: Independent) -> None:
    """Check that no picks without a conflict gain enough to get below the step's bound."""
    C, variables = region.C.astype(np.int64), step.variables
    require(len(C) <= INDEPENDENT_SIZE and math.isfinite(step.bound), "a search is out of range")
    linear = not np.triu(C[1:, 1:], 1).any() and not region.kinds.any()
    require(linear, "the objective is not linear in two-valued variables")
    listed = np.array_equal(np.sort(variables), 1 + np.flatnonzero(C[0, 1:]))
    require(listed, "a search leaves out a variable")
    weights = (4 * np.abs(C[0, variables])).tolist()
    require(weights == sorted(weights, reverse=True), "the weights rise")

    places = np.full(2 * len(C), -1)
    places[2 * variables + (C[0, variables] > 0)] = range(len(variables))
    triangles = region.constraints.tight()
    pairs = places[triangles[triangles[:, 0] == 0, 1:]]
    neighbours = [0] * len(variables)
    for i, j in pairs[(pairs >= 0).all(axis=1)].tolist():
        neighbours[i] |= 1 << j
        neighbours[j] |= 1 << i
    worst = int(C.trace()) + sum(weights) // 2
    _search(neighbours, weights, worst - math.ceil(step.bound))


def _search(neighbours: list[int], weights: list[int], room: int) -> None:
    """The first vertex of a clique is its heaviest, and a set holds at most one of each clique."""
    waiting, work = [((1 << len(weights)) - 1, room)], 0
    while waiting:
        left, room = waiting.pop()
        work += 1 + left.bit_count()
        require(room >= 0, "a set of picks lies below the bound")
        require(work <= INDEPENDENT_WORK, "a search is too long")
        candidates, bound = left, 0
        while left:
            clique = left
            bound += weights[(left & -left).bit_length() - 1]
            while clique:
                bit = clique & -clique
                vertex = bit.bit_length() - 1
                if bound > room:  # the sets in which this vertex is the last to be covered
                    earlier = candidates ^ left
                    waiting.append((earlier & ~neighbours[vertex], room - weights[vertex]))
                left ^= bit
                clique &= neighbours[vertex]
