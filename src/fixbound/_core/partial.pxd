# Signs that are fixed so far, and what they leave of each row of `|Ay| <= h`.

from libc.math cimport fabs
from libc.stdint cimport int64_t

from fixbound._core.walk cimport Sparse


cdef struct Partial:
    Sparse columns
    double *y  # 0 where it is free
    double *total
    double *room


cdef inline bint assign(Partial *p, int i, double sign) noexcept nogil:
    """Whether the rows of `i` can all still be met."""
    cdef int k
    cdef int64_t e
    cdef bint possible = True
    p.y[i] = sign
    for e in range(p.columns.starts[i], p.columns.starts[i + 1]):
        k = p.columns.indices[e]
        p.total[k] += sign * p.columns.values[e]
        p.room[k] -= fabs(p.columns.values[e])
        possible &= fabs(p.total[k]) <= p.room[k]
    return possible


cdef inline void release(Partial *p, int i) noexcept nogil:
    cdef int k
    cdef int64_t e
    for e in range(p.columns.starts[i], p.columns.starts[i + 1]):
        k = p.columns.indices[e]
        p.total[k] -= p.y[i] * p.columns.values[e]
        p.room[k] += fabs(p.columns.values[e])
    p.y[i] = 0


cdef inline void clear(Partial *p, int size, int height, const double *widths) noexcept nogil:
    cdef int i, k
    for k in range(height):
        p.total[k], p.room[k] = 0, widths[k]
    for i in range(size):
        p.y[i] = 0
        release(p, i)
