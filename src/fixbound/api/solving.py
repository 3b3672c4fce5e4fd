"""The functions that solve a problem."""

from typing import Any, Unpack

from fixbound.api.models import ProblemLike, as_problem
from fixbound.problem import Problem
from fixbound.result import Result
from fixbound.search.options import Keywords, parse
from fixbound.search.run import search


def solve(problem: ProblemLike, **options: Unpack[Keywords]) -> Result:
    """Find the global optimum of a problem, and prove it.

    Parameters
    ----------
    problem : Problem or dimod model
        `fixbound.read` gives one from a file.
    gap : float, optional
        The relative gap to close. By default a problem whose variables are all discrete is solved
        exactly, and any other to 1e-4.
    time_limit : float, optional
        Stop after so many seconds, with the best point found and a valid bound. So does Ctrl-C.
    node_limit : int, optional
        Stop likewise after so many nodes.
    threads : int, optional
        By default, all available cores. One thread gives the same result on every run.
    seed : int, optional
        Of the random choices; 0 by default.
    x0 : (n,) array_like, Series or dict, optional
        A feasible point to start from.
    callback : callable, optional
        Called with a `Progress`, in the caller's thread. A true answer stops the search.
    verbose : bool
        Show progress on standard error. Otherwise nothing is printed.
    method : {"auto", "paper"}
        ``"paper"`` runs *Fix and Bound* as published.
    engine : {"auto", "lowrank", "scs"}, optional
        What solves the relaxations.
    fixing : bool, optional
        Whether bounds are used to fix variables; True by default.
    search : {"best", "depth", "breadth"}, optional
        The order of open nodes.
    settings : Settings, optional
        Everything finer.
    certificate : path, optional
        A file to write a proof to, which `verify` checks.
    checkpoint : path, optional
        A file to save the search to as it goes.
    checkpoint_every : float, optional
        The seconds between saves; 60 by default.
    resume : bool
        Whether to go on from ``checkpoint``.
    executor : dask.distributed.Client or concurrent.futures.Executor, optional
        Workers to run the search on.

    Returns
    -------
    Result
        The best point ``x``, its value ``fun``, the proven ``bound`` and the ``status``.
        A limit, Ctrl-C and infeasibility are statuses, not exceptions.

    Raises
    ------
    InputError
        For a bad problem or option, before the search starts.

    See Also
    --------
    solve_qp, solve_boxqp, solve_qubo, solve_ising, solve_maxcut : The same, straight from data.
    solve_many : Many problems side by side.

    Examples
    --------
    >>> result = solve(Problem([[0, -1], [-1, 0]], [0.25, 0.5]), time_limit=60)
    >>> result.success, result.x, result.fun
    (True, array([1., 1.]), -0.25)
    """
    problem = as_problem("problem", problem)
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
    """Find the global optimum of a quadratic program with linear constraints and integers.

    ::

        minimise (or maximise)  0.5 x'Qx + c'x + offset
        subject to              lower <= x <= upper
                                constraints.lb <= constraints.A @ x <= constraints.ub
                                x[i] is lower[i] or upper[i], for i in binary
                                x[i] is an integer, for i in integer

    Parameters
    ----------
    Q : (n, n) array_like, sparse matrix, DataFrame, dict or graph
        It need not be definite or symmetric. Every entry counts once, so a triangular ``Q`` is not
        mirrored. A dict ``{(u, v): entry}``, a frame or a graph labels the variables.
    c : float, (n,) array_like, Series or dict, optional
        The linear terms; 0 by default.
    lower, upper : float, (n,) array_like, Series or dict
        The bounds, which must be given. One may be infinite if the constraints or a strictly convex
        objective keep the variable finite.
    binary : bool, mask, indices or labels, optional
        The variables that take only their two bounds. True means all.
    integer : bool, mask, indices or labels, optional
        The variables that take only integers. True means all.
    constraints : LinearConstraint, tuple or a list of those, optional
        As in `scipy.optimize.milp`, dense or sparse. In a tuple ``(A, lb, ub)``, ``A`` may also be
        a frame whose columns are the variables, or a dict or series by label for one row. A row of
        integer data over integer values holds exactly, and any other to 2e-9 of its largest term.
    offset : float
        A constant in the objective.
    maximize : bool
        Whether to maximise.
    **options
        The options of `solve`, such as ``time_limit`` and ``gap``.

    Returns
    -------
    Result
        The best point ``x``, its value ``fun``, the proven ``bound`` and the ``status``.
        Without a feasible point ``x`` is None, and the status ``infeasible`` proves there is none.

    Examples
    --------
    The largest product of two integers with ``2 x + 3 y <= 12``:

    >>> Q, budget = [[0, 1], [1, 0]], ([2, 3], 0, 12)
    >>> solve_qp(Q, lower=0, upper=9, integer=True, constraints=budget, maximize=True).x
    array([3., 2.])
    """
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
    """Find the global optimum of a quadratic function over a box.

    ::

        minimise (or maximise)  0.5 x'Qx + c'x + offset
        subject to              lower <= x <= upper

    Parameters
    ----------
    Q : (n, n) array_like, sparse matrix, DataFrame, dict or graph
        It need not be definite or symmetric. Every entry counts once, so a triangular ``Q`` is not
        mirrored. A dict ``{(u, v): entry}``, a frame or a graph labels the variables.
    c : float, (n,) array_like, Series or dict, optional
        The linear terms; 0 by default.
    lower, upper : float, (n,) array_like, Series or dict
        The bounds; 0 and 1 by default.
    binary : bool, mask, indices or labels, optional
        The variables that take only their two bounds. True means all.
    constraints : LinearConstraint, tuple or a list of those, optional
        Linear constraints on ``x``, as in `solve_qp`.
    offset : float
        A constant in the objective.
    maximize : bool
        Whether to maximise.
    **options
        The options of `solve`, such as ``time_limit`` and ``gap``.

    Returns
    -------
    Result
        The best point ``x``, its value ``fun``, the proven ``bound`` and the ``status``.

    Examples
    --------
    ``x**2 - x`` on ``[0, 2]`` has a local maximum at 0, and the global one at 2:

    >>> result = solve_boxqp([[2]], [-1], lower=0, upper=2, maximize=True)
    >>> result.x, result.fun
    (array([2.]), 2.0)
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
