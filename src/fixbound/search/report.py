"""The state of a search in the user's variables, sense and offset."""

import numpy as np

from fixbound._core.standard import evaluate
from fixbound.model.dense import Model
from fixbound.model.last_descent import descend_unrounded
from fixbound.model.tolerance import DEFAULT_GAP
from fixbound.problem import Problem
from fixbound.result import Progress, Result, Status
from fixbound.search.tree import Tree
from fixbound.system.arrays import Floats

#: No relative gap closes around an optimum of 0. Value and bound count as 0 if they are rounding
#: noise, and also this share of the offset that cancels the rest, or this one of the smallest term.
CANCELLED, NEGLIGIBLE = 1e-8, 1e-3

MESSAGES = {
    Status.OPTIMAL: "The point is optimal within the requested gap.",
    Status.TIME_LIMIT: "The time limit was reached.",
    Status.NODE_LIMIT: "The node limit was reached.",
    Status.INTERRUPTED: "The search was interrupted.",
    Status.NUMERICAL_LIMIT: "The search ended, but rounding errors exceed the requested gap.",
}


class Reporter:
    """Builds reports and the result."""

    def __init__(self, model: Model, x0: Floats | None) -> None:
        self._model, self._problem, self._x0 = model, model.form.problem, x0
        self._sense = model.form.sense

    def progress(self, tree: Tree, seconds: float) -> Progress:
        """Where the search stands."""
        fun, bound, gap = self._interval(tree, self._point(tree), self._problem.offset)
        open_nodes = len(tree.waiting) + len(tree.taken)
        return Progress(tree.stats["nodes"], open_nodes, tree.size, fun, bound, gap, seconds)

    def result(self, tree: Tree, limit: Status, seconds: float) -> Result:
        """The result. ``limit`` is the status if nodes are still open."""
        x, status = self._point(tree), limit
        if not tree.waiting and not tree.taken:
            status = Status.OPTIMAL
            if not self._closed(tree, x):
                x = descend_unrounded(self._problem, x)
                status = Status.OPTIMAL if self._closed(tree, x) else Status.NUMERICAL_LIMIT
        fun, bound, gap = self._interval(tree, x, self._problem.offset)
        stats: dict[str, float] = dict(tree.stats)
        nodes = int(stats.pop("nodes", 0))
        stats["mean_node_size"] = stats.pop("node_sizes", 0) / max(nodes, 1)
        stats["presolved_variables"] = self._model.removed
        stats["parts"] = len(self._model.parts)
        names = self._problem.names
        return Result(x, fun, bound, gap, status, MESSAGES[status], nodes, seconds, stats, names)

    def _point(self, tree: Tree) -> Floats:
        x = self._model.join([incumbent.point for incumbent in tree.incumbents])
        if self._x0 is None:
            return x
        return min(x, self._x0.copy(), key=lambda v: self._sense * self._problem.evaluate(v))

    def _interval(self, tree: Tree, x: Floats, offset: float) -> tuple[float, float, float]:
        """The value, the bound, and the gap relative to the value."""
        sense, fun = self._sense, evaluate(self._problem.Q, self._problem.c, x, offset)
        bound = sense * min(sense * self._model.user_bound(tree.bounds(), offset), sense * fun)
        if fun == bound or self._is_zero(max(abs(fun), abs(bound)), offset):
            return fun, bound, 0.0
        return fun, bound, abs(fun - bound) / (abs(fun) or abs(bound))

    def _is_zero(self, size: float, offset: float) -> bool:
        """Whether a value is within the search's rounding noise, and that noise is negligible."""
        model, problem = self._model, self._problem
        if size > 2 * model.resolution:
            return False
        if size <= CANCELLED * min(abs(offset), model.spread):
            return True
        reach = np.minimum(problem.upper - problem.lower, 1)
        terms = np.abs(np.vstack([problem.Q * reach[:, None], problem.c]) * reach)
        return bool(size <= NEGLIGIBLE * terms.min(initial=np.inf, where=terms > 0))

    def _closed(self, tree: Tree, x: Floats) -> bool:
        """Whether the gap is as small as was asked, both with the offset and without."""
        wanted = tree.job.settings.gap
        for offset in {self._problem.offset, 0.0}:
            fun, bound, gap = self._interval(tree, x, offset)
            if gap > (DEFAULT_GAP if wanted is None else wanted):
                return False
            if wanted is None and not offset and abs(fun - bound) >= 0.5:
                step = _integer_step(self._problem)
                if step is not None and abs(fun - bound) >= step:
                    return False
        return True


def _integer_step(problem: Problem) -> float | None:
    """What divides every value of a two-valued problem with integer data; or None."""
    if not problem.binary.all():
        return None
    terms = np.concatenate([np.triu(problem.Q, 1).ravel(), problem.Q.diagonal() / 2, problem.c])
    data = np.concatenate([2 * terms, problem.lower, problem.upper])
    if np.abs(data).max() >= 2**53 or (data != np.rint(data)).any():
        return None
    return float(np.gcd.reduce((2 * terms).astype(np.int64))) / 2
