"""From the parts' pools to the user's list, and a bound on all that it leaves out."""

import math

import numpy as np

from fixbound._core.standard import evaluate_sparse
from fixbound.inputs.rows import COVERED
from fixbound.model.lattice import EPSILON
from fixbound.model.listing.model import ListingModel
from fixbound.model.listing.ties import size_of_terms
from fixbound.node.listing.pool import negatives_of, values_of
from fixbound.problem import Problem
from fixbound.search.listing.sums import Sums
from fixbound.search.listing.tree import ListingTree
from fixbound.system.arrays import Floats

#: Numbers in one operation. More cost memory, fewer cost calls.
BLOCK = 2**20


class Assembly:
    """Combines the parts by the model's values, and then judges by the user's.

    A *rise* is a value to minimise, less about the best one, so that it keeps all its digits.
    """

    def __init__(self, model: ListingModel, tree: ListingTree) -> None:
        self._model, self._sense = model, model.form.scaling.sense
        x, totals, self._rest = _candidates(model, tree)
        fun = self._values(x, totals, model.given.offset)
        origin = -model.given.value(x[(self._sense * fun).argmin()], 0.0) if len(x) else 0.0
        rises = self._sense * self._values(x, totals, origin)
        if (np.diff(rises) < 0).any() or (np.diff(self._sense * fun) < 0).any():
            order = np.lexsort((rises, self._sense * fun))  # either may round what the other shows
            x, totals, rises, fun = x[order], totals[order], rises[order], fun[order]
        wanted = int(np.count_nonzero(rises - rises[:1] <= model.wish.within + model.tie))
        length = min(wanted, model.length)
        #: Whether the list ends early, at a point that only the model's rounded rows admit.
        self.blocked = (feasible := _leading_feasible(model.given, x[:length])) < length
        length = feasible

        self.x, self.fun, self.rises = x[:length], fun[:length], rises[:length]
        #: Points that only their values in the user's data have kept out of the list, best first.
        self.spares = x[length:]
        self._spare_total = float(totals[length:].min(initial=math.inf))
        #: Whether more points qualify than the list may hold.
        self.overflows = wanted > length
        #: No point but those and the spares has a lower rise.
        self.rest = self._sense * self._model_bound(self._rest, origin)

    def doubt(self) -> float:
        """How much better than the last point one may be that is neither listed nor a spare."""
        origin = -self._model.given.value(self.x[-1], 0.0)
        last = self._model.given.value(self.x[-1], origin)
        return self._sense * (last - self._model_bound(self._rest, origin))

    def bound(self) -> float:
        """No point that is left out is better."""
        offset = self._model.given.offset
        least = self._sense * self._model_bound(self._rest, offset)
        if len(self.spares):
            least = min(least, self._least_spare(offset))
        return self._sense * least + 0.0

    def _model_bound(self, total: float, offset: float) -> float:
        return self._model.form.scaling.user_bound([self._model.constant, total], offset)

    def _least_spare(self, offset: float) -> float:
        """By the model, or by its value, which is summed in twice the precision."""
        given = self._model.given
        least = self._sense * self._model_bound(self._spare_total, offset)
        if self._model.faithful:
            return least
        value = self._sense * given.value(self.spares[0], offset)
        doubt = (EPSILON * (given.n + 2)) ** 2 * (size_of_terms(given) + abs(offset))
        return max(least, value - (doubt + 4 * EPSILON * abs(value)))

    def _values(self, x: Floats, totals: Floats, offset: float) -> Floats:
        """In a faithful model, one point speaks for all that tie with it."""
        given, Q = self._model.given, self._model.given.entries
        firsts = levels = np.arange(len(x))
        if self._model.faithful:
            _, firsts, levels = np.unique(totals, return_index=True, return_inverse=True)
        data = Q.starts, Q.columns, Q.values, given.c
        return np.array([evaluate_sparse(*data, x[k], offset) for k in firsts.tolist()])[levels]


def _candidates(model: ListingModel, tree: ListingTree) -> tuple[Floats, Floats, float]:
    """The points with the least sums over the parts, those sums, and a bound on all other sums."""
    pools, rests, lows = tree.pools, tree.rests(), tree.bounds()
    if not all(len(pool.keys) for pool in pools):
        return np.empty((0, model.given.n)), np.empty(0), sum(lows)

    lists = [values_of(pool.keys) - pool.least for pool in pools]
    sums = Sums.smallest(lists + [np.zeros(2)] * len(model.mirrors), model.room + 1, model.margin)
    count = min(model.room, int(np.count_nonzero(sums.totals <= model.margin)))
    choices, totals = sums.choices(count), sums.totals + sum(pool.least for pool in pools)
    signs = (
        negatives_of(pool.keys[chosen], pool.part.root.size)
        for pool, chosen in zip(pools, choices, strict=False)
    )
    x = model.points(count, signs, (chosen == 1 for chosen in choices[len(pools) :]))

    # Any other point has a share that some pool lacks, or a sum that was not taken.
    lacking = min((rest - low for rest, low in zip(rests, lows, strict=True)), default=math.inf)
    return x, totals[:count], float(totals[count:].min(initial=sum(lows) + lacking))


def _leading_feasible(problem: Problem, x: Floats) -> int:
    """How many points meet the user's rows before one does not."""
    rows = problem.rows
    inexact = np.flatnonzero(~rows.exact(problem))
    if not len(inexact):
        return len(x)
    A, reach = rows.matrix.take(inexact), np.maximum(-problem.lower, problem.upper)
    room = COVERED * rows.sizes(problem, np.zeros(problem.n))[inexact]
    room -= (A.lengths + 2) * EPSILON * A.sums(np.abs(A.values) * reach[A.columns])
    lower, upper, matrix = rows.lower[inexact] - room, rows.upper[inexact] + room, A.scipy()
    height = max(BLOCK // (problem.n + len(A)), 1)
    for start in range(0, len(x), height):
        sums = (matrix @ x[start : start + height].T).T
        for k in start + np.flatnonzero(((sums < lower) | (sums > upper)).any(axis=1)):
            if rows.violated(problem, x[k]).any():
                return int(k)
    return len(x)
