"""A problem whose points can be listed, as one in which every variable has two values."""

import numpy as np

from fixbound.errors import InputError
from fixbound.inputs.validation import MOST_VARIABLES
from fixbound.model.dense.rows import LARGEST
from fixbound.model.expansion import Expansion, expand
from fixbound.problem import Problem
from fixbound.proof.general import LARGEST_WHOLE
from fixbound.system.arrays import Mask


def two_valued(problem: Problem) -> Expansion:
    """Each point of the problem is exactly one point of the result. Or it is refused, with why."""
    lower, upper, general = problem.lower, problem.upper, problem.integer & ~problem.binary
    advice = "mark it as binary or integer, or use solve"
    continuous = ~problem.discrete & (lower < upper)
    _refuse(problem, continuous, f"is continuous, so its values cannot be listed; {advice}")
    _refuse(problem, np.isinf(upper - lower), "needs finite bounds for its values to be listed")
    _refuse(problem, general & (lower % 1 != 0), "has no integer between its bounds")
    size = int(np.where(general, np.frexp(upper - lower)[1], 1).sum())
    if size > MOST_VARIABLES:
        raise InputError(
            f"listing holds a dense matrix, and takes up to {MOST_VARIABLES:,} two-valued "
            f"variables; this problem needs {size:,}"
        )
    huge = general & (np.maximum(-lower, upper) > LARGEST_WHOLE)
    _refuse(problem, huge, "has too large a bound for its values to be listed")
    expansion = Expansion(problem, np.arange(problem.n))
    if general.any():
        expansion = expand(problem, one_to_one=True)
    _refuse_huge_rows(expansion.problem, problem)
    return expansion


def _refuse(problem: Problem, chosen: Mask, reason: str) -> None:
    if chosen.any():
        i = int(chosen.argmax())
        raise InputError(f"variable {i if problem.names is None else problem.names[i]!r} {reason}")


def _refuse_huge_rows(expanded: Problem, problem: Problem) -> None:
    """The model would round them outwards, and list points that miss them."""
    A, reach = expanded.rows.matrix, np.maximum(-expanded.lower, expanded.upper)
    huge = expanded.rows.exact(expanded) & (
        2 * A.sums(np.abs(A.values) * reach[A.columns]) >= LARGEST
    )
    if huge.any():
        k = int(huge.argmax())
        what = problem.rows.name(k) if k < len(problem.rows) else "the range of an integer"
        raise InputError(f"{what} is too large for its points to be listed exactly")
