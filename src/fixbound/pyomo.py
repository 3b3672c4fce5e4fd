"""Importing this module registers ``SolverFactory("fixbound")``. Needs Pyomo."""

import warnings
from importlib.metadata import version
from typing import Any

from fixbound.inputs.extras import needing

with needing("pyomo", "fixbound.pyomo"):
    from pyomo import environ as pyo
    from pyomo import opt
    from pyomo.core.expr.symbol_map import SymbolMap
    from pyomo.core.staleflag import StaleFlagManager

from fixbound.api.solving import solve
from fixbound.errors import InputError
from fixbound.inputs.pyomo_model import Translation
from fixbound.inputs.variables import feasible_point
from fixbound.problem import Problem
from fixbound.result import Result, Status

__all__ = ["FixboundSolver"]

_STATUS, _END = opt.SolverStatus, opt.TerminationCondition
OUTCOMES = {
    Status.OPTIMAL: (_STATUS.ok, _END.optimal),
    Status.INFEASIBLE: (_STATUS.warning, _END.infeasible),
    Status.TIME_LIMIT: (_STATUS.aborted, _END.maxTimeLimit),
    Status.NODE_LIMIT: (_STATUS.aborted, _END.maxEvaluations),
    Status.INTERRUPTED: (_STATUS.aborted, _END.userInterrupt),
    Status.NUMERICAL_LIMIT: (_STATUS.warning, _END.other),
}
#: Arguments that scripts pass to any solver, and that concern only files or duals.
IGNORED = ("keepfiles", "symbolic_solver_labels", "report_timing", "suffixes")


@opt.SolverFactory.register("fixbound", doc="Global optima of nonconvex quadratic programs")
class FixboundSolver(opt.OptSolver):  # type: ignore[misc]
    """Solves Pyomo models with a quadratic objective and linear constraints.

    Its ``options`` are those of `fixbound.solve`.

    Examples
    --------
    >>> model = pyo.ConcreteModel()
    >>> model.x = pyo.Var([0, 1], domain=pyo.Binary)
    >>> model.cost = pyo.Objective(expr=3 * model.x[0] * model.x[1] - model.x[0] - 2 * model.x[1])
    >>> results = pyo.SolverFactory("fixbound").solve(model, timelimit=60)
    >>> pyo.check_optimal_termination(results), model.x[0].value, model.x[1].value
    (True, 0, 1)
    """

    def __init__(self, **arguments: Any) -> None:
        super().__init__(**{"type": "fixbound"} | arguments)
        for capability in ("linear", "integer", "quadratic_objective"):
            self._capabilities[capability] = True

    def version(self) -> tuple[int, ...]:
        """The release of fixbound."""
        return tuple(int(part) for part in version("fixbound").split(".") if part.isdigit())

    def warm_start_capable(self) -> bool:
        """``warmstart=True`` starts from the values of the variables."""
        return True

    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        timelimit: float | None = None,
        load_solutions: bool = True,
        warmstart: bool = False,
        options: dict[str, Any] | None = None,
        **more: Any,
    ) -> Any:
        """Find the global optimum of a model.

        Parameters
        ----------
        model : ConcreteModel or Block
            With at most one active objective, of degree at most 2, and linear constraints.
        tee : bool
            Show progress on standard error.
        timelimit : float, optional
            Seconds of wall time.
        load_solutions : bool
            Whether the best point, if there is one, becomes the values of the variables.
            Otherwise ``model.solutions.load_from(results)`` loads it later.
        warmstart : bool
            Start from the values of the variables. If they are not feasible, only warn.
        options : dict, optional
            Options of `fixbound.solve` for this call. They override ``self.options``.
        **more
            Further options of `fixbound.solve`.

        Returns
        -------
        SolverResults
            With ``solver.termination_condition``, and the optimum between ``problem.lower_bound``
            and ``problem.upper_bound``.
        """
        translation = Translation(model)
        problem, variables = Problem(**translation.arguments), translation.variables
        chosen = {**self.options, **(options or {})}
        chosen |= {name: value for name, value in more.items() if name not in IGNORED}
        if tee:
            chosen["verbose"] = True
        if timelimit is not None:
            chosen["time_limit"] = timelimit
        if warmstart:
            try:
                chosen["x0"] = feasible_point("start", [v.value for v in variables], problem)
            except InputError as error:
                warnings.warn(f"The warm start is not used: {error}", stacklevel=2)
        result = solve(problem, **chosen)
        results = _results(model, problem, result)
        if result.x is not None and load_solutions:
            _load(variables, result)
        elif result.x is not None:
            _attach(results, variables, result)
        return results


def _results(model: Any, problem: Problem, result: Result) -> Any:
    results = opt.SolverResults()
    solver, summary = results.solver, results.problem
    solver.name, solver.termination_message = "fixbound", result.message
    solver.status, solver.termination_condition = OUTCOMES[result.status]
    solver.wallclock_time = solver.time = result.seconds
    solver.statistics.branch_and_bound.number_of_bounded_subproblems = result.nodes
    summary.name = model.name
    summary.sense = pyo.maximize if problem.maximize else pyo.minimize
    summary.lower_bound, summary.upper_bound = sorted((result.bound, result.fun))
    summary.number_of_objectives = sum(
        1 for _ in model.component_data_objects(pyo.Objective, active=True)
    )
    summary.number_of_variables = problem.n
    summary.number_of_binary_variables = int(problem.binary.sum())
    summary.number_of_integer_variables = int(problem.integer.sum())
    summary.number_of_continuous_variables = int((~problem.integer).sum())
    summary.number_of_constraints = len(problem.rows)
    summary.number_of_nonzeros = len(problem.rows.matrix.values)
    return results


def _load(variables: list[Any], result: Result) -> None:
    """Variables that took no part are left stale, as with Pyomo's own solvers."""
    StaleFlagManager.mark_all_as_stale()
    for variable, value in zip(variables, result.sample.values(), strict=True):
        variable.set_value(value, skip_validation=True)
    StaleFlagManager.mark_all_as_stale(delayed=True)


def _attach(results: Any, variables: list[Any], result: Result) -> None:
    """Puts the point where ``model.solutions.load_from`` looks for it."""
    solution, symbols = opt.Solution(), SymbolMap()
    solution.status = opt.SolutionStatus.optimal if result.success else opt.SolutionStatus.feasible
    solution.gap = abs(result.fun - result.bound)
    for variable, (name, value) in zip(variables, result.sample.items(), strict=True):
        symbols.addSymbol(variable, name)
        solution.variable[name] = {"Value": value}
    results.solution.insert(solution)
    results._smap, results._smap_id = symbols, None
