"""Searches for good points of `y'Cy` with `y_0 = 1`. Where `kinds` is 0, `y_i` is -1 or 1."""

from libc.math cimport fabs
from libc.stdint cimport uint64_t

from fixbound._core.dispatch cimport kernels

import numpy as np

cdef enum:
    SWEEPS = 50  # interior coordinates converge only linearly; an exact finish follows


cdef double descend_one(int n, const double *C, const signed char *kinds, double *y,
                        double *g) noexcept nogil:
    cdef int i, j, _sweep
    cdef double target, move, rest, largest, value = 0, flip = -1 if y[0] < 0 else 1
    cdef const double *row
    for i in range(n):
        target = flip * y[i]
        y[i] = min(max(target, -1), 1) if kinds[i] else (-1 if target < 0 else 1)
        g[i] = 0
    for i in range(n):
        row, move = C + <size_t> i * n, y[i]
        for j in range(n):
            g[j] += move * row[j]
    for _sweep in range(SWEEPS):
        largest = 0
        for i in range(1, n):
            row = C + <size_t> i * n
            rest = g[i] - row[i] * y[i]
            if kinds[i] and row[i] > fabs(rest):
                target = -rest / row[i]
            elif rest == 0 and fabs(y[i]) == 1:
                continue
            else:
                target = -1 if rest > 0 else 1
            move = target - y[i]
            if move != 0:
                y[i] = target
                largest = max(largest, fabs(move))
                for j in range(n):
                    g[j] += move * row[j]
        if largest < 1e-4:
            break
    for i in range(n):
        value += y[i] * g[i]
    return value


def descend(const double[:, ::1] C, const signed char[::1] kinds, double[:, ::1] points,
            int moves=0, uint64_t seed=0):
    """Make each row of `points` feasible and improve it in place; return their values.

    A row goes through `moves` moves of tabu search over the vertices, then coordinate descent.
    """
    cdef int i, p, n = C.shape[0]
    cdef double[::1] work = np.empty(4 * n)
    values = np.empty(points.shape[0])
    cdef double[::1] out = values
    with nogil:
        for p in range(points.shape[0]):
            if moves:
                for i in range(n):
                    points[p, i] = -1 if points[p, i] < 0 else 1
                kernels(0).tabu(n, &C[0, 0], &points[p, 0], moves, seed + p, &work[0])
            out[p] = descend_one(n, &C[0, 0], &kinds[0], &points[p, 0], &work[0])
    return values


def enumerate_signs(const double[:, ::1] C):
    """The least value over all signs, and its point. Exact for the standard form's integers."""
    cdef int n = C.shape[0]
    cdef double value
    if not 1 <= n <= 32:
        raise ValueError("enumeration takes 1 to 32 vertices")
    point = np.empty(n)
    cdef double[::1] y = point
    with nogil:
        value = kernels(0).enumerate(n, &C[0, 0], &y[0])
    return value, point
