"""Which problems are held as graphs."""

import numpy as np

from fixbound.inputs.validation import MOST_VARIABLES
from fixbound.problem import Problem
from fixbound.settings import Settings

#: With fewer variables, or a larger share of nonzeros, the dense engines are quicker at once.
FEWEST_VARIABLES, LARGEST_DENSITY = 128, 0.08


def is_graph(problem: Problem, settings: Settings) -> bool:
    """Whether a problem is sparse, has no rows, and has an optimum at a corner.

    Settings that ask for particular dense methods get them, as far as the size allows.
    """
    n = problem.n
    if n < FEWEST_VARIABLES or len(problem.rows):
        return False
    if n <= MOST_VARIABLES:
        if any(
            getattr(settings, k) != getattr(Settings, k) for k in ("engine", "branching", "cuts")
        ):
            return False
        nonzeros = len(problem.entries.values) if problem.is_sparse else np.count_nonzero(problem.Q)
        if nonzeros > LARGEST_DENSITY * n * n:
            return False
    Q, sense = problem.entries, -1 if problem.maximize else 1
    rows = Q.rows
    curved = rows[(rows == Q.columns) & (sense * Q.values > 0)]
    return bool((problem.binary | (problem.lower == problem.upper))[curved].all())
