import itertools
import subprocess
import sys

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

import fixbound.pyomo
from fixbound import InputError

END = pyo.TerminationCondition


@pytest.fixture
def solver():
    return pyo.SolverFactory("fixbound", options={"threads": 1})


def quadratic(n, sense=pyo.minimize, **domain):
    rng = np.random.default_rng(n)
    Q, c = rng.integers(-9, 10, (n, n)).tolist(), rng.integers(-9, 10, n).tolist()
    model = pyo.ConcreteModel()
    x = model.x = pyo.Var(range(n), **(domain or {"domain": pyo.Binary}))
    terms = (Q[i][j] * x[i] * x[j] for i in range(n) for j in range(n))
    model.cost = pyo.Objective(expr=sum(terms) + sum(c[i] * x[i] for i in x) + 4, sense=sense)
    return model


def satisfied(model):
    return all(
        row.slack() >= -1e-7 for row in model.component_data_objects(pyo.Constraint, active=True)
    )


def enumerated(model):
    """The optimum, by Pyomo's own evaluation of every point."""
    free, values = [x for x in model.x.values() if not x.fixed], []
    for point in itertools.product(*(range(x.lb, x.ub + 1) for x in free)):
        for x, value in zip(free, point, strict=True):
            x.value = value
        if satisfied(model):
            values.append(pyo.value(model.cost))
    return min(values) if model.cost.is_minimizing() else max(values)


def assert_solved(solver, model, **arguments):
    best, results = enumerated(model), solver.solve(model, **arguments)
    pyo.assert_optimal_termination(results)
    assert results.problem.lower_bound == results.problem.upper_bound == best
    assert pyo.value(model.cost) == best
    assert satisfied(model)


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_a_qubo_with_a_fixed_variable_and_a_changing_parameter(solver, sense):
    model = quadratic(6, sense)
    model.x[2].fix(1)
    model.price = pyo.Param(initialize=30, mutable=True)
    model.cost.expr += model.price * model.x[0]
    model.off = pyo.Constraint(expr=model.x[0] * model.x[1] >= 2)
    model.off.deactivate()
    assert_solved(solver, model, symbolic_solver_labels=True)
    model.price = -30
    assert_solved(solver, model)


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_every_form_of_linear_constraint(solver, sense):
    model = quadratic(7, sense)
    x = model.x
    x[6].fix(1)
    model.count = pyo.Constraint(expr=sum(x.values()) == 4)
    model.ranged = pyo.Constraint(expr=(2, 2 * x[0] + x[1] + x[2] + 1, 3))
    model.block = pyo.Block()
    model.block.order = pyo.Constraint([3, 4], rule=lambda _, i: x[i] >= x[i + 1])
    model.fixed = pyo.Constraint(expr=0.1 * x[6] + 0.2 == 0.3)
    assert_solved(solver, model)


@pytest.mark.parametrize(("sense", "far"), [(pyo.minimize, np.inf), (pyo.maximize, -np.inf)])
def test_an_infeasible_model_is_a_result_and_loads_nothing(solver, sense, far):
    model = quadratic(4, sense)
    model.odd = pyo.Constraint(expr=2 * sum(model.x.values()) == 3)
    results = solver.solve(model)
    assert results.solver.termination_condition == END.infeasible
    assert results.problem.lower_bound == results.problem.upper_bound == far
    assert model.x[0].value is None


def test_a_model_without_an_objective_gets_a_feasible_point(solver):
    model = quadratic(4)
    model.cost.deactivate()
    model.code = pyo.Constraint(expr=sum(2**i * model.x[i] for i in range(4)) == 11)
    pyo.assert_optimal_termination(solver.solve(model))
    assert [x.value for x in model.x.values()] == [1, 1, 0, 1]


def test_general_integers(solver):
    model = quadratic(3, domain=pyo.Integers, bounds=(-2, 3))
    model.row = pyo.Constraint(expr=2 * model.x[0] - 3 * model.x[1] + model.x[2] == 1)
    assert_solved(solver, model)


