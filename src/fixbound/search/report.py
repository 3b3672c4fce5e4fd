"""The state of a search in the user's variables, sense and offset."""

import numpy as np

from fixbound.arrays import Floats
from fixbound.bounds.safe import EPSILON
from fixbound.result import Progress, Result, Status
from fixbound.search.model import Model
from fixbound.search.tolerance import DEFAULT_GAP
from fixbound.search.tree import Tree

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

    def progress(self, tree: Tree, seconds: float) -> Progress:
        """Where the search stands."""
        _, fun, bound, gap = self._standing(tree)
        open_nodes = len(tree.waiting) + len(tree.taken)
        return Progress(tree.stats["nodes"], open_nodes, tree.size, fun, bound, gap, seconds)

    def result(self, tree: Tree, limit: Status, seconds: float) -> Result:
        """The result. ``limit`` is the status if nodes are still open."""
        x, fun, bound, gap = self._standing(tree)
        wanted = tree.job.settings.gap
        if tree.waiting or tree.taken:
            status = limit
        elif gap <= (DEFAULT_GAP if wanted is None else wanted):
            status = Status.OPTIMAL
        else:
            status = Status.NUMERICAL_LIMIT
        stats: dict[str, float] = dict(tree.stats)
        nodes = int(stats.pop("nodes", 0))
        stats["mean_node_size"] = stats.pop("node_sizes", 0) / max(nodes, 1)
        stats["presolved_variables"] = self._model.removed
        stats["parts"] = len(self._model.parts)
        names = self._problem.names
        return Result(x, fun, bound, gap, status, MESSAGES[status], nodes, seconds, stats, names)

    def _standing(self, tree: Tree) -> tuple[Floats, float, float, float]:
        sense = self._model.form.sense
        x = self._model.join([incumbent.point for incumbent in tree.incumbents])
        fun = self._problem.evaluate(x)
        if (
            self._x0 is not None
            and sense * (given := self._problem.evaluate(self._x0)) < sense * fun
        ):
            x, fun = self._x0.copy(), given
        bound = sense * min(sense * self._model.user_bound(tree.bounds()), sense * fun)
        return x, fun, bound, self._gap(x, fun, bound)

    def _gap(self, x: Floats, fun: float, bound: float) -> float:
        """Relative to ``|fun|``. If that is 0, a bound that is 0 within rounding has no gap."""
        distance, resolution = abs(fun - bound), self._model.resolution
        if distance == 0:
            return 0.0
        if abs(fun) <= 64 * EPSILON * abs(self._problem.offset) + resolution:
            problem, size = self._problem, np.abs(x)
            terms = size @ (np.abs(problem.Q) @ size + np.abs(problem.c)) + abs(problem.offset)
            noise = 16 * (problem.n + 1) * EPSILON * float(terms)
            if abs(fun) <= noise + 1e-6 * resolution:
                return 0.0 if distance <= 2 * (resolution + noise) else 1.0
        return distance / abs(fun)
