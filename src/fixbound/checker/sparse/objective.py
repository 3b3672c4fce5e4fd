"""Ties the certificate's graph to the user's problem, in exact arithmetic."""

from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from fixbound.checker.dyadic import Dyadic
from fixbound.checker.verdict import require
from fixbound.system.arrays import Ints, Longs

if TYPE_CHECKING:
    from fixbound.problem import Problem

#: Rows in one exact operation. More cost memory, fewer cost calls.
BLOCK = 2**12


def constant_below(problem: "Problem", edges: Ints, weights: Longs, unit: Dyadic) -> Fraction:
    """A number that, with ``unit`` times the graph's value, is at most the objective."""
    n, Q, sense = problem.n, problem.entries, -1.0 if problem.maximize else 1.0
    rows = Q.rows
    curved = rows[(rows == Q.columns) & (sense * Q.values > 0)]
    two_valued = (problem.binary | (problem.lower == problem.upper))[curved]
    require(two_valued.all(), "a variable may be best between its bounds")
    require(np.isfinite([problem.lower, problem.upper]).all(), "a bound is infinite")
    require(edges.shape == (2, len(weights)), "each edge needs two ends and a weight")
    tails, heads = edges.astype(np.int64)
    keys = np.append(tails * (n + 1) + heads, (n + 1) ** 2)
    require(((tails >= 0) & (tails < heads) & (heads <= n)).all(), "an edge is out of range")
    require((np.diff(keys) > 0).all(), "the edges are not in order")
    weights, unmatched = np.append(weights, 0), np.ones(len(keys), bool)

    def miss(terms: Dyadic, tail: Longs | int, head: Longs) -> Fraction:
        wanted = tail * (n + 1) + head
        places = np.searchsorted(keys, wanted)
        places[keys[places] != wanted] = -1
        unmatched[places] = False
        return abs(terms - Dyadic(weights[places].astype(object), 0) * unit).sum()

    lower, upper = Dyadic.of(problem.lower), Dyadic.of(problem.upper)
    middle, half = (upper + lower).scaled(-1), (upper - lower).scaled(-1)
    constant, error = Fraction(sense * problem.offset), Fraction(0)
    for first in range(0, n, BLOCK):
        block, starts = np.arange(first, min(first + BLOCK, n)), Q.starts[first : first + BLOCK + 1]
        entries = slice(starts[0], starts[-1])
        i, j = rows[entries], Q.columns[entries].astype(np.int64)
        values, c = Dyadic.of(sense * Q.values[entries]), Dyadic.of(sense * problem.c[block])
        pull = (values * middle[j]).sums(starts - starts[0])
        couplings = half[i] * values * half[j]
        constant += (middle[block] * (pull.scaled(-1) + c)).sum() + couplings[i == j].sum() / 2
        error += miss(half[block] * (pull + c), 0, block + 1)
        error += miss(couplings[i < j], i[i < j] + 1, j[i < j] + 1)
    error += sum(map(abs, weights[unmatched].tolist())) * unit.sum()
    return constant - error
