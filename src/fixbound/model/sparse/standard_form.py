"""Every two-valued problem as a graph with even integer weights, whose vertex 0 has the sign 1."""

import math

import numpy as np

from fixbound._core.standard import standardise_sparse
from fixbound.bounds.sparse.graph import Graph
from fixbound.model import lattice
from fixbound.model.closing import is_discrete
from fixbound.model.dense.standard_form import FINEST_STEP, LATTICE_ERROR
from fixbound.model.lattice import EPSILON
from fixbound.model.scaling import Scaling
from fixbound.problem import Problem
from fixbound.system.arrays import Floats, Longs

#: ``sum |w|`` stays below 2 to these powers: in presolve, which counts in 64-bit integers, and in
#: the search, whose values are floats.
PRESOLVE_BITS, SEARCH_BITS = 60, 50
#: A weight is a multiple of the data's step over this.
SUBSTEPS = 4


def standardise(problem: Problem) -> tuple[Graph, Scaling]:
    """Counts in the data's own step if they have one, so that ties stay ties."""
    Q, sense = problem.entries, -1.0 if problem.maximize else 1.0
    couplings, fields, constant, error = standardise_sparse(
        Q.starts, Q.columns, Q.values, problem.c, problem.lower, problem.upper
    )
    entries, linear = np.flatnonzero(couplings), np.flatnonzero(fields)
    tails = np.append(np.zeros(len(linear)), Q.columns[entries] + 1).astype(np.int32)
    heads = np.append(linear, Q.rows[entries]).astype(np.int32) + np.int32(1)
    terms = sense * np.append(fields[linear], couplings[entries])
    # The errors were themselves rounded; and so, it may be, was the data when it was built.
    allowance = 4 * EPSILON * (float(np.abs(terms).sum()) + abs(constant))

    factor, (weights, exponent, lost) = 1.0, to_integers(terms, PRESOLVE_BITS)
    if (error or to_integers(terms, SEARCH_BITS + 3)[2]) and (step := _step(problem)):
        multiples = np.rint(terms / step)
        missed = float(np.abs(terms - multiples * step).sum())
        whole = to_integers(multiples, PRESOLVE_BITS)
        if missed <= LATTICE_ERROR * (error + allowance) and not whole[2]:
            factor, (weights, exponent, _), lost = step, whole, missed + allowance / 8
    error = (error + lost) * (1 + 1e-6) + allowance if error or lost else 0.0
    graph = Graph.of(problem.n + 1, tails, heads, weights)
    return graph, Scaling(sense, factor, exponent, sense * constant, error)


def to_integers(terms: Floats, bits: int) -> tuple[Longs, int, float]:
    """Even integers, the power of two that they count, and the sum of what rounding has lost."""
    exponent = max(math.frexp(float(np.abs(terms).sum()))[1] - bits, -1060)
    whole = 2 * np.rint(np.ldexp(terms, -exponent - 1))
    lost = float(np.abs(terms - np.ldexp(whole, exponent)).sum())
    return whole.astype(np.int64), exponent, lost


def _step(problem: Problem) -> float | None:
    step = lattice.common_step(*lattice.coefficients(problem)) if is_discrete(problem) else None
    return step / SUBSTEPS if step is not None and step > FINEST_STEP else None
