"""Picks one member of each group, depth first, in search of a total cost below a cutoff.

No cost of a pair is negative. So the cheapest member of each open group, given the picks so far,
adds up to a bound. All finite costs are integers, and their sums are exact.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t

import numpy as np

#: A search gives up once it has used more of its budget than this share,
cdef double TRIAL = 0.01
#: and this many times the share of its tree that is done. More finishes lopsided trees.
cdef double PATIENCE = 2.0

cdef enum:
    EXHAUSTED, FOUND, GAVE_UP


cdef struct Search:
    int size, groups
    const double *pairs
    const int64_t *starts
    double *costs  # row d: what each member would add to the first d picks
    int *picks  # -1 in an open group
    double *least
    double cutoff, done
    int64_t visited, budget


cdef double bound_of(Search *s, const double *costs, double value) noexcept nogil:
    cdef int g, i
    cdef double least
    for g in range(s.groups):
        if s.picks[g] < 0:
            least = INFINITY
            for i in range(s.starts[g], s.starts[g + 1]):
                least = min(least, costs[i])
            s.least[g] = least
            value += least
    return value


cdef int tightest(Search *s, const double *costs, double bound, int *fewest) noexcept nogil:
    """The first open group with the fewest members that keep the bound below the cutoff."""
    cdef int g, i, count, chosen = 0
    fewest[0] = s.size + 1
    for g in range(s.groups):
        if s.picks[g] < 0 and fewest[0] > 1:
            count = 0
            for i in range(s.starts[g], s.starts[g + 1]):
                count += bound - s.least[g] + costs[i] < s.cutoff
            if count < fewest[0]:
                chosen, fewest[0] = g, count
    return chosen


cdef int visit(Search *s, int depth, double value, double share) noexcept nogil:
    cdef int g, i, j, count, outcome, n = s.size
    cdef double *costs = s.costs + depth * n
    cdef const double *row
    cdef double others, bound = bound_of(s, costs, value)
    s.visited += 1
    if bound >= s.cutoff:
        s.done += share
        return EXHAUSTED
    if depth == s.groups:
        return FOUND
    g = tightest(s, costs, bound, &count)
    others = bound - s.least[g]
    for i in range(s.starts[g], s.starts[g + 1]):
        if others + costs[i] < s.cutoff:
            if s.visited >= s.budget * min(1.0, TRIAL + PATIENCE * s.done):
                return GAVE_UP
            s.picks[g], row = i, s.pairs + i * n
            for j in range(n):
                costs[n + j] = costs[j] + row[j]
            outcome = visit(s, depth + 1, value + costs[i], share / count)
            if outcome != EXHAUSTED:
                return outcome
    s.picks[g] = -1
    return EXHAUSTED


def pick_below(const double[::1] singles, const double[:, ::1] pairs, const int64_t[::1] starts,
               double cutoff, int64_t budget):
    """Whether there are no such picks; some picks, or None; and the partial picks visited.

    Group `g` has the members from `starts[g]` to `starts[g + 1]`.
    """
    cdef int outcome, n = singles.shape[0], groups = starts.shape[0] - 1
    cdef double[:, ::1] costs = np.tile(singles, (groups + 1, 1))
    cdef double[::1] least = np.empty(groups)
    cdef int[::1] picks = np.full(groups, -1, np.intc)
    cdef Search s = Search(
        n, groups, &pairs[0, 0], &starts[0], &costs[0, 0], &picks[0], &least[0],
        cutoff, 0, 0, budget,
    )
    with nogil:
        outcome = visit(&s, 0, 0, 1)
    return outcome == EXHAUSTED, np.asarray(picks) if outcome == FOUND else None, s.visited
