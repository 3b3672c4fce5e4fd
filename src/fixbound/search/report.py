"""The state of a search in the user's variables, sense and offset."""

import math

from fixbound.model import exhaustive
from fixbound.model.closing import Interval, Judge, is_discrete
from fixbound.model.interface import Model
from fixbound.model.last_descent import descend_unrounded
from fixbound.result import Progress, Result, Status
from fixbound.search.tree import Tree
from fixbound.system.arrays import Floats

MESSAGES = {
    Status.OPTIMAL: "The point is optimal.",
    Status.INFEASIBLE: "No point meets all the constraints.",
    Status.TIME_LIMIT: "The time limit was reached.",
    Status.NODE_LIMIT: "The node limit was reached.",
    Status.INTERRUPTED: "The search was interrupted.",
    Status.NUMERICAL_LIMIT: "The search ended, but rounding errors exceed the requested gap.",
}
DISCRETE_ADVICE = "Make the largest coefficients smaller, such as penalties, or allow a larger gap."
CONTINUOUS_ADVICE = "Tighten wide bounds, scale down the largest terms, or allow a larger gap."

#: The rounding of a value this large can hide a step of integer data, as that of an offset can
#: hide any distance. The distance is then measured with the value moved to 0.
COARSE = 2.0**50


class Reporter:
    """Builds reports and the result."""

    def __init__(self, model: Model, gap: float | None, x0: Floats | None) -> None:
        self._model, self._problem, self._x0 = model, model.problem, x0
        self._sense = -1.0 if model.problem.maximize else 1.0
        self._judge = Judge(model.problem, gap, model.noise, model.spread)
        self._within = "the requested gap" if gap or not is_discrete(model.problem) else "rounding"

    def progress(self, tree: Tree, seconds: float) -> Progress:
        """Where the search stands."""
        now = self._interval(tree.bounds(), self._point(tree), self._problem.offset)
        open_nodes, nodes = len(tree.waiting) + len(tree.taken), tree.stats["nodes"]
        return Progress(nodes, open_nodes, tree.size, now.fun, now.bound, now.gap, seconds)

    def result(self, tree: Tree, limit: Status, seconds: float) -> Result:
        """The result. ``limit`` is the status if nodes are still open."""
        x, bounds, status = self._point(tree), tree.bounds(), limit
        problem, stats = self._problem, dict[str, float](tree.stats)
        if x is None and self._sense * self._model.user_bound(bounds, 0.0) == math.inf:
            status = Status.INFEASIBLE
        elif tree.infeasible or not (tree.waiting or tree.taken):
            status = Status.OPTIMAL if self._closed(bounds, x) else Status.NUMERICAL_LIMIT
        if status is Status.NUMERICAL_LIMIT and exhaustive.applies(problem):
            (x, bound), status, stats["exhaustive"] = exhaustive.optimum(problem), Status.OPTIMAL, 1
            end = self._judge.interval(problem.value(x, problem.offset), bound, problem.offset)
        else:
            if status is Status.NUMERICAL_LIMIT and x is not None:
                x = descend_unrounded(problem, x)
                status = Status.OPTIMAL if self._closed(bounds, x) else status
            end = self._interval(bounds, x, problem.offset)
        nodes = int(stats.pop("nodes", 0))
        stats["mean_node_size"] = stats.pop("node_sizes", 0) / max(nodes, 1)
        stats["presolved_variables"] = self._model.removed
        stats["parts"] = len(self._model.parts)
        message, names = self._message(status, end), self._problem.names
        ending = status, message, nodes, seconds, stats, names, problem.discrete
        return Result(x, end.fun, end.bound, end.gap, *ending)

    def _message(self, status: Status, end: Interval) -> str:
        message = MESSAGES[status]
        if status is Status.INFEASIBLE or not end.distance:
            return message
        if status is Status.OPTIMAL:
            message = f"The point is optimal within {self._within}."
        if math.isinf(end.fun):
            message += " No feasible point has been found."
        else:
            message += f" The distance to the bound is {end.distance:.3g}."
        if status is Status.NUMERICAL_LIMIT:
            message += " " + (DISCRETE_ADVICE if is_discrete(self._problem) else CONTINUOUS_ADVICE)
        return message

    def _point(self, tree: Tree) -> Floats | None:
        points = [incumbent.point for incumbent in tree.incumbents if incumbent.point is not None]
        found = [self._model.join(points)] if len(points) == len(tree.incumbents) else []
        rows = self._problem.rows
        if found and len(rows) and rows.violated(self._problem, found[0]).any():
            found = []  # the model has had to round rows that are too large for it
        if self._x0 is None:
            return found[0] if found else None
        return min([*found, self._x0.copy()], key=lambda x: self._sense * self._problem.evaluate(x))

    def _interval(self, bounds: list[float], x: Floats | None, offset: float) -> Interval:
        fun = self._sense * math.inf if x is None else self._problem.value(x, offset)
        bound, hidden = self._model.user_bound(bounds, offset), 0.0
        if x is not None and (abs(fun) >= COARSE or (fun == bound and offset)):
            centre = offset - fun
            hidden = self._problem.value(x, centre) - self._model.user_bound(bounds, centre)
        return self._judge.interval(fun, bound, offset, max(self._sense * hidden, 0.0))

    def _closed(self, bounds: list[float], x: Floats | None) -> bool:
        if x is None:
            return False
        whole = bare = self._interval(bounds, x, self._problem.offset)
        if self._problem.offset:
            bare = self._interval(bounds, x, 0.0)
        return self._judge.closed(x, whole, bare)
