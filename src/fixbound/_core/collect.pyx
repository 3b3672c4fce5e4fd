"""Every point of a small region below a cutoff, by a depth-first search in exact integers.

With `y_0 .. y_i` fixed, the rest adds at least the least value of its own block of `C`, less the
sizes of the pulls on it. Those least values come from the same search, from the last block up.
"""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t, uint64_t

from fixbound._core.partial cimport Partial, assign, clear, release
from fixbound._core.walk cimport sparse

import numpy as np


cdef struct Search:
    Partial *rows  # NULL while a block is searched
    int size
    const double *C
    const double *floors
    double *fields  # row i: twice the pull of the variables before i on the later ones
    double cutoff, reach
    # A heap of the best points so far, with the worst on top. Bit i stands for `y_i = -1`.
    double *values
    uint64_t *masks
    int64_t count, room
    int64_t budget


cdef void keep(Search *s, double value, uint64_t mask) noexcept nogil:
    cdef int64_t child, place = s.count
    if s.count < s.room:
        s.count += 1
        while place and s.values[(place - 1) >> 1] < value:
            s.values[place], s.masks[place] = s.values[(place - 1) >> 1], s.masks[(place - 1) >> 1]
            place = (place - 1) >> 1
    else:
        place, child = 0, 1
        while child < s.count:
            child += child + 1 < s.count and s.values[child + 1] > s.values[child]
            if s.values[child] <= value:
                break
            s.values[place], s.masks[place] = s.values[child], s.masks[child]
            place, child = child, 2 * child + 1
    s.values[place], s.masks[place] = value, mask
    s.cutoff = min(s.cutoff, value + s.reach)
    if s.count == s.room:
        s.cutoff = min(s.cutoff, s.values[0])


cdef void visit(Search *s, int i, double sign, double value, uint64_t mask) noexcept nogil:
    """Extend a partial point of value `value` by `y_i = sign`, and search on from there."""
    cdef int j, n = s.size
    cdef const double *row = s.C + i * n
    cdef double *field = s.fields + i * n
    cdef double pull = 0, other = 0
    if s.rows == NULL or assign(s.rows, i, sign):
        value += row[i] + sign * field[i]
        mask |= <uint64_t> (sign < 0) << i
        for j in range(i + 1, n):
            field[n + j] = field[j] + 2 * sign * row[j]
        for j in range(i + 1, n, 2):  # two sums, so that neither waits for the other
            pull += fabs(field[n + j])
            other += fabs(field[n + j + 1]) if j + 1 < n else 0
        if value + s.floors[i + 1] - pull - other < s.cutoff:
            s.budget -= 1
            if i + 1 == n:
                keep(s, value, mask)
            elif s.budget >= 0:
                sign = -1 if field[n + i + 1] > 0 else 1
                visit(s, i + 1, sign, value, mask)
                visit(s, i + 1, -sign, value, mask)
    if s.rows != NULL:
        release(s.rows, i)


def block_floors(const double[:, ::1] C, int64_t budget):
    """For each `i > 0`, a bound on `y'Cy` in the block from `i` on; and how many are not exact.

    They are exact until the search has visited `budget` partial points.
    """
    cdef int i, j, loose = 0, n = C.shape[0]
    cdef double value
    cdef uint64_t mask
    result = np.zeros(n + 1)
    cdef double[::1] floors = result
    cdef double[:, ::1] fields = np.zeros((n + 1, n))
    cdef Search s = Search(NULL, n, &C[0, 0], &floors[0], &fields[0, 0], 0, 0, &value, &mask, 0, 1,
                           budget)
    with nogil:
        for i in range(n - 1, 0, -1):
            s.cutoff, s.count = INFINITY, 0
            visit(&s, i, 1, 0, 0)
            floors[i] = s.cutoff
            if s.budget < 0:
                loose += 1
                floors[i] = floors[i + 1] + C[i, i]
                for j in range(i + 1, n):
                    floors[i] -= 2 * fabs(C[i, j])
    return result, loose


def collect_below(const double[:, ::1] C, const double[::1] floors, columns,
                  const double[::1] widths, double cutoff, double reach, int64_t room,
                  int64_t budget):
    """Points with `y_0 = 1` and `|Ay| <= widths` as masks, their values, and whether it finished.

    If it did, within `budget` partial points, no other point lies below all of: `cutoff`, the best
    one plus `reach`, and the worst one if there are `room` of them. `columns` is `A` transposed.
    """
    cdef int n = C.shape[0], m = widths.shape[0]
    if not 1 <= n <= 64 or room < 1:
        raise ValueError("collecting takes 1 to 64 vertices, and room for a point")
    room = min(room, budget + 2 * n)
    masks, values = np.empty(room, np.uint64), np.empty(room)
    cdef uint64_t[::1] mask_view = masks
    cdef double[::1] value_view = values, y = np.empty(n)
    cdef double[:, ::1] sums = np.empty((2, m + 1)), fields = np.zeros((n + 1, n))
    cdef Partial rows
    cdef Search s = Search(NULL, n, &C[0, 0], &floors[0], &fields[0, 0], cutoff, reach,
                           &value_view[0], &mask_view[0], 0, room, budget)
    if m:
        rows = Partial(sparse(columns), &y[0], &sums[0, 0], &sums[1, 0])
        clear(&rows, n, m, &widths[0])
        s.rows = &rows
    with nogil:
        visit(&s, 0, 1, 0, 0)
    return masks[: s.count], values[: s.count], s.budget >= 0
