"""When two values of the objective count as equal."""

import numpy as np

from fixbound.model import lattice
from fixbound.model.closing import MEANT_DECIMALS, OF_DETAIL, OF_SMALLEST
from fixbound.problem import Problem

#: Noise up to this size hides no decimal that data mean.
HARMLESS = 0.5 * 10.0**-MEANT_DECIMALS


def tie_tolerance(problem: Problem) -> float:
    """0 for integer data, and otherwise as much of the data's noise as is negligible."""
    if lattice.integer_step(problem) is not None:
        return 0.0
    return negligible(problem, lattice.ROUNDINGS * lattice.EPSILON * size_of_terms(problem))


def negligible(problem: Problem, noise: float) -> float:
    """As much of ``noise`` as hides nothing that the data mean.

    The noise of a large penalty can exceed whole terms, or the costs that were added to it.
    """
    if (step := lattice.integer_step(problem)) is not None:
        return min(noise, step / 2)
    if noise <= HARMLESS:
        return noise
    values, doubts = lattice.coefficients(problem)
    doubts[: -problem.n] = 0  # only the linear coefficients are sums, which may cancel
    sizes = np.abs(values[np.abs(values) > doubts])
    smallest, detail = float(sizes.min(initial=np.inf)), lattice.detail(sizes)
    return min(noise, OF_SMALLEST * smallest, max(OF_DETAIL * detail, HARMLESS))


def size_of_terms(problem: Problem) -> float:
    """The most that the sizes of the objective's terms add up to, without the offset."""
    Q, reach = problem.entries, np.maximum(-problem.lower, problem.upper)
    return float((Q.sums(np.abs(Q.values) * reach[Q.columns]) / 2 + np.abs(problem.c)) @ reach)
