"""Fixing signs one after another under `|Ay| <= h`: rounding with propagation, and enumeration.

A row can still be met while `|sum of its fixed terms| <= room`, where the room is its width plus
the sizes of its free terms. All these numbers are integers, and their sums are exact.
"""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from fixbound._core.walk cimport Walk, sparse

import numpy as np


cdef void propagate(Partial *p, Walk walk, int first, double sign, int *queue) noexcept nogil:
    """Fix a variable, and all that its rows then force. A row that is lost forces nothing."""
    cdef int i, j, k, done = 0, count = 1
    cdef int64_t e, f
    cdef double a
    assign(p, first, sign)
    queue[0] = first
    while done < count:
        i, done = queue[done], done + 1
        for e in range(p.columns.starts[i], p.columns.starts[i + 1]):
            k = p.columns.indices[e]
            if not 0 <= p.room[k] - fabs(p.total[k]) < walk.stride[k]:
                continue
            if p.room[k] == walk.widths[k]:
                continue
            for f in range(walk.rows.starts[k], walk.rows.starts[k + 1]):
                j, a = walk.rows.indices[f], walk.rows.values[f]
                if p.y[j] == 0 and fabs(p.total[k]) + 2 * fabs(a) > p.room[k]:
                    assign(p, j, -1 if a * p.total[k] > 0 else 1)
                    queue[count], count = j, count + 1


def round_in_order(Walk walk, const double[::1] point, const int64_t[::1] order):
    """Signs for the rows of `walk`: those of `point`, but for what earlier ones have forced."""
    cdef int place, i
    signs = np.empty(walk.size)
    cdef double[::1] y = signs
    cdef double[:, ::1] sums = np.empty((2, walk.height + 1))
    cdef int[::1] queue = np.empty(walk.size, np.intc)
    cdef Partial p = Partial(walk.columns, &y[0], &sums[0, 0], &sums[1, 0])
    with nogil:
        clear(&p, walk.size, walk.height, walk.widths)
        propagate(&p, walk, 0, 1, &queue[0])
        for place in range(order.shape[0]):
            i = order[place]
            if y[i] == 0:
                propagate(&p, walk, i, -1 if point[i] < 0 else 1, &queue[0])
        walk.work += 8 * walk.rows.starts[walk.height]
    return signs


cdef struct Enumeration:
    Partial partial
    int size
    const double *C
    double *fields  # row i: twice the pull of the variables before i on the later ones
    double *best
    double least
    int64_t visited, budget


cdef void visit(Enumeration *s, int i, double sign, double value) noexcept nogil:
    """Extend a partial point of value `value` by `y_i = sign`, and search on from there."""
    cdef int j, n = s.size
    cdef const double *row = s.C + i * n
    cdef double *field = s.fields + i * n
    if assign(&s.partial, i, sign):
        s.visited += 1
        value += row[i] + sign * field[i]
        if i + 1 == n:
            if value < s.least:
                s.least = value
                memcpy(s.best, s.partial.y, n * sizeof(double))
        elif s.visited <= s.budget:
            for j in range(i + 1, n):
                field[n + j] = field[j] + 2 * sign * row[j]
            visit(s, i + 1, 1, value)
            visit(s, i + 1, -1, value)
    release(&s.partial, i)


def enumerate_in_order(const double[:, ::1] C, columns, const double[::1] widths, int64_t budget):
    """The least value, its point, and the partial points visited, which may pass the budget.

    `columns` is the transpose of the rows. The value is infinite if no point is feasible.
    """
    cdef int n = C.shape[0], m = widths.shape[0]
    point = np.empty(n)
    cdef double[::1] best = point, y = np.empty(n)
    cdef double[:, ::1] sums = np.empty((2, m + 1)), fields = np.zeros((n, n))
    cdef Enumeration s = Enumeration(
        Partial(sparse(columns), &y[0], &sums[0, 0], &sums[1, 0]),
        n, &C[0, 0], &fields[0, 0], &best[0], INFINITY, 0, budget,
    )
    with nogil:
        clear(&s.partial, n, m, &widths[0] if m else NULL)
        visit(&s, 0, 1, 0)
    return s.least, point, s.visited
