"""Finds the points of a region below a cutoff, one sign after another. Every sum is exact."""

import numpy as np

from fixbound.checker.dense.partial import Rows, require_order
from fixbound.checker.dense.region import Region
from fixbound.checker.verdict import require
from fixbound.proof.listing import MOST_PARTIAL, MOST_VERTICES, Collect
from fixbound.system.arrays import Floats


def points_below(region: Region, step: Collect) -> Floats:
    """Every feasible point of the region below the step's cutoff."""
    size, order = len(region.kinds), step.order
    require(size <= MOST_VERTICES, "too many variables are collected")
    require_order(order, size)
    floors = np.concatenate([[0], step.floors, [0]])
    whole = (np.abs(floors) < 2**52) & (floors == np.rint(floors))
    require(len(floors) == size + 1 and whole.all(), "the floors are misshapen")
    require(np.abs(region.C).sum() < 2**52 and abs(step.cutoff) < np.inf, "a value is out of range")

    search = _Search(region.C[np.ix_(order, order)], floors)
    for i in reversed(range(1, size)):  # negating a whole block keeps its value, so y_i = 1 will do
        require(not len(search.below(i, floors[i], None)), "a floor is too high")
    return search.below(0, step.cutoff, Rows(region, order))[:, np.argsort(order)]


class _Search:
    def __init__(self, C: Floats, floors: Floats) -> None:
        self._C, self._floors, self._visited = C, floors, 0

    def below(self, first: int, cutoff: float, rows: Rows | None) -> Floats:
        """The signs from ``first`` on, starting with 1, whose block is below the cutoff."""
        C, size = self._C, len(self._C)
        # A row has the signs so far, and then twice their pull on each later variable.
        states, values = np.zeros((int(rows is None or rows.possible), size)), np.zeros(1)
        for i in range(first, size):
            if not len(states):
                break
            signs = np.array([1.0, -1.0] if i > first else [1.0])[:, None]
            values = (values + C[i, i] + signs * states[:, i]).ravel()
            states = np.tile(states, (len(signs), 1, 1))
            states[:, :, i] = signs
            states[:, :, i + 1 :] += 2 * signs[:, None] * C[i, i + 1 :]
            states = states.reshape(-1, size)
            least = values - np.abs(states[:, i + 1 :]).sum(axis=1) + self._floors[i + 1]
            kept = np.flatnonzero(least < cutoff)
            if rows is not None:
                kept = kept[rows.can_be_met(states[kept, : i + 1])]
            states, values = states[kept], values[kept]
            self._visited += len(kept)
            require(self._visited <= MOST_PARTIAL, "too many points are collected")
        return states
