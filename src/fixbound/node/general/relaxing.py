"""Rounds of cuts on the semidefinite relaxation of a box."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fixbound.bounds.general import cuts as separation
from fixbound.bounds.general.frame import Frame
from fixbound.bounds.general.relaxation import Iterate, Relaxation, essential
from fixbound.bounds.general.safe import Slack
from fixbound.node.general.solving import FARTHEST, Solve, Task
from fixbound.settings import Settings
from fixbound.system.arrays import Floats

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
    empty: Slack | None


def relax(frame: Frame, start: Iterate, settings: Settings, task: Task) -> Relaxed:
    """Start from inherited cuts, and from the rows that are nearest to the start's point."""
    most = 0 if settings.cuts in ("none", "rlt") else CUTS_PER_VARIABLE * frame.size
    new = first = separation.first_cuts(frame.box, frame.point(start.Y[0, 1:]))
    seen = _factors(frame, start.Y[0])
    factors, previous, precise = essential(frame, seen, task.clock), -math.inf, False
    best: Slack | None = None
    for _ in range(MOST_ROUNDS):
        relaxation = Relaxation(frame, factors, start.multipliers.cuts + new)
        solve = Solve(relaxation, task, start, precise)
        solve.run()
        best = solve.slack if best is None or solve.slack.estimate > best.estimate else best
        start, precise = _with_active_cuts(relaxation, solve.iterate), solve.precise
        if solve.empty or best.estimate >= task.aim(None) or task.clock.expired():
            break
        # A first-order bound lags by more than a round gains, so gains are read off the moments.
        left = min(task.aim(None) - start.value, FARTHEST * frame.spread)
        needed = 0 if task.exhaustive else LEAST_GAIN * left
        gaining = most and start.value - previous > needed >= 0
        new = separation.violated(frame.box, start.Y, most) if gaining else first[:0]
        missed = np.setdiff1d(_violated_rows(frame, start.Y[0]), seen)
        if not len(new) and not len(missed):
            break
        new, seen, previous = first + new, np.append(seen, missed), start.value
        if len(missed):
            factors = essential(frame, np.append(factors, missed), task.clock)
    assert best is not None
    return Relaxed(best, start, solve.empty)


def _with_active_cuts(relaxation: Relaxation, iterate: Iterate) -> Iterate:
    multipliers = iterate.multipliers
    lam = multipliers.lam * relaxation.cut_lengths
    active = lam > ACTIVE * lam.max(initial=0)
    multipliers = replace(multipliers, cuts=multipliers.cuts[active], lam=multipliers.lam[active])
    return replace(iterate, multipliers=multipliers)


def _factors(frame: Frame, z: Floats) -> NDArray[np.intp]:
    rows = frame.inequalities
    slacks = frame.G[rows] @ z / np.abs(frame.G[rows, 1:]).sum(axis=1)
    nearest = rows[np.argsort(slacks, kind="stable")[: 2 * frame.size + SPARE_ROWS]]
    return np.append(np.arange(2 * frame.size - 1), np.sort(nearest))


def _violated_rows(frame: Frame, z: Floats) -> NDArray[np.intp]:
    rows = frame.inequalities
    slacks = frame.G[rows] @ z / np.abs(frame.G[rows, 1:]).sum(axis=1)
    worst = np.argsort(slacks, kind="stable")[: frame.size + SPARE_ROWS]
    return np.asarray(rows[worst[slacks[worst] < -1e-7]])
