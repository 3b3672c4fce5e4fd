"""The search for good points while a sparse node is processed."""

import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np

from fixbound.bounds.sparse.graph import Graph, lift, project
from fixbound.model.sparse.part import SparsePart
from fixbound.node.node import Incumbent, Job
from fixbound.node.sparse.annealing import anneal
from fixbound.node.sparse.recombination import polish, recombine, solve_if_thin
from fixbound.system.arrays import Floats, Ints, Longs, Singles
from fixbound.system.clock import Clock

#: An edge is decided if the relaxation leaves it this near to satisfied or to violated.
DECIDED = 0.02
#: The seconds for each vertex that annealing leaves to recombination, and the least and the most
#: share of the time that this may be.
RECOMBINING, LEAST_SHARE, MOST_SHARE = 1e-5, 0.04, 0.6


class Heuristics:
    """Holds a part's incumbent, and tries to better it."""

    def __init__(
        self, part: SparsePart, incumbent: Incumbent, job: Job, rng: np.random.Generator
    ) -> None:
        self._part, self._rng, self._enabled = part, rng, job.settings.heuristics
        self.incumbent = incumbent

    @property
    def target(self) -> float:
        """The bound that closes a node."""
        return self._part.tolerance.target(self.incumbent.value, self.incumbent.elsewhere)

    def consider(self, point: Floats) -> None:
        """Take a point of the part, if it is no worse."""
        value = float(self._part.graph.value(point))
        if value <= self.incumbent.value:
            self.incumbent = Incumbent(value, point * point[0], self.incumbent.elsewhere)

    def anneal(self, sweeps: float, clock: Clock, threads: int = 1) -> None:
        """Anneal the whole part, for so many sweeps or until the deadline."""
        if self._enabled:
            self._cross(search(self._part.graph, sweeps, self._rng, clock, threads), clock)

    @contextmanager
    def meanwhile(self, sweeps: float, clock: Clock, threads: int) -> Iterator[None]:
        """Let idle threads anneal, each time for twice as long, while this one bounds."""
        if not threads or not self._enabled:
            yield
            return
        graph, own = self._part.graph, clock.within(math.inf)

        def repeat(rng: np.random.Generator) -> Floats:
            best, length = search(graph, sweeps, rng, own), 2 * sweeps
            while not own.expired():
                points = sorted([best, search(graph, length, rng, own)], key=graph.value)
                best, length = recombine(graph, points, rng, own), 2 * length
            return best

        with ThreadPoolExecutor(threads, "fixbound") as pool:
            futures = [pool.submit(repeat, rng) for rng in self._rng.spawn(threads)]
            try:
                yield
            finally:
                own.interrupt()
        self._cross(min((future.result() for future in futures), key=graph.value), clock)

    def follow(
        self, graph: Graph, image: Ints, x: Singles, room: Longs, sweeps: float, clock: Clock
    ) -> None:
        """Contract the edges of a node that its relaxation has decided, and search the rest.

        Where those contradict each other, the edges with the least room give way.
        """
        if not self._enabled:
            return
        doubt = np.minimum(x, 1 - x)
        edges = np.argsort(np.where(doubt < DECIDED, -1.0 - np.abs(room), doubt)).astype(np.int32)
        rounded = lift(np.ones(graph.size), graph.identify(edges, x[edges] > 0.5))
        edges = edges[: np.count_nonzero(doubt < DECIDED)]
        decided = graph.identify(edges, x[edges] > 0.5)
        small, y = graph.contract(decided)[0], project(rounded, decided)
        if not solve_if_thin(small, y, clock):
            polish(small, y, self._rng, clock)
            if sweeps:
                points = sorted([y, search(small, sweeps, self._rng, clock)], key=small.value)
                y = recombine(small, points, self._rng, clock)
        y = lift(y, decided)
        if sweeps:
            polish(graph, y, self._rng, clock)
        self._cross(lift(y, image), clock)

    def _cross(self, point: Floats, clock: Clock) -> None:
        graph, known = self._part.graph, self.incumbent.point
        points = [point] if known is None else sorted([point, known], key=graph.value)
        self.consider(recombine(graph, points, self._rng, clock))


def search(
    graph: Graph, sweeps: float, rng: np.random.Generator, clock: Clock, threads: int = 1
) -> Floats:
    """A good point: each thread anneals a population, and the best is put together from all."""
    seconds = clock.remaining()
    share = np.clip(RECOMBINING * graph.size / max(seconds, 1e-9), LEAST_SHARE, MOST_SHARE)
    annealing = clock.within((1 - share) * seconds)

    def population(own: np.random.Generator) -> Floats:
        points = anneal(graph, sweeps, own, annealing)
        return recombine(graph, [point.astype(np.float64) for point in points], own, clock)

    with ThreadPoolExecutor(threads, "fixbound") as pool:
        others = [pool.submit(population, own) for own in rng.spawn(threads - 1)]
        points = [population(rng), *(other.result() for other in others)]
    y = recombine(graph, sorted(points, key=graph.value), rng, clock)
    polish(graph, y, rng, clock)
    return y
