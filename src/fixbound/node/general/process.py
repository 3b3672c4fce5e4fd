"""Processing one box: tighten it, bound it as a convex problem, relax it, and branch."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from fixbound.bounds.general import linear, sieve
from fixbound.bounds.general.active_set import Polyhedron, extremes, local_minimum
from fixbound.bounds.general.frame import Frame
from fixbound.bounds.general.program import Box
from fixbound.bounds.general.safe import Multipliers, Slack
from fixbound.bounds.general.warm import Warm, cold
from fixbound.model.general.model import GeneralPart
from fixbound.node.general import branching
from fixbound.node.general.node import GeneralNode
from fixbound.node.general.points import Points
from fixbound.node.general.region import Region
from fixbound.node.general.relaxing import Rounds
from fixbound.node.node import Incumbent, Job, Outcome
from fixbound.proof.general import Refute
from fixbound.proof.steps import Record
from fixbound.system.arrays import Floats
from fixbound.system.clock import Clock

#: A box whose ranges shrink to this share, on average, is bounded again before it is branched.
RESOLVE_BELOW = 0.7
#: A guard against a box that shrinks for ever.
MOST_VISITS = 30
#: A gap within this many times a bound's allowance for rounding cannot be closed.
NOISE = 4.0
#: What is cut off a box lies this share of its gap beyond the target, but not beyond the incumbent.
#: That costs little, and early cuts do not hold the final bound at the very edge of the gap.
CUTOFF_MARGIN = 0.05
#: Partial points after which a sieve gives up. They take about as long as one relaxation.
SIFTED_NODES = 2_000_000


def root(index: int, part: GeneralPart) -> GeneralNode:
    """The whole box."""
    box = part.box
    bound = -2 * part.program.terms(linear.sized(box.reach))
    return GeneralNode(
        part=index,
        bound=bound,
        estimate=bound,
        lower=box.lower,
        upper=box.upper,
        stationary=box.stationary,
        point=np.clip(0, box.lower, box.upper),
    )


def process(node: GeneralNode, incumbent: Incumbent, job: Job, clock: Clock) -> Outcome:
    """Bound, narrow and branch. It reads nothing but its arguments, and changes none of them."""
    visit = _Visit(node, incumbent, job, clock)
    children = visit.advance()
    region = visit.region
    record = Record(node.part, node.path, tuple(region.steps)) if job.certify else None
    return Outcome(children, region.settled, visit.points.incumbent, visit.stats, record)


class _Visit:
    def __init__(self, node: GeneralNode, incumbent: Incumbent, job: Job, clock: Clock) -> None:
        part = job.parts[node.part]
        assert isinstance(part, GeneralPart)
        self.region, self.points = Region(node, part, job.certify), Points(part, incumbent, clock)
        self.settings, self.clock = job.settings, clock
        self.rng = np.random.default_rng([job.seed, node.visits, len(node.path), *node.path])
        self.first = not node.path and not node.visits
        self.stats: Counter[str] = Counter()
        if not node.visits:
            self.stats.update(nodes=1, node_sizes=node.size)

    @property
    def closed(self) -> bool:
        return self.region.bound >= self.points.target

    def advance(self) -> tuple[GeneralNode, ...]:
        region = self.region
        for _ in range(MOST_VISITS):
            region.propagate()
            if not self.closed and not region.box.free.any():
                self.points.consider(region.box.lower)
                region.evaluate()
                return region.close()
            before = region.box
            slack = None if self.closed else self._bound_directly()
            if self.closed:
                return region.close()
            if self.clock.expired():
                return region.pause()
            if not _has_shrunk(before, region.box) and not self._sieve_awaits(slack):
                break
        if slack is not None and (self._sift(slack) or self._is_noise(slack)):
            return region.close()
        return self._relax() if region.box.free.any() else region.pause()

    def _bound_directly(self) -> Slack | None:
        """Bound the box by the multipliers of a local minimum, which is exact if it is convex."""
        region, box = self.region, self.region.box
        solution = local_minimum(box, region.node.point, self.clock)
        if not solution.feasible:
            if linear.Inequalities.combine(box, solution.multipliers[None]).refuted(box)[0]:
                region.tighten(Refute(solution.multipliers))
            return None
        if region.node.warm is None:
            region.node = replace(region.node, point=solution.x)
        self.points.consider(solution.x)
        frame = Frame(box)
        slack = Slack(frame, Multipliers.linear(frame, solution.x, solution.multipliers))
        if self.settings.heuristics and slack.bound < self.points.target:
            self._search(box, solution.x)
        self._prove(slack)
        if not region.node.path and not self.closed and self.settings.presolve:
            self._tighten_by_programs()
        return slack

    def _search(self, box: Box, x: Floats) -> None:
        points = self.points
        if (box.free & box.program.discrete).any():
            points.improve(x)
            if self.first or points.incumbent.point is None:
                points.dive(box, x)
        self.first = False

    def _tighten_by_programs(self) -> None:
        """Minimise and maximise each variable over the rows."""
        box = self.region.box
        if len(box.play) > 1:
            (limits,) = np.nonzero(np.repeat(box.free & box.rows[0].any(axis=0), 2))
            polyhedron = Polyhedron(box, self.region.node.point, self.clock)
            found = extremes(polyhedron, box, limits.astype(np.int32), self.clock)
            if found and (step := linear.tighten(box, np.array(list(found.values())))):
                self.region.tighten(step)

    def _relax(self) -> tuple[GeneralNode, ...]:
        region, node, box = self.region, self.region.node, self.region.box
        frame = Frame(box)
        if frame.V.shape[1] == 1:  # the equalities leave one point
            return self._branch(frame, cold(frame, node.point).Y)

        def aim(Y: Floats | None) -> float:
            if Y is not None and self.settings.heuristics:
                self.points.improve(frame.point(Y[0, 1:]))
            return self.points.target

        separate = self.settings.cuts not in ("none", "rlt")
        x = np.clip(node.point, box.lower, box.upper)
        start = cold(frame, x) if node.warm is None else node.warm.on(frame, x)
        relaxed = Rounds(frame, aim, self.clock, self.stats).run(start, separate)
        Y = relaxed.iterate.Y
        if relaxed.empty is not None:
            region.refute(relaxed.empty)
            return region.close()
        if self.settings.heuristics and relaxed.slack.bound < self.points.target:
            count = self.settings.rounding_samples // (1 + len(node.path))
            self.points.sample(frame, Y, count, self.rng)
        if relaxed.slack.bound < self.points.target and self._sift(relaxed.slack):
            return region.close()
        self._prove(relaxed.slack)
        if self.closed:
            return region.close()
        region.node = replace(
            node, point=frame.point(Y[0, 1:]), warm=Warm.of(frame, relaxed.iterate)
        )
        again = _has_shrunk(box, region.box) and node.visits < MOST_VISITS
        if again or self.clock.expired() or not region.box.free.any():
            return region.pause()
        return region.close() if self._is_noise(relaxed.slack) else self._branch(frame, Y)

    def _prove(self, slack: Slack) -> None:
        target, value = self.points.target, self.points.incumbent.value
        cutoff = min(value, target + CUTOFF_MARGIN * max(target - slack.bound, 0))
        self.region.prove(slack, max(cutoff, target))

    def _sieve_awaits(self, slack: Slack | None) -> bool:
        """Whether a convex box should be bounded again, since a sieve needs a slack of its own."""
        box = self.region.box
        return bool(slack and slack.convex and slack.frame.box is not box and sieve.applies(box))

    def _sift(self, slack: Slack) -> bool:
        """Visit the integer points that the slack leaves, if they are few; say whether they were."""
        box, points = self.region.box, self.points
        if (
            slack.frame.box is not box
            or not self.settings.enumerate_up_to
            or not sieve.applies(box)
        ):
            return False
        while not self.clock.expired():
            cutoff = points.target
            if (sifted := sieve.sift(slack, cutoff, SIFTED_NODES // (1 if slack.convex else 4))) is None:
                break
            if len(sifted.points):
                points.consider_all(sifted.points)
            if sifted.complete:
                self.region.sift(sifted)
                self.stats["enumerated_nodes"] += 1
                return True
            if points.target == cutoff:
                break
        return False

    def _branch(self, frame: Frame, Y: Floats) -> tuple[GeneralNode, ...]:
        box = self.region.box
        if not branching.candidates(box).any():
            return self.region.close()
        return self.region.branch(branching.choose(box, frame, Y))

    def _is_noise(self, slack: Slack) -> bool:
        """Whether rounding alone keeps a box of continuous variables open, so branching is vain."""
        box = self.region.box
        if (branching.candidates(box) & box.program.discrete).any():
            return False
        allowance = max(slack.estimate - slack.bound, 0)
        return self.points.target - self.region.bound <= NOISE * allowance < math.inf


def _has_shrunk(before: Box, after: Box) -> bool:
    """Whether another look is due: for most ranges a little, or for one by orders of magnitude."""
    shares = (after.upper - after.lower)[before.free] / (before.upper - before.lower)[before.free]
    return bool(shares.mean() < RESOLVE_BELOW or ((shares > 0) & (shares < 1e-3)).any())
