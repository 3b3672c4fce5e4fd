"""The heuristics of a dense node, which keep every point that the list may need."""

import numpy as np

from fixbound.node.dense.feasible_heuristics import FeasibleHeuristics
from fixbound.node.dense.heuristics import Heuristics
from fixbound.node.listing.pool import Keys, Pool, Shortlist, keys_of, negatives_of
from fixbound.system.arrays import Floats, Mask

#: The most entries of the neighbours that one round builds: memory and the clock, against calls.
ROUND_ENTRIES = 2**22


class Collector(Heuristics):
    """Good points lie near each other, so the neighbours of each new one are tried at once."""

    incumbent: Shortlist

    @property
    def pool(self) -> Pool:
        """With all that this node has found."""
        return self.incumbent.pool

    def consider(self, point: Floats) -> None:
        self.explore(self.add_feasible(point[None]))

    def add(self, negative: Mask, values: Floats) -> Keys:
        """Take feasible points of the part, and return those that the pool has gained."""
        pool, gained = self.pool.with_points(keys_of(negative, values))
        if len(gained):
            self._adopt(pool.incumbent((*self.incumbent.gained, gained)))
        return gained

    def explore(self, fresh: Keys) -> None:
        """Follow single flips from these points, best first, for as long as they add any."""
        C, size = self._part.root.C, self._part.root.size
        batch = max(ROUND_ENTRIES // size**2, 1)
        while len(fresh) and self._settings.heuristics and not self._clock.expired():
            points = 1.0 - 2.0 * negatives_of(fresh[:batch], size)
            terms = (points @ C) * points
            values = terms.sum(axis=1, keepdims=True) + 4 * (C.diagonal() - terms)
            origins, flips = np.nonzero(values < self.best)
            neighbours = points[origins]
            neighbours[np.arange(len(flips)), flips] *= -1
            fresh = np.append(self.add_feasible(neighbours, values[origins, flips]), fresh[batch:])
            fresh = fresh[fresh <= self.pool.keys[-1]]

    def _search(self, points: Floats, tabu: bool) -> None:
        super()._search(points, tabu)
        self.explore(self.add_feasible(np.where(points < 0, -1.0, 1.0)))

    def add_feasible(self, points: Floats, values: Floats | None = None) -> Keys:
        """The same as `add` for any signs, of which only the feasible ones are taken."""
        root = self._part.root
        if values is None:
            values = ((points @ root.C) * points).sum(axis=1)
        wanted = np.flatnonzero(values < self.best)
        negative = points[wanted] != points[wanted, :1]
        if root.constraints is not None and len(wanted):
            activities = root.constraints.matrix.scipy() @ (1.0 - 2.0 * negative.T)
            feasible = (np.abs(activities.T) <= root.constraints.widths).all(axis=1)
            wanted, negative = wanted[feasible], negative[feasible]
        return self.add(negative, values[wanted])


class FeasibleCollector(Collector, FeasibleHeuristics):
    """The same for a part with rows."""
