"""Random instances of the families that the literature tests on. A seed fixes the instance.

These follow each family's distribution. They do not reproduce the published files.
"""

from numbers import Integral

import numpy as np

from fixbound.errors import InputError
from fixbound.inputs.validation import check_size, scalar
from fixbound.problem import Problem
from fixbound.system.arrays import Floats

__all__ = ["be", "g05", "interior", "spar"]


def spar(n: int, density: float = 0.5, seed: int = 0) -> Problem:
    """A box QP on ``[0,1]^n`` after Vandenbussche and Nemhauser.

    ``c`` and a share ``density`` of ``Q`` are uniform integers in [-50, 50].

    Parameters
    ----------
    n : int
        The number of variables.
    density : float
        The share of the entries of ``Q`` that are drawn, from 0 to 1.
    seed : int
        The same seed gives the same instance.

    Examples
    --------
    >>> spar(20, density=0.25, seed=1)
    <Problem: minimise over 20 variables, 0 two-valued>
    """
    rng = _generator(n, density, seed)
    return Problem(_symmetric(rng, n, density), _uniform(rng, -50, 50, n))


def interior(n: int, density: float = 0.5, seed: int = 0) -> Problem:
    """``spar`` with every ``Q_ii`` in [1, 51], so that any variable may end inside its bounds.

    Parameters
    ----------
    n : int
        The number of variables.
    density : float
        The share of the entries of ``Q`` that are drawn, from 0 to 1.
    seed : int
        The same seed gives the same instance.

    Examples
    --------
    >>> interior(20, density=0.25, seed=1)
    <Problem: minimise over 20 variables, 0 two-valued>
    """
    rng = _generator(n, density, seed)
    Q = _symmetric(rng, n, density)
    np.fill_diagonal(Q, _uniform(rng, 1, 51, n))
    return Problem(Q, _uniform(rng, -50, 50, n))


def be(n: int, density: float = 0.5, seed: int = 0) -> Problem:
    """A QUBO after Billionnet and Elloumi: ``Q`` as in ``spar``, its diagonal in [-100, 100].

    Parameters
    ----------
    n : int
        The number of variables.
    density : float
        The share of the entries of ``Q`` that are drawn, from 0 to 1.
    seed : int
        The same seed gives the same instance.

    Examples
    --------
    >>> be(20, density=0.25, seed=1)
    <Problem: minimise over 20 variables, 20 two-valued>
    """
    rng = _generator(n, density, seed)
    Q = _symmetric(rng, n, density)
    np.fill_diagonal(Q, _uniform(rng, -100, 100, n))
    return Problem.qubo(Q)


def g05(n: int, density: float = 0.5, seed: int = 0) -> Problem:
    """Max-Cut on a uniform random graph with unit weights.

    Parameters
    ----------
    n : int
        The number of vertices.
    density : float
        The share of all pairs that are edges, from 0 to 1.
    seed : int
        The same seed gives the same instance.

    Examples
    --------
    >>> g05(20, density=0.25, seed=1)
    <Problem: maximise over 20 variables, 20 two-valued>
    """
    rng = _generator(n, density, seed)
    i, j = np.triu_indices(n, 1)
    edges = rng.permutation(len(i))[: round(density * len(i))]
    W = np.zeros((n, n))
    W[i[edges], j[edges]] = 1
    return Problem.maxcut(W)


def _generator(n: int, density: float, seed: int) -> np.random.Generator:
    """Checks the arguments that all families share."""
    for argument, value in (("n", n), ("seed", seed)):
        if not isinstance(value, Integral) or value < 0:
            raise InputError(f"{argument} must be a whole number, at least 0, not {value!r}")
    check_size("the instance", n)
    if not 0 <= scalar("density", density) <= 1:
        raise InputError(f"density must be a share between 0 and 1, not {density}")
    return np.random.default_rng(seed)


def _uniform(rng: np.random.Generator, low: int, high: int, *shape: int) -> Floats:
    return rng.integers(low, high, shape, endpoint=True).astype(np.float64)


def _symmetric(rng: np.random.Generator, n: int, density: float) -> Floats:
    upper = np.triu(np.where(rng.random((n, n)) < density, _uniform(rng, -50, 50, n, n), 0.0))
    return upper + np.triu(upper, 1).T
