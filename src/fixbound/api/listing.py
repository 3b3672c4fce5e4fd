"""The function that lists points."""

import math
from numbers import Real
from typing import Unpack

from fixbound.api.models import ProblemLike, as_problem
from fixbound.errors import InputError
from fixbound.model.listing.model import Wish
from fixbound.search.listing.run import search_all
from fixbound.search.options import Keywords, parse, whole_number
from fixbound.solutions import Solutions

#: The options of `solve` that a list cannot have, and why.
REFUSED = {
    "checkpoint": "a list cannot be saved as it goes",
    "checkpoint_every": "a list cannot be saved as it goes",
    "resume": "a list cannot be saved as it goes",
    "executor": "a list is searched in one process; use threads",
    "gap": "a list is always exact; within= widens it",
}


def solve_all(
    problem: ProblemLike,
    *,
    best: int | None = None,
    within: float | None = None,
    limit: int | None = None,
    **options: Unpack[Keywords],
) -> Solutions:
    """List every optimum of a discrete problem, or its best points, and prove that none is missing.

    Both mirror images of a cut, or of spins without fields, are listed.

    Parameters
    ----------
    problem : Problem or dimod model
        Every variable must be two-valued, a bounded integer, or fixed. It may have constraints.
    best : int, optional
        List this many best points. Among those that tie for the last place, any may be chosen.
    within : float, optional
        List every point whose value is at most this far from the optimum. With ``best`` too, the
        list ends at whichever comes first.
    limit : int, optional
        The most points to list: by default a million, or as many as fit in 1 GiB. If more qualify,
        the status is ``list_limit``.
    **options
        The options of `solve`, other than ``gap``, ``executor`` and those for checkpoints.

    Returns
    -------
    Solutions
        The points ``x``, best first, their values ``fun``, and whether the list is ``complete``.
        A limit or Ctrl-C returns what was found.

    Raises
    ------
    InputError
        For a bad problem or option, such as a continuous variable, before the search starts.

    Examples
    --------
    >>> from fixbound import Problem
    >>> path = Problem.maxcut([(0, 1, 2), (1, 2, 1)])
    >>> cuts = solve_all(path)
    >>> cuts.complete, sorted(cuts.x.tolist())
    (True, [[0.0, 1.0, 0.0], [1.0, 0.0, 1.0]])
    >>> solve_all(path, best=5).fun
    array([3., 3., 2., 2., 1.])
    """
    problem = as_problem("problem", problem)
    for name, reason in REFUSED.items():
        value = options.get(name)
        if value is not None and not (isinstance(value, Real) and value == 0):
            raise InputError(f"solve_all does not take {name}: {reason}")
    best, limit = whole_number("best", best, 1), whole_number("limit", limit, 1)
    if within is None:
        within = 0.0 if best is None else math.inf
    if not isinstance(within, Real) or isinstance(within, bool) or not within >= 0:
        raise InputError(f"within must be a number, at least 0, not {within!r}")
    return search_all(problem, Wish(best, float(within), limit), parse(problem, options))
