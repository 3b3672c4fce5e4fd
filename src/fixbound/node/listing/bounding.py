"""Bounds a node of a list, and then lists the points that the bound leaves."""

import math
from dataclasses import replace

from fixbound.bounds.decoding import OVERRUN, decode
from fixbound.bounds.relaxation import Engine, Relaxation, Request
from fixbound.node.dense.bounding import Eased, relax
from fixbound.node.dense.heuristics import Heuristics
from fixbound.node.dense.region import Region
from fixbound.node.listing.collector import Collector
from fixbound.proof.steps import MOST_DECODED, MOST_DECODED_VERTICES, Decode

#: Partial points that decoding may visit for each entry of the matrix: a few relaxations, since a
#: branching does little to shorten it.
EFFORT = 60
#: In units of the cost's scale: a gap that decoding closes sooner than further rounds would,
EASY_GAP = 5.0
#: and one that it has no hope of closing;
HOPELESS_GAP = 40.0
#: and how near a bound is asked to come to a point of the node, since the last bit takes longest.
NEAREST = 2.0


def tighten(region: Region, collector: Heuristics, engine: Engine, request: Request) -> Relaxation:
    """A node that holds a listed point cannot be closed by a bound alone, however good."""
    assert isinstance(collector, Collector)
    if not request.settings.enumerate_up_to or region.subproblem.size > MOST_DECODED_VERTICES:
        return relax(region, collector, engine, request)

    def with_dual(request: Request) -> Relaxation:
        """Decoding needs a dual, however good a bound the node has inherited."""
        return engine(replace(request, known=-math.inf))

    eased = Eased(collector, lambda: _lowered(region, collector))
    for goal in (eased, collector):
        relaxation = relax(region, collector, with_dual, replace(request, goal=goal))
        if region.node.bound < collector.target and not request.clock.expired():
            _decode(region, collector, relaxation, request)
        cut_short = relaxation.proves(eased.target) and not request.clock.expired()
        if region.node.bound >= collector.target or not cut_short:
            break
    return relaxation


def _lowered(region: Region, collector: Collector) -> float:
    scale, target = region.subproblem.scale, collector.target
    nearest = collector.pool.least - NEAREST * scale
    if target - nearest < HOPELESS_GAP * scale and region.holds(collector.incumbent.point):
        return min(target - EASY_GAP * scale, nearest)
    return target - EASY_GAP * scale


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
