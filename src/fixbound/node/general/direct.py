"""All that can be done to a box without a semidefinite program."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fixbound.bounds.general import linear, narrowing, sieve
from fixbound.bounds.general.active_set import Polyhedron, extremes, local_minimum
from fixbound.bounds.general.frame import Frame
from fixbound.bounds.general.program import Box
from fixbound.bounds.general.safe import Multipliers, Slack
from fixbound.node.general.points import Points
from fixbound.node.general.region import Narrowing, Region
from fixbound.proof.general import Refute
from fixbound.settings import Settings
from fixbound.system.clock import Clock

#: A box is bounded again if its ranges shrink to this share on average, or one to the second.
RESOLVE_BELOW, COLLAPSED = 0.7, 1e-3
#: A guard against a box that shrinks for ever.
MOST_PASSES = 30
#: What is cut off a box lies this share of its gap beyond the target, but not beyond the incumbent.
#: That costs little, and early cuts do not hold the final bound at the very edge of the gap.
CUTOFF_MARGIN = 0.05
#: A bound is held back by the width of its box if rounding makes up this share of its gap.
NOISY = 1e-3
#: Partial points after which a sieve gives up, on a convex box and on another. The first take
#: about as long as one relaxation.
SIFTED_NODES = 2_000_000, 400_000


@dataclass(frozen=True, eq=False)
class Direct:
    """Propagation, linear programs, the bound of a local minimum, narrowing and the sieve."""

    region: Region
    points: Points
    settings: Settings
    clock: Clock
    stats: Counter[str]

    @property
    def closed(self) -> bool:
        """Whether the region's bound has reached the target."""
        return self.region.bound >= self.points.target

    def run(self) -> Slack | None:
        """Tighten and bound the box for as long as it shrinks. Returns the last slack."""
        region, slack = self.region, None
        for number in range(MOST_PASSES):
            region.propagate()
            if self.closed or not region.box.free.any():
                return None
            box, slack = region.box, self.local_slack()
            if slack is not None:
                self._search(slack, first=not (number or region.node.path or region.node.visits))
                self.prove(slack)
                if not self.closed and slack.frame.error > NOISY * (
                    self.points.target - slack.bound
                ):
                    self._narrow_by_tangent()
                if not region.node.path and not self.closed and self.settings.presolve:
                    self.tighten_by_programs()
            # A sieve needs a slack of the very box that it walks through.
            awaited = slack and slack.convex and box is not region.box and sieve.applies(region.box)
            if self.closed or self.clock.expired() or not (awaited or has_shrunk(box, region.box)):
                break
        return slack

    def local_slack(self) -> Slack | None:
        """That of a local minimum, which is exact if the box is convex. None without a point."""
        region, box = self.region, self.region.box
        solution = local_minimum(box, region.node.point, self.clock)
        if not solution.feasible:
            if linear.Inequalities.combine(box, solution.multipliers[None]).refuted(box)[0]:
                region.tighten(Refute(solution.multipliers))
            return None
        region.minimum = solution.x
        if region.node.warm is None:
            region.node = replace(region.node, point=solution.x)
        self.points.consider(solution.x)
        frame = Frame(box)
        return Slack(frame, Multipliers.linear(frame, solution.x, solution.multipliers))

    def tighten_by_programs(self) -> None:
        """Minimise and maximise each variable over the rows."""
        box = self.region.box
        if len(box.play) > 1:
            (limits,) = np.nonzero(np.repeat(box.free & box.rows[0].any(axis=0), 2))
            polyhedron = Polyhedron(box, self.region.node.point, self.clock)
            found = extremes(polyhedron, box, limits.astype(np.int32), self.clock)
            if found and (step := linear.tighten(box, np.array(list(found.values())))):
                self.region.tighten(step)

    def prove(self, slack: Slack, method: Narrowing = narrowing.narrow) -> None:
        """Take a slack's bound, and narrow the box by it."""
        target, value = self.points.target, self.points.incumbent.value
        cutoff = min(value, target + CUTOFF_MARGIN * max(target - slack.bound, 0))
        self.region.prove(slack, max(cutoff, target), method)

    def probe(self) -> bool:
        """Narrow a box of integers by convex programs; say whether it has shrunk much."""
        box = self.region.box
        if not (box.free & box.program.integer).any() or (slack := self.local_slack()) is None:
            return False
        self.prove(slack, partial(narrowing.probe, clock=self.clock))
        return self.closed or not self.region.box.free.any() or has_shrunk(box, self.region.box)

    def sift(self, slack: Slack) -> bool:
        """Visit the integer points that a slack leaves, if they are few; say whether they were."""
        box, points = self.region.box, self.points
        wanted = self.settings.enumerate_up_to and slack.frame.box is box and sieve.applies(box)
        cutoff = -math.inf
        while wanted and points.target != cutoff and not self.clock.expired():
            cutoff = points.target
            if (sifted := sieve.sift(slack, cutoff, SIFTED_NODES[not slack.convex])) is None:
                break
            points.consider_all(sifted.points)
            if sifted.complete:
                self.region.sift(sifted)
                self.stats["enumerated_nodes"] += 1
                return True
        return False

    def _narrow_by_tangent(self) -> None:
        """A row's multiplier can cancel the very cost that would bound a huge range."""
        box = self.region.box
        if box.free.any():
            frame, none = Frame(box), np.zeros(len(box.play))
            self.prove(Slack(frame, Multipliers.linear(frame, self.region.minimum, none)))

    def _search(self, slack: Slack, first: bool) -> None:
        box, points, x = self.region.box, self.points, self.region.minimum
        rounding = self.settings.heuristics and (box.free & box.program.discrete).any()
        if rounding and slack.bound < points.target:
            points.improve(x)
            if first or points.incumbent.point is None:
                points.dive(box, x)


def has_shrunk(before: Box, after: Box, average: float = RESOLVE_BELOW) -> bool:
    """Whether another look is due: for most ranges a little, or for one by orders of magnitude."""
    shares = (after.upper - after.lower)[before.free] / (before.upper - before.lower)[before.free]
    return bool(shares.mean() < average or ((shares > 0) & (shares < COLLAPSED)).any())
