"""The steps that a sparse node goes through."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from fixbound.bounds.sparse import cycles, elimination
from fixbound.bounds.sparse.graph import lift
from fixbound.model.sparse.part import SparsePart
from fixbound.node.dense import process as dense
from fixbound.node.dense.annealing import is_too_late
from fixbound.node.dense.node import DenseNode, identity
from fixbound.node.node import Incumbent, Job, Outcome
from fixbound.node.sparse import budget
from fixbound.node.sparse.heuristics import Heuristics
from fixbound.node.sparse.node import SparseNode
from fixbound.node.sparse.region import Region
from fixbound.proof.sparse import Eliminate
from fixbound.proof.steps import Record
from fixbound.system.clock import Clock


def root(index: int, part: SparsePart) -> SparseNode:
    """The whole of a part."""
    bound, image = float(part.graph.floor), identity(part.graph.size)
    return SparseNode(part=index, bound=bound, estimate=bound, image=image, reserve=True)


def process(node: SparseNode, incumbent: Incumbent, job: Job, clock: Clock) -> Outcome:
    """Bound, fix and branch. A root whose gap stays wide ends with a long search for points."""
    part = job.parts[node.part]
    assert isinstance(part, SparsePart)
    rng = np.random.default_rng([job.seed, node.part, node.visits, len(node.path), *node.path])
    heuristics = Heuristics(part, incumbent, job, rng)
    bounding = budget.for_bounds(part, clock) if _wants_reserve(node) else clock
    late = node.dense is not None and job.settings.heuristics and is_too_late(node.size, bounding)
    if late:
        outcome = Outcome((node,), math.inf, incumbent, Counter(), None)
    elif node.dense is not None:
        outcome = _densely(node, node.dense, part, heuristics, job, bounding)
    else:
        wide = _wants_reserve(node) and _is_hopeless(node, part, heuristics)
        idle = job.threads - 1 if wide else 0
        with heuristics.meanwhile(budget.second_opinion(part.graph), clock, idle):
            outcome = _Visit(node, part, heuristics, job, rng, bounding).outcome()

    children = tuple(child for child in outcome.children if isinstance(child, SparseNode))
    out_of_time = late or (bounding.expired() and any(map(_wants_reserve, children)))
    if node.reserve and (len(children) > 1 or out_of_time):
        if _is_hopeless(children[0], part, heuristics) and not clock.expired():
            heuristics.anneal(*budget.for_points(part, clock), job.threads)
        children = tuple(replace(child, reserve=False) for child in children)
    elif late:
        heuristics.anneal(math.inf, budget.for_the_rest(part, clock), job.threads)
    return replace(outcome, children=children, incumbent=heuristics.incumbent)


def _wants_reserve(node: SparseNode) -> bool:
    """A relaxation that decides most edges leads to better points than annealing does."""
    vague = node.warm is not None and budget.is_vague(node.warm.x)
    return node.reserve and (vague or node.dense is not None)


def _is_hopeless(node: SparseNode, part: SparsePart, heuristics: Heuristics) -> bool:
    return budget.is_hopeless(part.graph, heuristics.target - node.bound)


def _densely(
    node: SparseNode, inner: DenseNode, part: SparsePart, points: Heuristics, job: Job, clock: Clock
) -> Outcome:
    outcome = dense.process(inner, points.incumbent, replace(job, parts=(part.dense,)), clock)
    points.incumbent = outcome.incumbent
    children = tuple(
        replace(node, path=c.path, bound=c.bound, estimate=c.estimate, visits=c.visits, dense=c)
        for c in outcome.children
        if isinstance(c, DenseNode)
    )
    record = outcome.record and replace(outcome.record, part=node.part)
    return replace(outcome, children=children, record=record)


class _Visit:
    """One turn of the sparse engines at a node."""

    def __init__(
        self,
        node: SparseNode,
        part: SparsePart,
        heuristics: Heuristics,
        job: Job,
        rng: np.random.Generator,
        clock: Clock,
    ) -> None:
        self._region, self._heuristics = Region(node, part), heuristics
        self._node, self._job, self._rng, self._clock = node, job, rng, clock
        self._stats = Counter[str]({} if node.visits else {"nodes": 1, "node_sizes": node.size})

    def outcome(self) -> Outcome:
        children, node, region = self._advance(), self._node, self._region
        record = Record(node.part, node.path, tuple(region.steps)) if self._job.certify else None
        return Outcome(children, region.settled, self._heuristics.incumbent, self._stats, record)

    @property
    def _gap(self) -> float:
        return self._heuristics.target - self._region.node.bound

    def _advance(self) -> tuple[SparseNode, ...]:
        region, node, clock = self._region, self._node, self._clock
        untouched, size = not node.path and not node.visits, region.graph.size
        if (untouched or size < budget.SMALL or not len(region.graph.weights)) and self._is_thin():
            return region.close()
        if untouched:
            self._heuristics.anneal(budget.FIRST_SWEEPS, budget.for_first_point(clock))
        if clock.expired():
            return region.pause()

        bound, stalled = self._pack_cycles()
        if self._gap <= 0:
            return region.close()
        if clock.expired():
            return region.pause()
        merges = region.fix(bound, self._heuristics.target) if self._job.settings.fixing else 0
        if merges > budget.RESOLVE_FROM * size or not len(region.graph.weights):
            return region.close() if self._is_thin() else region.pause()
        # A first visit has the whole clock, of which a semidefinite bound must leave the reserve.
        large = size >= budget.SEMIDEFINITE_FROM
        if not stalled or (untouched and large and _wants_reserve(region.node)):
            return region.pause()
        return region.branch(self._doubtful_edge()) if node.path else self._leave_root()

    def _pack_cycles(self) -> tuple[cycles.CycleBound, bool]:
        """Raise the bound, and look for points near the relaxation; say whether it has stalled."""
        region, node, heuristics = self._region, self._node, self._heuristics
        engine = cycles.CycleEngine(region.graph, node.warm, self._rng)
        checks, sweeps = budget.of_visit(node)
        clock = self._clock.within(budget.BEFORE_ROUNDING * self._clock.remaining())
        bound, stalled = cycles.tighten(engine, heuristics.target, budget.STALL, checks, clock)
        self._stats["cycle_solves"] += 1
        region.raise_bound(bound.step, bound.value)
        region.update(warm := engine.state())
        before = self._gap
        due = len(node.path) % budget.ROUNDING_DEPTH == 0 and not budget.is_vague(warm.x)
        if due and self._gap > 0 and not self._clock.expired():
            heuristics.follow(region.graph, node.image, warm.x, bound.room, sweeps, self._clock)
        stalled &= self._gap > (1 - budget.STALL) * before
        stalled |= not node.path and budget.is_for_dense(region.graph, warm.x, self._gap)
        return bound, stalled or node.visits >= budget.MOST_VISITS

    def _leave_root(self) -> tuple[SparseNode, ...]:
        """Choose among a wide elimination, branching on cycles, and semidefinite bounds."""
        region, graph, clock = self._region, self._region.graph, self._clock
        work = budget.for_elimination(graph, clock)
        plan = elimination.plan_by_front(graph, work)
        plan = plan or elimination.plan_by_degree(graph, work, clock)
        if plan is not None:
            self._heuristics.anneal(budget.before_elimination(graph, plan), clock)
            return region.close() if self._eliminate(plan) else region.pause()
        if budget.is_weak(graph, gap := self._gap):
            self._heuristics.anneal(budget.second_opinion(graph), budget.a_little_of(clock))
        if self._gap < budget.NARROWED * gap or clock.expired():
            return region.pause()
        if not budget.is_weak(graph, self._gap):
            return region.branch(self._doubtful_edge())
        if graph.size >= budget.SEMIDEFINITE_FROM:
            from fixbound.bounds.sparse import semidefinite

            self._stats["semidefinite_solves"] += 1
            spectral = semidefinite.solve(graph, self._rng, clock)
            if spectral is not None and spectral.value > region.node.bound:
                region.raise_bound(spectral.cycles.step, spectral.cycles.value)
                region.raise_bound(spectral.step, spectral.value)
        if region.part.graph.size > budget.LARGEST_HANDED_OVER:
            return region.branch(self._doubtful_edge())
        return region.hand_over()

    def _is_thin(self) -> bool:
        """Solve the node if its width is low; say whether it was."""
        graph = self._region.graph
        work = budget.THIN_WORK * (graph.size + budget.SMALL)
        plan = elimination.plan_by_degree(graph, work, budget.a_little_of(self._clock))
        if plan is None and not self._region.steps and not self._node.path:
            plan = elimination.plan_by_front(graph, work)
        return plan is not None and self._eliminate(plan)

    def _eliminate(self, plan: elimination.Plan) -> bool:
        """Finding the point may take several passes, so a long one first leaves it to annealing."""
        region, graph, clock = self._region, self._region.graph, self._clock
        value, y = None, np.ones(graph.size)
        if plan.work > elimination.CHOICE_BYTES:
            value = elimination.minimum(graph, plan, clock)
            for _ in range(budget.tries_after_elimination(plan)):
                if value is None or value >= self._heuristics.target or clock.expired():
                    break
                self._heuristics.anneal(budget.before_elimination(graph, plan), clock)
        wanted = value is None or value < self._heuristics.target
        if wanted and elimination.minimise(graph, plan.order, y, clock):
            self._heuristics.consider(lift(y, region.node.image))
            value = graph.value(y)
        if value is not None:
            self._stats["eliminated_nodes"] += 1
            region.raise_bound(Eliminate(plan.order), value)
        return self._gap <= 0

    def _doubtful_edge(self) -> int:
        """The edge on which the relaxation splits the most weight."""
        warm = self._region.node.warm
        assert warm is not None
        doubt = np.minimum(warm.x, 1 - warm.x) + budget.LEAST_DOUBT
        return int((doubt * np.abs(self._region.graph.weights)).argmax())
