"""The search for good points while a node is processed."""

import numpy as np

from fixbound._core.local import descend
from fixbound.bounds.convex import finish
from fixbound.node.dense import annealing
from fixbound.node.dense.region import Region
from fixbound.node.node import Incumbent, Job
from fixbound.system.arrays import Floats, Singles
from fixbound.system.clock import Clock

#: Tabu moves for each variable, and for each pair, which large problems need. Longer runs rarely
#: beat a fresh start from the next relaxation.
TABU_MOVES, TABU_PAIR_MOVES = 2, 0.06
#: Below this depth every relaxation starts a tabu search; further down, every such depth does.
TABU_DEPTH = 4
#: The most multiplications in one batch of descents or one tabu search, for the clock's sake.
BATCH_WORK = 2e8


class Heuristics:
    """Holds a part's incumbent, and tries to better it. It is the engines' `Goal`."""

    def __init__(
        self, region: Region, incumbent: Incumbent, job: Job, rng: np.random.Generator, clock: Clock
    ) -> None:
        self._region, self._settings, self._rng, self._clock = region, job.settings, rng, clock
        self._part, self._threads = region.part, job.threads
        elsewhere = incumbent.elsewhere if incumbent.elsewhere < np.inf else 0.0
        self.origin = self._part.tolerance.origins[1] - elsewhere
        self._adopt(incumbent)

    def _adopt(self, incumbent: Incumbent) -> None:
        self.incumbent, self.best = incumbent, min(incumbent.value, self._part.tolerance.ceiling)
        self.target = self._part.tolerance.target(incumbent.value, incumbent.elsewhere)

    def consider(self, point: Floats) -> None:
        """Take a feasible point of the part, if it is better."""
        value = float(point @ self._part.root.C @ point)
        if value < self.best:
            self._adopt(Incumbent(value, point, self.incumbent.elsewhere))

    def start(self) -> None:
        """Descend from the incumbent and from random points."""
        if self._settings.heuristics:
            self._search(self._random_points(), self._settings.tabu)

    def anneal(self) -> None:
        """Give a large part its share of annealing."""
        root, start = self._part.root, self.incumbent.point
        if not self._settings.heuristics or start is None:
            return
        if allowed := annealing.allowance(root, self._region.node, self._clock):
            sweeps, clock = allowed
            points = annealing.anneal(root.C, start, sweeps, self._rng, clock, self._threads)
            self._search(points, self._settings.tabu)

    def branching(self) -> None:
        """Have a last look before the node is branched, if that promises anything."""

    def _random_points(self) -> Floats:
        shape = (self._settings.initial_searches + 1, self._part.root.size)
        points = self._rng.uniform(-1, 1, shape)
        if self.incumbent.point is not None:
            points[0] = self.incumbent.point
        return points

    def offer(self, vectors: Singles) -> None:
        """Descend from the relaxed point, and from Gaussian samples with its covariance."""
        settings = self._settings
        if not settings.heuristics:
            return
        U = vectors.astype(np.float64)
        mean = U @ U[0]
        noise = self._rng.standard_normal((settings.rounding_samples + 1, U.shape[1]))
        noise[0] = 0
        points = mean + noise @ (U - np.outer(mean, U[0])).T
        points[:, 0] = 1
        depth = len(self._region.node.path)
        tabu = settings.tabu and (depth < TABU_DEPTH or depth % TABU_DEPTH == 0)
        self._search(self._region.lift(points), tabu)

    def _search(self, points: Floats, tabu: bool) -> None:
        C, kinds, size = self._part.root.C, self._part.root.kinds, self._part.root.size
        points = points[: max(2, int(BATCH_WORK / size**2))]
        values = descend(C, kinds, points)
        best = points[values.argmin()]
        self._finish(best, float(values.min()))
        if tabu and not self._clock.expired():
            moves = int(min((TABU_MOVES + TABU_PAIR_MOVES * size) * size, BATCH_WORK / size))
            walk = best[None].copy()
            value = descend(C, kinds, walk, moves, int(self._rng.integers(2**62)))
            self._finish(walk[0], float(value[0]))

    def _finish(self, point: Floats, value: float) -> None:
        """Solve the face of a point that might beat the incumbent."""
        root = self._part.root
        if np.abs(point).min() < 1 and value < self.best + 1e-5 * root.magnitude / root.size:
            known = self.incumbent.point
            if known is not None and np.abs(point - known).max() < 1e-3 and value >= self.best:
                return
            value, point = finish(root.C, root.kinds, point, self._clock)
        if value < self.best:
            self.consider(point.copy())
