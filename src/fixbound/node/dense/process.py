"""The steps that a dense node goes through."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fixbound._core.crew import Crew
from fixbound._core.local import enumerate_signs
from fixbound.bounds import convex
from fixbound.bounds.engines import engines
from fixbound.bounds.relaxation import Engine, Relaxation, Request
from fixbound.model.dense.model import DensePart
from fixbound.node.dense import backtracking, branching, fixing, independent_sets, reductions
from fixbound.node.dense.bounding import tighten
from fixbound.node.dense.feasible import enumerate_feasible
from fixbound.node.dense.feasible_heuristics import FeasibleHeuristics
from fixbound.node.dense.heuristics import Heuristics
from fixbound.node.dense.node import DenseNode
from fixbound.node.dense.region import Region
from fixbound.node.node import Incumbent, Job, Node, Outcome
from fixbound.proof.steps import INTERIOR, Enumerate
from fixbound.system.clock import Clock

#: A node that fixing shrinks below this share of its size is bounded again before it is branched.
RESOLVE_BELOW = 0.75
#: Under rows, a node may be enumerated at this many times the usual size, if that takes at most
#: this many partial points. A failed attempt costs about a twentieth of a relaxation.
CONSTRAINED_SIZE, PARTIAL_POINTS = 3, 50_000
#: A guard against an engine that pauses for ever.
MOST_VISITS = 50
#: From this size threads share the kernels of a root. Below it their loops are too short.
SMALLEST_SHARED = 230
#: The most threads that do: each needs a matrix of its own, and a quarter of the work is serial.
LARGEST_CREW = 4


@dataclass(frozen=True)
class Steps:
    """Those that a search for a list does in its own way."""

    #: For a part without rows, and for one with them.
    heuristics: tuple[type[Heuristics], type[Heuristics]]
    #: Raises the bound as far as it will go without a relaxation, if it can; and says if it has.
    leaf: Callable[[Region, Heuristics, Request], bool]
    tighten: Callable[[Region, Heuristics, Engine, Request], Relaxation]


def root(index: int, part: DensePart) -> DenseNode:
    """The whole of a part."""
    return DenseNode.root(index, part)


def process(
    node: DenseNode, incumbent: Incumbent, job: Job, clock: Clock, steps: Steps | None = None
) -> Outcome:
    """Bound, fix and branch. It reads nothing but its arguments, and changes none of them."""
    steps = steps or Steps((Heuristics, FeasibleHeuristics), _solve_directly, tighten)
    rng = np.random.default_rng([job.seed, node.part, node.visits, len(node.path), *node.path])
    part = job.parts[node.part]
    assert isinstance(part, DensePart)
    region = Region(node, part)
    kind = steps.heuristics[part.root.constraints is not None]
    heuristics = kind(region, incumbent, job, rng, clock)
    stats: Counter[str] = Counter()
    if not node.visits:
        stats.update(nodes=1, node_sizes=node.size)
    shared = not node.path and node.size >= SMALLEST_SHARED
    with Crew(min(job.threads, LARGEST_CREW) if shared else 1) as crew:
        request = Request(
            region.subproblem, None, heuristics, job.settings, clock, rng, stats, crew=crew
        )
        children = _advance(region, heuristics, request, steps)
    record = region.record() if job.certify else None
    return Outcome(children, region.settled, heuristics.incumbent, stats, record)


def _advance(
    region: Region, heuristics: Heuristics, request: Request, steps: Steps
) -> tuple[Node, ...]:
    settings, clock = request.settings, request.clock
    if not reductions.propagate(region):
        return region.close()
    reductions.imply_two_valued(region)
    if settings.presolve:
        reductions.fix_monotone(region)
    if steps.leaf(region, heuristics, request):
        return region.pause() if clock.expired() else region.close()
    if not region.node.path and not region.node.visits:
        heuristics.start()
        if settings.enumerate_up_to and (
            backtracking.close(region, heuristics)
            or independent_sets.close(region, heuristics, independent_sets.FIRST_BUDGET)
        ):
            return region.close()
    heuristics.anneal()
    if clock.expired():
        return region.pause()

    size = region.subproblem.size
    for name, engine in engines(settings, region.subproblem, spare_scs=region.node.level > 0):
        relaxation = steps.tighten(region, heuristics, engine, request)
        request.stats[f"{name}_solves"] += 1
        if region.node.bound >= heuristics.target:
            return region.close()
        if clock.expired() or (not relaxation.finished and region.node.visits < MOST_VISITS):
            return region.pause()
        if name == "scs":
            region.spare_scs()
        if settings.fixing:
            fixing.fix_variables(region, relaxation, engine, request)
        if not reductions.propagate(region):
            return region.close()
        shrunk = region.subproblem.size < RESOLVE_BELOW * size
        if shrunk or not branching.possible(region.subproblem):
            return region.pause()
        if relaxation.accurate:
            break
    heuristics.branching()
    if region.node.bound >= heuristics.target:
        return region.close()
    if settings.enumerate_up_to and independent_sets.close(
        region, heuristics, independent_sets.BUDGET
    ):
        return region.close()
    gap = heuristics.target - region.node.estimate
    return region.branch(*branching.choose(region.subproblem, region.solution(), gap, settings))


def _solve_directly(region: Region, heuristics: Heuristics, request: Request) -> bool:
    """Solve a node that is small and two-valued, or convex; say whether it was either."""
    subproblem = region.subproblem
    if subproblem.constraints is not None:
        return _enumerate_feasible(region, heuristics, request)
    if not subproblem.kinds.any() and subproblem.size - 1 <= request.settings.enumerate_up_to:
        value, point = enumerate_signs(subproblem.C)
        region.raise_bound(Enumerate(), value)
        request.stats["enumerated_nodes"] += 1
    elif (subproblem.kinds[1:] == INTERIOR).all() or convex.is_convex(subproblem):
        centre = np.zeros(subproblem.size)
        centre[0] = 1
        _, point = convex.finish(subproblem.C, subproblem.kinds, centre, request.clock)
        bound = convex.bound_at(subproblem, point, request.clock)
        if bound is not None:
            region.prove(bound)
        request.stats["convex_nodes"] += 1
    else:
        return False
    heuristics.consider(region.lift(point))
    return True


def _enumerate_feasible(region: Region, heuristics: Heuristics, request: Request) -> bool:
    """Solve a two-valued node whose rows leave few points; say whether it was one."""
    subproblem, constraints = region.subproblem, region.subproblem.constraints
    small = subproblem.size - 1 <= CONSTRAINED_SIZE * request.settings.enumerate_up_to
    if constraints is None or subproblem.kinds.any() or not small:
        return False
    found = enumerate_feasible(subproblem.C, constraints.matrix, constraints.widths, PARTIAL_POINTS)
    if found is None:
        return False
    value, point, _ = found
    region.raise_bound(Enumerate(), min(value, region.part.tolerance.ceiling))
    request.stats["enumerated_nodes"] += 1
    if point is not None:
        heuristics.consider(region.lift(point))
    return True
