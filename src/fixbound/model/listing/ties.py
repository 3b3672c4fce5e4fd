"""When two values of the objective count as equal."""

import numpy as np

from fixbound.model import lattice
from fixbound.model.closing import MEANT_DECIMALS
from fixbound.problem import Problem


def tie_tolerance(problem: Problem) -> float:
    """0 for integer data. Otherwise the noise of the data, but less than a step of its decimals."""
    if lattice.integer_step(problem) is not None:
        return 0.0
    values, noise = lattice.coefficients(problem)
    step = lattice.decimal_step(values, noise / lattice.ROUNDINGS, MEANT_DECIMALS)
    return min(lattice.ROUNDINGS * lattice.EPSILON * size_of_terms(problem), (step or np.inf) / 2)


def size_of_terms(problem: Problem) -> float:
    """The most that the sizes of the objective's terms add up to, without the offset."""
    Q, reach = problem.entries, np.maximum(-problem.lower, problem.upper)
    return float((Q.sums(np.abs(Q.values) * reach[Q.columns]) / 2 + np.abs(problem.c)) @ reach)
