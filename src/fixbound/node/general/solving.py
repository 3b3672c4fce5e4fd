"""One relaxation, solved as far as is useful by whichever engine suits it."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from fixbound.bounds.general import interior_point
from fixbound.bounds.general.first_order import STRIDE, FirstOrder
from fixbound.bounds.general.relaxation import Iterate, Relaxation
from fixbound.bounds.general.safe import Multipliers, Slack
from fixbound.system.arrays import Floats
from fixbound.system.clock import Clock

#: The interior-point method's work grows with the sixth power of the dimension. It takes every box
#: up to the first of these, and up to the second those that outlast a few first-order iterates.
ALWAYS_INTERIOR, SOON_INTERIOR, FEW_ITERATES = 16, 25, 4
#: Where the first-order method stalls it takes over up to this dimension;
READILY_INTERIOR = 33
#: from this depth on, up to this one. A branching is cheaper, unless many have not helped.
STUBBORN_DEPTH, AT_MOST_INTERIOR = 10, 52
#: A solve that cannot close its node stops within this share of the distance to the target,
ACCURACY, FULL_ACCURACY = 0.2, 1e-6
#: which counts as at most this share of the objective's range.
FARTHEST = 0.02
#: The bound may lag this many times further, as it only orders and narrows the children.
LAG = 3.0
#: The first-order method has stalled if the later half of its iterates, from this many on, has
#: gained less than this share of the distance that is left.
PATIENCE, STALLED = 16, 0.5
MOST_ITERATES = 400
#: Iterates between two polishings, each of which goes on while it gains this share of the lag.
POLISH_EVERY, POLISH_GAIN = 6, 0.2


@dataclass(frozen=True, eq=False)
class Task:
    """What a node wants. ``aim`` may look for points near moments, and returns the target."""

    aim: Callable[[Floats | None], float]
    clock: Clock
    stats: Counter[str]
    depth: int = 0
    #: Whether the relaxation's value itself is wanted.
    exhaustive: bool = False


@dataclass(eq=False)
class Solve:
    """The best slack so far, and the latest iterate. ``empty`` refutes the box."""

    relaxation: Relaxation
    task: Task
    iterate: Iterate
    #: Whether the interior-point method has taken over.
    precise: bool
    empty: Slack | None = None
    _best: Slack | None = None
    #: The doubt at which points were last sought.
    _offered: float = math.inf

    @property
    def slack(self) -> Slack:
        """The best one."""
        assert self._best is not None
        return self._best

    def run(self) -> None:
        """Start from the iterate."""
        dimension = len(self.relaxation.C) - 1
        self.precise = self.precise or dimension <= ALWAYS_INTERIOR or self._first_order(dimension)
        if self.precise:
            self.task.stats["interior_point_solves"] += 1
            any(map(self._ends_at, interior_point.solve(self.relaxation, self.task.clock)))

    def _first_order(self, dimension: int) -> bool:
        """Say whether the other engine has to take over."""
        task, history = self.task, []
        engine = FirstOrder(self.relaxation, self.iterate, task.clock)
        task.stats["first_order_solves"] += 1
        for count, iterate in enumerate(engine.iterates(), start=1):
            task.stats["first_order_steps"] += STRIDE
            if self._ends_at(iterate):
                return False
            if dimension <= SOON_INTERIOR and count >= FEW_ITERATES:
                return not task.clock.expired()
            lagging = iterate.value - self.slack.estimate > iterate.doubt
            if lagging and not count % POLISH_EVERY and self._ends_on(engine.polished()):
                return False
            history.append(self.slack.estimate)
            target, hope = task.aim(None), iterate.value + iterate.doubt
            gain, left = history[-1] - history[count // 2], min(target, hope) - history[-1]
            if count >= PATIENCE and (gain < STALLED * left or count >= MOST_ITERATES):
                stubborn = task.exhaustive or task.depth >= STUBBORN_DEPTH
                small = dimension <= (AT_MOST_INTERIOR if stubborn else READILY_INTERIOR)
                return small and (task.exhaustive or hope >= target)
        return False

    def _ends_at(self, iterate: Iterate) -> bool:
        self.iterate = iterate
        self._take(iterate.multipliers)
        doubt = max(iterate.doubt, abs(iterate.value - self.slack.estimate))
        useful = doubt < min(self._offered / 8, FARTHEST * self.relaxation.frame.spread)
        if useful and self.slack.estimate < self.task.aim(None):
            self.task.aim(iterate.Y)
            self._offered = doubt
        return self._ended()

    def _ends_on(self, polished: Iterable[Multipliers]) -> bool:
        previous = -math.inf
        for multipliers in polished:
            self.task.stats["first_order_steps"] += STRIDE
            estimate = self._take(multipliers)
            left = min(self.task.aim(None), self.iterate.value) - estimate
            if self._ended() or not estimate - previous > POLISH_GAIN * left > 0:
                break
            previous = estimate
        return self._ended()

    def _take(self, multipliers: Multipliers) -> float:
        frame = self.relaxation.frame
        slack = Slack(frame, multipliers)
        if self._best is None or slack.estimate > self._best.estimate:
            self._best = slack
        if slack.estimate > frame.C[0, 0] + frame.spread:
            empty = Slack(frame, multipliers, weight=0)
            self.empty = empty if empty.bound > 0 else None
        return slack.estimate

    def _ended(self) -> bool:
        """Whether the node closes, or plainly will not."""
        slack, iterate, target = self.slack, self.iterate, self.task.aim(None)
        if self.empty is not None or (slack.estimate >= target and slack.bound >= target):
            return True
        distance = min(target - iterate.value, FARTHEST * self.relaxation.frame.spread)
        lag = iterate.value - slack.estimate
        doubt = max(iterate.doubt, -lag, lag if self.precise else lag / LAG)
        return doubt < (FULL_ACCURACY if self.task.exhaustive else ACCURACY) * distance