def test_continuous_variables_that_only_a_row_bounds(solver):
    model = pyo.ConcreteModel()
    x = model.x = pyo.Var([0, 1], domain=pyo.NonNegativeReals)
    model.area = pyo.Objective(expr=x[0] * x[1], sense=pyo.maximize)
    model.fence = pyo.Constraint(expr=x[0] + 2 * x[1] <= 10)
    pyo.assert_optimal_termination(solver.solve(model))
    assert pyo.value(model.area) == pytest.approx(12.5, rel=1e-4)
    assert satisfied(model)


def test_continuous_variables_are_loaded_and_unused_ones_are_stale(solver):
    model = pyo.ConcreteModel()
    model.x, model.y, model.unused = (
        pyo.Var(bounds=(-1, 2)),
        pyo.Var(bounds=(0, 1)),
        pyo.Var(initialize=1),
    )
    model.cost = pyo.Objective(expr=(model.y - 0.25) ** 2 - model.x**2)
    pyo.assert_optimal_termination(solver.solve(model))
    assert (model.x.value, model.y.value) == (2, pytest.approx(0.25))
    assert (model.x.stale, model.unused.stale) == (False, True)


def test_a_solution_can_be_loaded_later(solver):
    model = quadratic(5)
    results = solver.solve(model, load_solutions=False)
    assert model.x[0].value is None
    model.solutions.load_from(results)
    assert pyo.value(model.cost) == results.problem.upper_bound == enumerated(model)


@pytest.mark.parametrize(
    ("limit", "end"),
    [({"timelimit": 0}, END.maxTimeLimit), ({"options": {"node_limit": 0}}, END.maxEvaluations)],
)
def test_a_limit_gives_a_point_and_a_bound_and_holds_for_one_call(solver, limit, end):
    model = quadratic(40, pyo.maximize)
    results = solver.solve(model, **limit)
    assert (results.solver.status, results.solver.termination_condition) == ("aborted", end)
    assert pyo.value(model.cost) == results.problem.lower_bound < results.problem.upper_bound
    assert pyo.check_optimal_termination(solver.solve(model))


def test_a_warm_start_is_used_if_it_is_feasible(solver):
    model = quadratic(40)
    with pytest.warns(UserWarning, match=r"start\['x\[\d+\]'\] is None"):
        best = solver.solve(model, warmstart=True).problem.upper_bound
    idle = {"node_limit": 0, "settings": fixbound.Settings(heuristics=False)}
    assert solver.solve(model, warmstart=True, **idle).problem.upper_bound == best
    assert solver.solve(model, **idle).problem.upper_bound > best


@pytest.mark.parametrize(
    ("component", "message"),
    [
        (lambda x: pyo.Constraint(expr=x[0] * x[1] <= 0), "the constraint 'extra' is quadratic"),
        (lambda x: pyo.Constraint(expr=pyo.exp(x[0]) <= 2), "the constraint 'extra' is nonlinear"),
        (lambda x: pyo.Objective(expr=x[0]), "2 active objectives"),
        (lambda x: pyo.SOSConstraint(var=x, sos=1), "'extra' is a SOSConstraint"),
        (lambda x: Disjunction(expr=[[x[0] <= 0], [x[1] <= 0]]), "is a Disjunct"),
    ],
)
def test_what_cannot_be_solved_is_refused_by_name(solver, component, message):
    model = quadratic(3)
    model.extra = component(model.x)
    with pytest.raises(InputError, match=message):
        solver.solve(model)


def test_a_cubic_objective_and_a_domain_with_holes_are_refused(solver):
    model = quadratic(3)
    model.cost.expr *= model.x[0]
    with pytest.raises(InputError, match="'cost' is not linear or quadratic"):
        solver.solve(model)
    with pytest.raises(InputError, match="the domain of"):
        solver.solve(quadratic(3, domain=pyo.RangeSet(0, 6, 3)))


def test_a_missing_library_is_named():
    code = "import sys; sys.modules['pyomo'] = None; import fixbound.pyomo"
    ended = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "pip install 'fixbound[pyomo]'" in ended.stderr
