"""Good points of ``y'Cy`` over signs with ``y_0 = 1`` and ``|matrix @ y| <= widths``."""

import math
from collections.abc import Iterator

import numpy as np

from fixbound._core.chains import descend_chains, search_chains
from fixbound._core.local import descend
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
#: If all rows are conflicts, the share of a round that treats them as penalties; the range of a
#: conflict's cost in flips; and the work of such a move for each variable.
PENALISED_SHARE, CONFLICT_COST, MOVE_WORK = 0.75, (1.05, 2.5), 1.5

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
        triples = (matrix.lengths == 3).all() and (widths == 1).all()
        self._only_conflicts = bool(len(widths) and triples and (np.abs(matrix.values) == 1).all())

    def improve(
        self,
        points: Floats,
        effort: float,
        seed: int,
        clock: Clock | None = None,
        repeats: float = math.inf,
    ) -> Found | None:
        """The best feasible point found from the rows of ``points``, and its value.

        The size of an entry tells how sure its sign is. An effort of 0 only rounds, repairs and
        descends. Each unit adds about a millisecond of tabu search, counted so that runs repeat.
        That ends early once so many ``repeats`` from new starts have come to the best value again.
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
            others, again = [point for _, point in starts[:0:-1]], 0
            rounds = self._rounds(walk, best, others, int(effort * WORK_PER_EFFORT), seed)
            for found, afresh in rounds:
                again = (
                    0 if found[0] < best[0] else again + (afresh and found[0] == best[0] < math.inf)
                )
                best = min(found, best, key=lambda each: each[0])
                if again >= repeats or (clock and clock.expired()):
                    break
        return best if best[0] < math.inf else None

    def _rounds(
        self, walk: Walk, best: Found, starts: list[Floats], work: int, seed: int
    ) -> Iterator[tuple[Found, bool]]:
        """Oscillation and then chains, in turn from the best point and from a new one.

        Oscillation suits inequalities and chains suit equalities, so work moves to what pays.
        """
        rng, size, end = np.random.default_rng(seed), len(best[1]), walk.work + work
        length, share, afresh = float(FIRST_ROUND * size), 0.5, False
        while walk.work < end:
            length = min(length * ROUND_GROWTH, LONGEST_ROUND, end - walk.work)
            start, left = best[1], length
            if afresh:
                start = starts.pop() if starts else _settle(walk, rng.uniform(-1, 1, size))[1]
            if self._only_conflicts:
                left *= 1 - PENALISED_SHARE
                start = _settle(walk, self._penalised(start, length - left, rng))[1]
                end -= int(length - left)
            found, paid = _round(walk, start, (1 - share) * left, share * left, rng)
            best = min(found, best, key=lambda each: each[0])
            yield found, afresh
            if afresh:
                share = (share + (1 - LEAST_SHARE if paid else LEAST_SHARE)) / 2
            afresh = not afresh

    def _penalised(self, start: Floats, work: float, rng: np.random.Generator) -> Floats:
        """Plain tabu search, in which a conflict costs a little more than its cheaper flip.

        Its moves take no time for the rows, of which an independent set has thousands.
        """
        C, A = self._data[:2]
        size, vertices, signs = len(C), A.columns.reshape(-1, 3), A.values.reshape(-1, 3)
        flips = np.append(np.inf, np.abs(C.diagonal() - start * (C @ start))[1:])
        weights = rng.uniform(*CONFLICT_COST) / 2 * flips[vertices].min(axis=1, keepdims=True)
        cells, terms = vertices * size + np.roll(vertices, 1, 1), signs * np.roll(signs, 1, 1)
        squares = np.bincount(cells.ravel(), (weights * terms).ravel(), size**2).reshape(C.shape)
        points, moves = start[None].copy(), int(work / (MOVE_WORK * size))
        descend(
            C + squares + squares.T,
            np.zeros(size, np.int8),
            points,
            moves,
            int(rng.integers(2**62)),
        )
        return np.asarray(points[0])


def _settle(walk: Walk, point: Floats) -> Found:
    """Round, repair and take improving flips. The value is infinite if a row stays violated."""
    doubtful_first = 1 + np.abs(point[1:]).argsort().astype(np.int64)
    walk.start(round_in_order(walk, point, doubtful_first[::-1].copy()))
    if walk.violated and len(point) > 1:
        repair(walk, REPAIR_WORK * len(point))
    if not walk.violated:
        descend_chains(walk, doubtful_first, 0)
    return walk.best_value, walk.point()


def _round(
    walk: Walk, start: Floats, flips: float, chains: float, rng: np.random.Generator
) -> tuple[Found, bool]:
    """Where so much work of each kind leads, and whether the chains have gained anything."""
    walk.start(start)
    tenure = min(TENURES[rng.integers(len(TENURES))], 1 + len(start) // 2)
    rise, fall = PRICE_STEPS[rng.integers(len(PRICE_STEPS))]
    oscillate(walk, int(flips), tenure, rise, fall, WEIGHT_GAINS[rng.integers(len(WEIGHT_GAINS))])
    reached = walk.best_value
    if reached == math.inf:
        return (reached, walk.point()), False
    walk.start(walk.best_point())
    search_chains(walk, int(chains), tenure)
    return (walk.best_value, walk.best_point()), walk.best_value < reached
