"""Finds the points of a region below a cutoff, one sign after another. Every sum is exact."""

import numpy as np

from fixbound.checker.dense.region import Region
from fixbound.checker.verdict import require
from fixbound.proof.listing import MOST_PARTIAL, MOST_VERTICES, Collect
from fixbound.system.arrays import Floats

#: Activities of partial points that are held at once. More cost memory, fewer cost calls.
BLOCK = 2**20


def points_below(region: Region, step: Collect) -> tuple[Floats, Floats]:
    """Every feasible point of the region below the step's cutoff, and the values."""
    size, order = len(region.kinds), step.order
    require(size <= MOST_VERTICES, "too many variables are collected")
    permutes = np.array_equal(np.sort(order), np.arange(size))
    require(permutes and order[0] == 0, "the order is not one of the region's vertices")
    floors = np.concatenate([[0], step.floors, [0]])
    whole = (np.abs(floors) < 2**52) & (floors == np.rint(floors))
    require(len(floors) == size + 1 and whole.all(), "the floors are misshapen")
    require(np.abs(region.C).sum() < 2**52 and abs(step.cutoff) < np.inf, "a value is out of range")

    search = _Search(region.C[np.ix_(order, order)], floors)
    for i in reversed(range(1, size)):  # negating a whole block keeps its value, so y_i = 1 will do
        lower, _ = search.below(i, floors[i], np.empty((0, size)), np.empty(0))
        require(not len(lower), "a floor is too high")
    rows, widths = np.empty((0, size)), np.empty(0)
    if region.constrained:
        matrix, widths = region.constraints.matrix, region.constraints.widths
        binding = np.flatnonzero((matrix.lengths > 0) | (widths != 0))
        rows, widths = matrix.take(binding).dense()[:, order], widths[binding]
    points, values = search.below(0, step.cutoff, rows, widths)
    return points[:, np.argsort(order)], values


class _Search:
    def __init__(self, C: Floats, floors: Floats) -> None:
        self._C, self._floors, self._visited = C, floors, 0

    def below(
        self, first: int, cutoff: float, rows: Floats, widths: Floats
    ) -> tuple[Floats, Floats]:
        """The signs from ``first`` on, starting with 1, whose block of ``C`` is below the cutoff."""
        C, size = self._C, len(self._C)
        # A row has the signs so far, and then twice their pull on each later variable.
        states, values = np.zeros((int((widths >= 0).all()), size)), np.zeros(1)
        for i in range(first, size):
            if not len(states):
                return states, np.empty(0)
            signs = np.array([1.0, -1.0] if i > first else [1.0])[:, None]
            values = (values + C[i, i] + signs * states[:, i]).ravel()
            states = np.tile(states, (len(signs), 1, 1))
            states[:, :, i] = signs
            states[:, :, i + 1 :] += 2 * signs[:, None] * C[i, i + 1 :]
            states = states.reshape(-1, size)
            least = values - np.abs(states[:, i + 1 :]).sum(axis=1) + self._floors[i + 1]
            kept = np.flatnonzero(least < cutoff)
            if len(touched := np.flatnonzero(rows[:, i])):
                a = rows[touched]
                room = widths[touched] + np.abs(a[:, i + 1 :]).sum(axis=1)
                blocks = np.array_split(kept, 1 + len(kept) * len(a) // BLOCK)
                fits = [np.abs(states[k, : i + 1] @ a[:, : i + 1].T) <= room for k in blocks]
                kept = kept[np.concatenate([each.all(axis=1) for each in fits])]
            states, values = states[kept], values[kept]
            self._visited += len(kept)
            require(self._visited <= MOST_PARTIAL, "too many points are collected")
        return states, values
