"""The functions that solve a problem."""

from typing import Any, Unpack

from fixbound.errors import InputError
from fixbound.problem import Problem
from fixbound.result import Result
from fixbound.search.options import Keywords, parse
from fixbound.search.run import search


def solve(problem: Problem, **options: Unpack[Keywords]) -> Result:
    """Find the global optimum of a `Problem`, and prove it.

    Parameters
    ----------
    gap
        The relative gap to close. By default 1e-4, and 0 for two-valued problems with integer data.
    time_limit, node_limit
        Stop early, with the best point found and a valid bound. Ctrl-C does the same.
    threads
        By default, all available cores. One thread gives the same result on every run.
    seed
        Of the random choices; 0 by default.
    x0
        A feasible point to start from.
    callback
        Called with a `Progress`, in the caller's thread. A true answer stops the search.
    verbose
        Show progress on standard error.
    method
        ``"auto"``, or ``"paper"`` for the settings of *Fix and Bound*.
    engine, fixing, search, settings
        See `Settings`.
    certificate
        A file to write a proof to, which `verify` checks.
    checkpoint, checkpoint_every, resume
        A file to save the search to, the seconds between saves, and whether to go on from it.
    executor
        A ``dask.distributed.Client`` or a ``concurrent.futures.Executor`` to run the search on.

    Examples
    --------
    >>> solve(Problem([[0, -1], [-1, 0]], [0.25, 0.5])).fun
    -0.25
    """
    if not isinstance(problem, Problem):
        raise InputError(
            f"problem must be a Problem, not a {type(problem).__name__}; "
            "use fixbound.read for a file, or solve_boxqp, solve_qubo or solve_maxcut for data"
        )
    return search(problem, parse(problem, options))


def solve_qp(
    Q: Any,
    c: Any = None,
    *,
    lower: Any,
    upper: Any,
    binary: Any = None,
    integer: Any = None,
    constraints: Any = None,
    offset: float = 0,
    maximize: bool = False,
    **options: Unpack[Keywords],
) -> Result:
    """Optimise ``0.5 x'Qx + c'x + offset`` under bounds, linear constraints and integrality."""
    problem = Problem(
        Q,
        c,
        lower=lower,
        upper=upper,
        binary=binary,
        integer=integer,
        constraints=constraints,
        offset=offset,
        maximize=maximize,
    )
    return solve(problem, **options)


def solve_boxqp(
    Q: Any,
    c: Any = None,
    *,
    lower: Any = 0,
    upper: Any = 1,
    binary: Any = None,
    constraints: Any = None,
    offset: float = 0,
    maximize: bool = False,
    **options: Unpack[Keywords],
) -> Result:
    """Optimise ``0.5 x'Qx + c'x + offset`` over ``lower <= x <= upper``.

    ``binary`` picks the variables that may take only their two bounds. `Problem` describes the data
    and `solve` the options.

    >>> solve_boxqp([[2]], lower=0, upper=2, maximize=True).fun
    4.0
    """
    problem = Problem(
        Q,
        c,
        lower=lower,
        upper=upper,
        binary=binary,
        constraints=constraints,
        offset=offset,
        maximize=maximize,
    )
    return solve(problem, **options)


def solve_qubo(
    Q: Any,
    *,
    constraints: Any = None,
    offset: float = 0,
    maximize: bool = False,
    **options: Unpack[Keywords],
) -> Result:
    """Optimise ``x'Qx + offset`` over ``{0,1}^n``.

    >>> solve_qubo([[-1, 3], [0, -2]]).x
    array([0., 1.])
    """
    return solve(
        Problem.qubo(Q, constraints=constraints, offset=offset, maximize=maximize), **options
    )


def solve_maxcut(W: Any, *, constraints: Any = None, **options: Unpack[Keywords]) -> Result:
    """Find a maximum cut of the graph with weights ``W``. ``x`` is each vertex's side, 0 or 1.

    >>> solve_maxcut([[0, 1, 1], [1, 0, 1], [1, 1, 0]]).fun
    2.0
    """
    return solve(Problem.maxcut(W, constraints=constraints), **options)


def solve_ising(
    h: Any,
    J: Any,
    *,
    constraints: Any = None,
    offset: float = 0,
    maximize: bool = False,
    **options: Unpack[Keywords],
) -> Result:
    """Optimise ``h's + s'Js + offset`` over ``{-1,1}^n``.

    >>> solve_ising([1, 0], [[0, 1], [0, 0]]).x
    array([-1.,  1.])
    """
    return solve(
        Problem.ising(h, J, constraints=constraints, offset=offset, maximize=maximize), **options
    )
