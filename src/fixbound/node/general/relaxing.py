"""Rounds of cuts on the semidefinite relaxation of a box, each solved as far as is useful."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fixbound.bounds.general import cuts as separation
from fixbound.bounds.general import interior_point
from fixbound.bounds.general.cuts import Cuts
from fixbound.bounds.general.frame import Frame
from fixbound.bounds.general.relaxation import Iterate, Relaxation
from fixbound.bounds.general.safe import Slack
from fixbound.system.arrays import Floats
from fixbound.system.clock import Clock

#: A solve that cannot close its node stops within this share of the distance to the target,
ACCURACY = 0.1
#: which counts as at most this share of the objective's range.
FARTHEST = 0.02
#: Rounds go on while each gains this share of the distance that is left.
LEAST_GAIN = 0.25
MOST_ROUNDS = 12
#: Cuts of each family that a round adds, for each variable.
CUTS_PER_VARIABLE = 8
#: A cut stays if its multiplier is this share of the largest.
ACTIVE = 1e-3
#: Inequalities whose products are taken, beyond twice the variables. Those nearest to the point.
SPARE_ROWS = 40


@dataclass(frozen=True, eq=False)
class Relaxed:
    """The best slack, the last moments and their cuts. ``empty`` refutes the box."""

    slack: Slack
    Y: Floats
    value: float
    cuts: Cuts
    empty: Slack | None = None


@dataclass(frozen=True, eq=False)
class Rounds:
    """The solves of one frame. ``aim`` may look for points near moments, and returns the target."""

    frame: Frame
    aim: Callable[[Floats | None], float]
    clock: Clock
    stats: Counter[str]

    def run(self, cuts: Cuts, x: Floats, separate: bool) -> Relaxed:
        """Start from inherited cuts, and from the rows that are nearest to ``x``."""
        frame, box = self.frame, self.frame.box
        first = separation.first_cuts(box)
        factors, previous = self._factors(frame.local(x)), -math.inf
        best: Slack | None = None
        for _ in range(MOST_ROUNDS):
            cuts = first + cuts
            relaxed = self._solve(Relaxation(frame, factors, cuts[cuts.distinct()]))
            best = relaxed.slack if best is None or relaxed.slack.estimate > best.estimate else best
            left, gain = self.aim(None) - best.estimate, best.estimate - previous
            if relaxed.empty or left <= 0 or self.clock.expired():
                break
            missed = np.setdiff1d(self._violated_rows(relaxed.Y[0]), factors)
            if not len(missed) and (not separate or gain < LEAST_GAIN * left):
                break
            new = separation.violated(box, relaxed.Y, CUTS_PER_VARIABLE * frame.size * separate)
            if not len(new) and not len(missed):
                break
            cuts, factors, previous = relaxed.cuts + new, np.append(factors, missed), best.estimate
        assert best is not None
        return Relaxed(best, relaxed.Y, relaxed.value, relaxed.cuts, relaxed.empty)

    def _solve(self, relaxation: Relaxation) -> Relaxed:
        frame, offered = self.frame, False
        self.stats["interior_point_solves"] += 1
        best: Slack | None = None
        empty = None
        for iterate in interior_point.solve(relaxation, self.clock):
            slack = Slack(frame, iterate.multipliers)
            best = slack if best is None or slack.estimate > best.estimate else best
            if slack.estimate > frame.C[0, 0] + frame.spread:
                empty = Slack(frame, iterate.multipliers, weight=0)
                if empty.bound > 0:
                    break
                empty = None
            target = self.aim(None)
            if not offered and self._settled(iterate, best, math.inf):
                target, offered = self.aim(iterate.Y), True
            if best.estimate >= target and best.bound >= target:
                break
            if self._settled(iterate, best, target):
                break
        assert best is not None
        if empty is None and best.estimate < self.aim(None):
            self.aim(iterate.Y)
        lam = iterate.multipliers.lam * relaxation.cut_lengths
        active = relaxation.cuts[lam > ACTIVE * lam.max(initial=0)]
        return Relaxed(best, iterate.Y, iterate.value, active, empty)

    def _settled(self, iterate: Iterate, slack: Slack, target: float) -> bool:
        """Whether the relaxation's value is known well enough, and is below the target."""
        distance = min(target - iterate.value, FARTHEST * self.frame.spread)
        return max(iterate.doubt, iterate.value - slack.estimate) < ACCURACY * distance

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
