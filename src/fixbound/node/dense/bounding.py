"""Runs an engine on a node, and spares it the last stretch where the node holds the best point.

There the relaxation can only creep up to the target, which would take as long as all the rest. So
the engine stops a little short, and decoding goes through the points that remain.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

from fixbound.bounds.relaxation import Engine, Goal, Relaxation, Request
from fixbound.bounds.safe import SafeBound
from fixbound.node.dense.heuristics import Heuristics
from fixbound.node.dense.region import Region
from fixbound.proof.steps import MOST_DECODED, MOST_DECODED_VERTICES, Decode
from fixbound.system.arrays import Singles

#: How far below the best point the engine stops, in units of the cost's scale. More saves rounds,
#: and multiplies the work of decoding, for the checker too.
SHORT = 2.0
#: Partial points that decoding may expect to visit for each entry of the matrix,
EFFORT = 12
#: and as a share of the format's limit. The checker sees rounded multipliers, so it needs room.
LIMIT_SHARE = 1 / 24
#: On fewer vertices the last stretch is as quick as setting up a decoder.
SMALLEST_DECODED = 30


@dataclass(frozen=True)
class Eased:
    """A goal with a lower target, which leaves the last part of the gap to decoding."""

    goal: Goal
    lowered: Callable[[], float]

    @property
    def best(self) -> float:
        return self.goal.best

    @property
    def origin(self) -> float:
        return self.goal.origin

    @property
    def target(self) -> float:
        return self.lowered()

    def offer(self, vectors: Singles) -> None:
        self.goal.offer(vectors)


def relax(region: Region, heuristics: Heuristics, engine: Engine, request: Request) -> Relaxation:
    """Run an engine, and take from it a bound, a warm start and points."""
    warm, known = region.warm_start(), region.node.bound
    relaxation = engine(replace(request, subproblem=region.subproblem, warm=warm, known=known))
    if relaxation.bound is not None:
        region.prove(relaxation.bound)
    if region.node.bound < heuristics.target:
        region.update(relaxation.warm, relaxation.estimate)
        if not request.clock.expired():
            heuristics.offer(relaxation.warm.vectors)
    return relaxation


def tighten(region: Region, heuristics: Heuristics, engine: Engine, request: Request) -> Relaxation:
    """The same, with decoding for the last stretch where that applies."""

    def lowered() -> float:
        if not region.holds(heuristics.incumbent.point):
            return heuristics.target
        return min(heuristics.target, heuristics.best - SHORT * region.subproblem.scale)

    if not _may_decode(region, request) or region.node.bound >= lowered():
        return relax(region, heuristics, engine, request)
    eased = Eased(heuristics, lowered)
    relaxation = relax(region, heuristics, engine, replace(request, goal=eased))
    bound, target = relaxation.bound, eased.target
    if region.node.bound >= heuristics.target or target == heuristics.target:
        return relaxation
    if bound is not None and bound.value >= target:
        if request.clock.expired() or _decode(region, heuristics, bound, request):
            return relaxation
    elif relaxation.estimate < target or not relaxation.finished:
        return relaxation
    # Only against the true target can the engine tell whether it lacks the accuracy.
    return relaxation if request.clock.expired() else relax(region, heuristics, engine, request)


def _may_decode(region: Region, request: Request) -> bool:
    subproblem = region.subproblem
    plain = subproblem.constraints is None and not subproblem.kinds.any()
    fits = SMALLEST_DECODED <= subproblem.size <= MOST_DECODED_VERTICES
    return plain and fits and request.settings.enumerate_up_to > 0


def _decode(region: Region, heuristics: Heuristics, bound: SafeBound, request: Request) -> bool:
    """Raise the bound to the target or to the node's minimum, if that is cheap; say if it was."""
    from fixbound.bounds.decoding import decode  # which many searches need not load

    subproblem, cutoff = region.subproblem, heuristics.target
    effort = min(EFFORT * subproblem.size**2, LIMIT_SHARE * MOST_DECODED)
    seed = int(request.rng.integers(2**62))
    found = decode(subproblem, bound, cutoff, effort, seed, request.clock)
    if found is None or not found.complete:
        request.stats["failed_decodings"] += 1
        return False
    values = ((found.points @ subproblem.C) * found.points).sum(axis=1)
    if len(values):
        heuristics.consider(region.lift(found.points[values.argmin()]))
    region.raise_bound(Decode(found.order, cutoff), float(values.min(initial=cutoff)))
    request.stats["decoded_nodes"] += 1
    return True
