"""The functions that solve the usual forms of a problem over two-valued variables."""

from typing import Any, Unpack

from fixbound.api.solving import solve
from fixbound.inputs.graphs import Weight
from fixbound.problem import Problem
from fixbound.result import Result
from fixbound.search.options import Keywords


def solve_qubo(
    Q: Any,
    offset: float = 0,
    *,
    constraints: Any = None,
    maximize: bool = False,
    **options: Unpack[Keywords],
) -> Result:
    """Find the global optimum of a QUBO.

    ::

        minimise (or maximise)  x'Qx + offset    over x in {0, 1}^n

    Parameters
    ----------
    Q : (n, n) array_like, sparse matrix, DataFrame, dict, graph or tuple
        The diagonal holds the linear terms. Every entry, key ``(u, v)`` or edge counts once, so a
        pair's weight may stand on either side of the diagonal, or be split between them. The tuple
        ``(Q, offset)`` is what ``to_qubo()`` returns in dimod and PyQUBO.
    offset : float
        A constant in the objective.
    constraints : LinearConstraint, tuple or a list of those, optional
        Linear constraints on ``x``, as in `solve_qp`.
    maximize : bool
        Whether to maximise.
    **options
        The options of `solve`, such as ``time_limit`` and ``gap``.

    Returns
    -------
    Result
        The best point ``x``, its value ``fun``, the proven ``bound`` and the ``status``.
        ``sample`` holds ``x`` by label.

    Examples
    --------
    >>> solve_qubo([[-1, 3], [0, -2]]).x
    array([0., 1.])
    >>> solve_qubo({("tea", "tea"): -2, ("coffee", "coffee"): -3, ("tea", "coffee"): 4}).sample
    {'tea': 0, 'coffee': 1}
    """
    return solve(Problem.qubo(Q, offset, constraints=constraints, maximize=maximize), **options)


def solve_ising(
    h: Any,
    J: Any = None,
    offset: float = 0,
    *,
    constraints: Any = None,
    maximize: bool = False,
    **options: Unpack[Keywords],
) -> Result:
    """Find a ground state of an Ising model.

    ::

        minimise (or maximise)  h's + s'Js + offset    over s in {-1, 1}^n

    The signs are dimod's: a negative coupling aligns two spins.

    Parameters
    ----------
    h : float, (n,) array_like, Series, dict or tuple
        The fields. Without ``J``, the tuple ``(h, J, offset)`` that ``to_ising()`` returns in dimod
        and PyQUBO.
    J : (n, n) array_like, sparse matrix, DataFrame, dict or graph
        The couplings. Every entry, key ``(u, v)`` or edge counts once, so a symmetric matrix counts
        each pair twice.
    offset : float
        A constant in the objective.
    constraints : LinearConstraint, tuple or a list of those, optional
        Linear constraints on ``s``, as in `solve_qp`.
    maximize : bool
        Whether to maximise.
    **options
        The options of `solve`, such as ``time_limit`` and ``gap``.

    Returns
    -------
    Result
        The best spins ``x``, their energy ``fun``, the proven ``bound`` and the ``status``.
        ``sample`` holds the spins by label.

    Examples
    --------
    >>> result = solve_ising({"a": 1}, {("a", "b"): 2})
    >>> result.sample, result.fun
    ({'a': -1, 'b': 1}, -3.0)
    """
    problem = Problem.ising(h, J, offset, constraints=constraints, maximize=maximize)
    return solve(problem, **options)


def solve_maxcut(
    W: Any, *, weight: Weight = "weight", constraints: Any = None, **options: Unpack[Keywords]
) -> Result:
    """Find a maximum cut of a graph.

    ::

        maximise  the sum of W[u, v] over the edges with x[u] != x[v]    over x in {0, 1}^n

    Weights may be negative. Parallel edges add up, and loops are ignored.

    Parameters
    ----------
    W : graph, list of edges, (n, n) array_like, sparse matrix, DataFrame or dict
        An undirected NetworkX or rustworkx graph, ``G.edges``, or tuples ``(u, v)`` or
        ``(u, v, weight)``. A matrix or a dict ``{(u, v): weight}`` is symmetric or holds each edge
        once.
    weight : str, callable or None
        For a graph or a list: the attribute that holds an edge's weight, which is 1 where it is
        missing, or a function of the edge's data. None gives every edge the weight 1.
    constraints : LinearConstraint, tuple or a list of those, optional
        Linear constraints on ``x``, as in `solve_qp`.
    **options
        The options of `solve`, such as ``time_limit`` and ``gap``.

    Returns
    -------
    Result
        Each vertex's side ``x``, the cut's weight ``fun``, the proven ``bound`` and the ``status``.
        ``sample`` holds the sides by vertex.

    Examples
    --------
    >>> solve_maxcut([("a", "b", 3), ("b", "c", 2), ("a", "c", 1)]).fun
    5.0
    >>> solve_maxcut([[0, 1, 1], [1, 0, 1], [1, 1, 0]]).fun
    2.0
    """
    return solve(Problem.maxcut(W, weight=weight, constraints=constraints), **options)
