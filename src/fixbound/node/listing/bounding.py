"""Bounds a node of a list, and then lists the points that the bound leaves."""

import math
from dataclasses import dataclass, replace

import numpy as np

from fixbound.bounds.decoding import OVERRUN, decode
from fixbound.bounds.relaxation import Engine, Relaxation, Request
from fixbound.node.dense import process as dense
from fixbound.node.dense.heuristics import Heuristics
from fixbound.node.dense.node import signs
from fixbound.node.dense.region import Region
from fixbound.node.listing.collector import Collector
from fixbound.proof.listing import MOST_DECODED, MOST_DECODED_VERTICES, Decode
from fixbound.system.arrays import Singles

#: Partial points that decoding may visit for each entry of the matrix: a few relaxations, since a
#: branching does little to shorten it.
EFFORT = 60
#: In units of the cost's scale: a gap that decoding closes sooner than further rounds would,
EASY_GAP = 5.0
#: and one that it has no hope of closing;
HOPELESS_GAP = 40.0
#: and how near a bound is asked to come to a point of the node, since the last bit takes longest.
NEAREST = 2.0


@dataclass(frozen=True)
class _Eased:
    """A goal that leaves the last part of the gap to decoding."""

    collector: Collector
    region: Region

    @property
    def best(self) -> float:
        return self.collector.best

    @property
    def origin(self) -> float:
        return self.collector.origin

    @property
    def target(self) -> float:
        scale, target = self.region.subproblem.scale, self.collector.target
        nearest = self.collector.pool.least - NEAREST * scale
        if target - nearest < HOPELESS_GAP * scale and self._holds_best_point():
            return min(target - EASY_GAP * scale, nearest)
        return target - EASY_GAP * scale

    def offer(self, vectors: Singles) -> None:
        self.collector.offer(vectors)

    def _holds_best_point(self) -> bool:
        point, image = self.collector.incumbent.point, self.region.node.image
        if point is None:
            return False
        return bool(np.abs(np.bincount(image >> 1, point * signs(image))).sum() == len(point))


def tighten(region: Region, collector: Heuristics, engine: Engine, request: Request) -> Relaxation:
    """A node that holds a listed point cannot be closed by a bound alone, however good."""
    assert isinstance(collector, Collector)
    if not request.settings.enumerate_up_to or region.subproblem.size > MOST_DECODED_VERTICES:
        return dense.tighten(region, collector, engine, request)

    def with_dual(request: Request) -> Relaxation:
        """Decoding needs a dual, however good a bound the node has inherited."""
        return engine(replace(request, known=-math.inf))

    eased = _Eased(collector, region)
    for goal in (eased, collector):
        relaxation = dense.tighten(region, collector, with_dual, replace(request, goal=goal))
        if region.node.bound < collector.target and not request.clock.expired():
            _decode(region, collector, relaxation, request)
        cut_short = relaxation.proves(eased.target) and not request.clock.expired()
        if region.node.bound >= collector.target or not cut_short:
            break
    return relaxation


def _decode(region: Region, collector: Collector, relaxation: Relaxation, request: Request) -> None:
    subproblem, bound = region.subproblem, relaxation.bound
    if bound is None:
        return
    effort = min(EFFORT * subproblem.size**2, MOST_DECODED / (2 * OVERRUN))
    seed, greedy = (
        int(request.rng.integers(2**62)),
        len(collector.pool.keys) < collector.pool.part.room,
    )
    found = decode(subproblem, bound, collector.target, effort, seed, request.clock, greedy)
    if found is None:
        return
    gained = collector.add_feasible(region.lift(found.points))
    if found.complete:
        region.raise_bound(Decode(found.order, collector.target), collector.target)
    if subproblem.size < region.part.root.size or not found.complete:
        collector.explore(gained)
    request.stats["decoded_nodes" if found.complete else "failed_decodings"] += 1
