"""Good points of ``y'Cy`` over signs with ``y_0 = 1`` and ``|matrix @ y| <= widths``."""

import math

import numpy as np

from fixbound._core.chains import descend_chains, search_chains
from fixbound._core.oscillation import oscillate, repair
from fixbound._core.partial import enumerate_in_order, round_in_order
from fixbound._core.walk import Walk
from fixbound.system.arrays import Floats
from fixbound.system.clock import Clock
from fixbound.system.csr import Csr

#: The kernels' inner steps in one unit of effort, which is about a millisecond.
WORK_PER_EFFORT = 700_000
#: The most work to repair one rounding, and to descend by chains from the best, for each
#: variable. More finds better points at a node, and delays every node.
REPAIR_WORK, DESCENT_WORK = 600, 800
#: The work of the first round of tabu search for each variable, and its growth from round to
#: round. Short rounds try more starts, and long ones get further from each.
FIRST_ROUND, ROUND_GROWTH = 10_000, 1.1
#: The most work in a round, for the clock's sake.
LONGEST_ROUND = 100 * WORK_PER_EFFORT
#: The share of a round that goes to chains stays this far from 0 and 1, so that it can recover.
LEAST_SHARE = 0.1
#: Each round draws its settings from these, since no one setting suits all kinds of rows: the
#: tenure, the rise and fall of the price of violation, and the gain of a violated row's weight.
TENURES = (4, 8, 14, 24)
PRICE_STEPS = ((0.02, 0.02), (0.005, 0.05), (0.005, 0.05), (0.002, 0.1))
WEIGHT_GAINS = (0.02, 0.1)

Found = tuple[float, Floats]


def enumerate_feasible(
    C: Floats, matrix: Csr, widths: Floats, budget: int = 2**62
) -> tuple[float, Floats | None, int] | None:
    """The exact least value, its point, and the number of partial points visited.

    A partial point gives signs to ``y_0 .. y_i`` and leaves each row a chance. If there are more
    than ``budget``, the answer is None. If no point is feasible, the value is infinite.
    """
    value, point, visited = enumerate_in_order(C, matrix.transposed(), widths, budget)
    if visited > budget:
        return None
    return value, point if value < math.inf else None, visited


class FeasibleSearch:
    """Rounding, repair and tabu search for one part. Calls change nothing, so threads share it."""

    def __init__(self, C: Floats, matrix: Csr, widths: Floats) -> None:
        self._data = C, matrix, matrix.transposed(), widths

    def improve(
        self, points: Floats, effort: float, seed: int, clock: Clock | None = None
    ) -> Found | None:
        """The best feasible point found from the rows of ``points``, and its value.

        The size of an entry tells how sure its sign is. An effort of 0 only rounds, repairs and
        descends. Each unit adds about a millisecond of tabu search, counted so that runs repeat.
        """
        walk = Walk(*self._data, seed)
        points = np.where(points[:, :1] < 0, -points, points)
        starts = sorted((_settle(walk, point) for point in points), key=lambda found: found[0])
        best = starts[0]
        size = len(best[1])
        if best[0] < math.inf:
            walk.start(best[1])
            order = np.roll(np.arange(1, size, dtype=np.int64), seed % size)
            descend_chains(walk, order, DESCENT_WORK * size)
            best = walk.value, walk.point()
        if effort and size > 1:
            rng = np.random.default_rng(seed)
            others = [point for _, point in starts[:0:-1]]
            best = _search(walk, best, others, int(effort * WORK_PER_EFFORT), rng, clock)
        return best if best[0] < math.inf else None


def _settle(walk: Walk, point: Floats) -> Found:
    """Round, repair and take improving flips. The value is infinite if a row stays violated."""
    doubtful_first = 1 + np.abs(point[1:]).argsort().astype(np.int64)
    walk.start(round_in_order(walk, point, doubtful_first[::-1].copy()))
    if walk.violated and len(point) > 1:
        repair(walk, REPAIR_WORK * len(point))
    if not walk.violated:
        descend_chains(walk, doubtful_first, 0)
    return walk.best_value, walk.point()


def _search(
    walk: Walk,
    best: Found,
    starts: list[Floats],
    work: int,
    rng: np.random.Generator,
    clock: Clock | None,
) -> Found:
    """Rounds of oscillation and then chains, in turn from the best point and from a new one.

    Oscillation suits inequalities and chains suit equalities, so work moves to the one that pays.
    """
    size, end = len(best[1]), walk.work + work
    length, share, rounds = float(FIRST_ROUND * size), 0.5, 0
    while walk.work < end and not (clock and clock.expired()):
        length = min(length * ROUND_GROWTH, LONGEST_ROUND, end - walk.work)
        if rounds % 2 == 0:
            start = best[1]
        else:
            start = starts.pop() if starts else _settle(walk, rng.uniform(-1, 1, size))[1]
        walk.start(start)
        tenure = min(TENURES[rng.integers(len(TENURES))], 1 + size // 2)
        rise, fall = PRICE_STEPS[rng.integers(len(PRICE_STEPS))]
        gain = WEIGHT_GAINS[rng.integers(len(WEIGHT_GAINS))]
        oscillate(walk, int((1 - share) * length), tenure, rise, fall, gain)
        reached, paid = walk.best_value, False
        if reached < math.inf:
            walk.start(walk.best_point())
            search_chains(walk, int(share * length), tenure)
            paid = walk.best_value < reached
            if walk.best_value <= best[0]:
                best = walk.best_value, walk.best_point()
        elif best[0] == math.inf:
            best = math.inf, walk.point()
        if rounds % 2:
            share = (share + (1 - LEAST_SHARE if paid else LEAST_SHARE)) / 2
        rounds += 1
    return best
