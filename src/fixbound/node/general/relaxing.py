"""Rounds of cuts on the semidefinite relaxation of a box, each solved as far as is useful."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fixbound.bounds.general import cuts as separation
from fixbound.bounds.general import first_order, interior_point
from fixbound.bounds.general.frame import Frame
from fixbound.bounds.general.relaxation import Iterate, Relaxation, essential
from fixbound.bounds.general.safe import Slack
from fixbound.settings import Settings
from fixbound.system.arrays import Floats
from fixbound.system.clock import Clock

#: The interior-point method's work grows with the sixth power of the dimension. It takes every box
#: up to the first of these, and up to the second those on which the first-order method stalls;
ALWAYS_INTERIOR, READILY_INTERIOR = 16, 32
#: from this depth on, up to this dimension.
STUBBORN_DEPTH, AT_MOST_INTERIOR = 10, 52
#: A solve that cannot close its node stops within this share of the distance to the target,
ACCURACY, FULL_ACCURACY = 0.15, 1e-6
#: which counts as at most this share of the objective's range.
FARTHEST = 0.02
#: The first-order method has stalled if the later half of its iterates, from this many on, has
#: gained less than this share of the distance that is left.
PATIENCE, STALLED = 16, 0.5
MOST_ITERATES = 400
#: Rounds go on while each gains this share of the distance that is left.
LEAST_GAIN = 0.25
MOST_ROUNDS = 20
#: Cuts of each family that a round adds, for each variable.
CUTS_PER_VARIABLE = 8
#: A cut stays if its multiplier is this share of the largest.
ACTIVE = 1e-3
#: Inequalities whose products are taken, beyond twice the variables. Those nearest to the point.
SPARE_ROWS = 40


@dataclass(frozen=True, eq=False)
class Relaxed:
    """The best slack, and the last iterate with its active cuts. ``empty`` refutes the box."""

    slack: Slack
    iterate: Iterate
    empty: Slack | None = None
    stalled: bool = False


@dataclass(eq=False)
class Rounds:
    """The solves of one frame. ``aim`` may look for points near moments, and returns the target."""

    frame: Frame
    aim: Callable[[Floats | None], float]
    settings: Settings
    clock: Clock
    stats: Counter[str]
    depth: int = 0
    #: Whether the relaxation's value itself is wanted.
    exhaustive: bool = False
    #: Whether the interior-point method has taken over.
    precise: bool = False

    def run(self, start: Iterate) -> Relaxed:
        """Start from inherited cuts, and from the rows that are nearest to the start's point."""
        frame, box = self.frame, self.frame.box
        most = 0 if self.settings.cuts in ("none", "rlt") else CUTS_PER_VARIABLE * frame.size
        new = first = separation.first_cuts(box, frame.point(start.Y[0, 1:]))
        factors, previous = self._factors(start.Y[0]), -math.inf
        used = essential(frame, factors, self.clock)
        best: Slack | None = None
        for _ in range(MOST_ROUNDS):
            relaxation = Relaxation(frame, used, start.multipliers.cuts + new)
            relaxed = self._solve(relaxation, start)
            if relaxed.stalled and self._may_hand_over(len(relaxation.C) - 1):
                self.precise = True
                relaxed = self._solve(relaxation, start)
            best = relaxed.slack if best is None or relaxed.slack.estimate > best.estimate else best
            start, left = relaxed.iterate, self.aim(None) - best.estimate
            if relaxed.empty or left <= 0 or self.clock.expired():
                break
            missed = np.setdiff1d(self._violated_rows(start.Y[0]), factors)
            needed = 0 if self.exhaustive else LEAST_GAIN * min(left, FARTHEST * frame.spread)
            gaining = most and best.estimate - previous > needed
            new = separation.violated(box, start.Y, most) if gaining else first[:0]
            if not len(new) and not len(missed):
                break
            new, factors, previous = first + new, np.append(factors, missed), best.estimate
            if len(missed):
                used = essential(frame, np.append(used, missed), self.clock)
        assert best is not None
        return replace(relaxed, slack=best)

    def _may_hand_over(self, dimension: int) -> bool:
        """A branching is cheaper than a large interior-point solve, unless many have not helped."""
        stubborn = self.exhaustive or self.depth >= STUBBORN_DEPTH
        return dimension <= (AT_MOST_INTERIOR if stubborn else READILY_INTERIOR)

    def _iterates(self, relaxation: Relaxation, start: Iterate) -> Iterator[Iterate]:
        self.precise |= len(relaxation.C) <= ALWAYS_INTERIOR + 1
        if self.precise:
            self.stats["interior_point_solves"] += 1
            yield from interior_point.solve(relaxation, self.clock)
            return
        self.stats["first_order_solves"] += 1
        for iterate in first_order.solve(relaxation, relaxation.adopt(start), self.clock):
            self.stats["first_order_steps"] += first_order.STRIDE
            yield iterate

    def _solve(self, relaxation: Relaxation, start: Iterate) -> Relaxed:
        frame, offered, stalled = self.frame, math.inf, False
        best: Slack | None = None
        history: list[float] = []
        for iterate in self._iterates(relaxation, start):
            slack = Slack(frame, iterate.multipliers)
            best = slack if best is None or slack.estimate > best.estimate else best
            history.append(best.estimate)
            if slack.estimate > frame.C[0, 0] + frame.spread:
                empty = Slack(frame, iterate.multipliers, weight=0)
                if empty.bound > 0:
                    return Relaxed(best, iterate, empty)
            target = self.aim(None)
            doubt = max(iterate.doubt, abs(iterate.value - best.estimate))
            if best.estimate < target and doubt < min(offered / 8, FARTHEST * frame.spread):
                target, offered = self.aim(iterate.Y), doubt
            if best.estimate >= target and best.bound >= target:
                break
            if doubt < (FULL_ACCURACY if self.exhaustive else ACCURACY) * min(
                target - iterate.value, FARTHEST * frame.spread
            ):
                break
            if not self.precise and len(history) >= PATIENCE:
                gain = best.estimate - history[len(history) // 2]
                left = min(target, iterate.value + doubt) - best.estimate
                if gain < STALLED * left or len(history) >= MOST_ITERATES:
                    stalled = bool(self.exhaustive or iterate.value + doubt >= target)
                    break
        assert best is not None
        multipliers = iterate.multipliers
        lam = multipliers.lam * relaxation.cut_lengths
        active = lam > ACTIVE * lam.max(initial=0)
        multipliers = replace(
            multipliers, cuts=multipliers.cuts[active], lam=multipliers.lam[active]
        )
        return Relaxed(best, replace(iterate, multipliers=multipliers), stalled=stalled)

    def _factors(self, z: Floats) -> NDArray[np.intp]:
        frame, rows = self.frame, self.frame.inequalities
        slacks = frame.G[rows] @ z / np.abs(frame.G[rows, 1:]).sum(axis=1)
        nearest = rows[np.argsort(slacks, kind="stable")[: 2 * frame.size + SPARE_ROWS]]
        return np.append(np.arange(2 * frame.size - 1), np.sort(nearest))

    def _violated_rows(self, z: Floats) -> NDArray[np.intp]:
        frame, rows = self.frame, self.frame.inequalities
        slacks = frame.G[rows] @ z / np.abs(frame.G[rows, 1:]).sum(axis=1)
        worst = np.argsort(slacks, kind="stable")[: frame.size + SPARE_ROWS]
        return np.asarray(rows[worst[slacks[worst] < -1e-7]])
