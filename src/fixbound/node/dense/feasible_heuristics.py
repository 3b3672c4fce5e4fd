"""The search for good points of a part with rows."""

import numpy as np

from fixbound._core.local import descend
from fixbound._core.matrix import merge
from fixbound.bounds.constraints import Constraints
from fixbound.bounds.convex import finish
from fixbound.node.dense.feasible import FeasibleSearch
from fixbound.node.dense.first_point import first_point
from fixbound.node.dense.heuristics import Heuristics
from fixbound.proof.steps import TWO_VALUED
from fixbound.system.arrays import Floats

#: Tabu search, in about milliseconds for a hundred variables: before the root, after each of its
#: relaxations or another's, and once when it is branched, since a tree needs the optimum.
FIRST_EFFORT, ROOT_EFFORT, NODE_EFFORT, TREE_EFFORT = 30.0, 3.0, 2.0, 150.0
#: The first and the last end once they have found their best value this many more times.
FIRST_REPEATS, TREE_REPEATS = 2, 8
#: Roundings of one relaxation. Each costs a repair, and a short tabu search beats more of them.
ROUNDINGS = 4
#: The nodes that HiGHS may spend on a first point: its chance, against the wait if there is none.
HIGHS_NODES = 500
#: With larger integers in a row its tolerances hide whole steps, and at 1e14 it can crash.
HIGHS_LARGEST = 1e7


class FeasibleHeuristics(Heuristics):
    """Rounds with propagation, repairs, and moves only to points that meet the rows."""

    def branching(self) -> None:
        constraints = self._part.root.constraints
        if self._region.node.path or not self._settings.heuristics or constraints is None:
            return
        self._improve(self._random_points(), TREE_EFFORT, TREE_REPEATS)
        moderate = np.abs(constraints.matrix.values).max() <= HIGHS_LARGEST
        if self.incumbent.point is None and moderate:
            found = first_point(constraints.matrix, constraints.widths, self._clock, HIGHS_NODES)
            if found is not None:
                self._improve(found[None], TREE_EFFORT, TREE_REPEATS)

    def start(self) -> None:
        if self._settings.heuristics:
            self._improve(self._random_points(), FIRST_EFFORT, FIRST_REPEATS)

    def _search(self, points: Floats, tabu: bool) -> None:
        share = self._region.subproblem.size / self._part.root.size
        effort = NODE_EFFORT * share**2 if self._region.node.path else ROOT_EFFORT
        self._improve(points[:ROUNDINGS], effort * tabu)

    def _improve(self, points: Floats, effort: float, repeats: float = np.inf) -> None:
        root = self._part.root
        assert root.constraints is not None
        constraints = root.constraints.uncounted or root.constraints
        effort *= self._settings.tabu * (root.size / 100) ** 2 / max(root.size / 200, 1)
        search = FeasibleSearch(root.C, constraints.matrix, constraints.widths)
        found = search.improve(points, effort, int(self._rng.integers(2**62)), self._clock, repeats)
        if found is None:
            return
        self.consider(found[1])
        if root.kinds.any():
            start = np.where(root.kinds == TWO_VALUED, found[1], points[0].clip(-1, 1))
            self._settle_free(start, constraints)

    def _settle_free(self, point: Floats, constraints: Constraints) -> None:
        """Descend in the variables of no row, since some of them are continuous."""
        root, free = self._part.root, ~constraints.involved
        free[0] = True
        image = np.where(free, 2 * (np.cumsum(free) - 1), point < 0).astype(np.int32)
        C, kinds, start = merge(root.C, image, int(free.sum())), root.kinds[free], point[free][None]
        descend(C, kinds, start)
        point[free] = finish(C, kinds, start[0], self._clock)[1]
        self.consider(point)
