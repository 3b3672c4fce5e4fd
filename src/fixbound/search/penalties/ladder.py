"""Picks milder weights under which a point that pays a penalty should still be no minimiser.

Such a point costs at least the minimum under the mild weights, plus the least that the rest of a
weight can cost. Too mild, and that minimum sinks; too harsh, and little rest is left.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fixbound._core.local import descend
from fixbound.model.penalties.qubo import Qubo
from fixbound.model.penalties.split import Split
from fixbound.system.arrays import Floats
from fixbound.system.clock import Clock

#: The mild weights tried: the largest share of the given ones, the ratio of each to the next, and
#: the most rungs. A finer ladder finds more room, at a tabu search for each rung.
TOP_SHARE, RUNG_RATIO, RUNGS = 0.75, 2.0, 40
#: The share of the most room that a lower rung must leave. Milder weights are easier to bound.
ENOUGH_ROOM = 0.7
#: Tabu moves for each variable, to estimate the minimum under mild weights.
MOVES = 10


@dataclass(frozen=True, eq=False)
class Rung:
    """The whole is ``mild`` plus the penalties with these weights, which cost at least ``toll``."""

    mild: Qubo
    weights: Floats
    toll: float
    #: By how much the minimum of ``mild`` and the toll seem to pass the known point's value.
    room: float = 0.0


def rungs(split: Split, start: Floats, clock: Clock) -> Iterator[Rung]:
    """Those that seem to leave room above the value of ``start``, the easiest to bound first."""
    rows, weights = split.penalties.rows, split.penalties.weights
    value = split.objective.value(start)
    bare = Rung(split.objective.floor(), weights, float((weights * split.penalties.least).min()))
    if bare.mild.base[0] + bare.toll >= value:
        yield bare
    shape = np.count_nonzero(rows, axis=1) / (rows * rows).sum(axis=1)
    kept = TOP_SHARE * (weights / shape).min() * shape
    best = mildest = bare
    for _ in range(RUNGS):
        rung = _rung(split, weights - kept, start, value)
        if rung.room <= ENOUGH_ROOM * best.room or clock.expired():
            break
        mildest, kept = rung, kept / RUNG_RATIO
        best = rung if rung.room > best.room else best
    if best.room:
        yield mildest
        if best is not mildest:
            yield best


def _rung(split: Split, weights: Floats, start: Floats, value: float) -> Rung:
    mild = split.whole.without(replace(split.penalties, weights=weights))
    enough = 2 * np.maximum(np.minimum.outer(mild.gains(), mild.gains()), 0)
    mild = mild.with_entries(split.excluded, np.minimum(mild.matrix, enough))
    toll = float((weights * split.penalties.least).min())
    return Rung(mild, weights, toll, mild.value(_low_point(mild, start)) + toll - value)


def _low_point(qubo: Qubo, start: Floats) -> Floats:
    points = np.ones((3, len(start) + 1))
    points[0, 1:], points[1, 1:] = 2 * start - 1, -1
    kinds = np.zeros(points.shape[1], np.int8)
    values = descend(qubo.in_signs(), kinds, points, MOVES * len(kinds))
    low: Floats = (points[values.argmin(), 1:] + 1) / 2
    return low
