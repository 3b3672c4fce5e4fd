"""What the functions take as a problem."""

from typing import TYPE_CHECKING, TypeAlias

from fixbound.errors import InputError
from fixbound.inputs import ocean
from fixbound.problem import Problem

if TYPE_CHECKING:
    from dimod import BinaryQuadraticModel, ConstrainedQuadraticModel, QuadraticModel

ProblemLike: TypeAlias = (
    "Problem | BinaryQuadraticModel | QuadraticModel | ConstrainedQuadraticModel"
)


def as_problem(argument: str, given: object) -> Problem:
    """A problem as it is, or the one that a dimod model stands for."""
    if isinstance(given, Problem):
        return given
    if ocean.is_model(given):
        return Problem.from_dimod(given)
    advice = "use fixbound.read for a file, or solve_qp, solve_qubo or solve_maxcut for data"
    if hasattr(given, "component_data_objects"):
        advice = 'for Pyomo, import fixbound.pyomo and use SolverFactory("fixbound")'
    raise InputError(f"{argument} must be a Problem, not a {type(given).__name__}; {advice}")
