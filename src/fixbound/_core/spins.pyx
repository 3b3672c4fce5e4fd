"""Sweeps over a graph whose vertices hold rows: the signs of many points, or unit vectors.

A dense matrix is swept for one point, since there only the flips cost anything.
"""

from libc.stdint cimport uint64_t

from fixbound._core.dispatch cimport REPLICAS, VARIATES, WIDEST_ROW, Couplings, kernels

import numpy as np

#: The number of points.
POPULATION = REPLICAS
#: The exponential variates that a sweep draws from.
TABLE = VARIATES + REPLICAS


def metropolis(const int[::1] starts, const int[::1] neighbours, const float[::1] weights,
               float[:, ::1] spins, const double[::1] temperatures, const float[::1] variates,
               uint64_t seed):
    """Sweep once at each temperature. `weights` are those of the arcs; a column is a point."""
    cdef int k
    cdef Couplings graph = Couplings(spins.shape[0], &starts[0], &neighbours[0], &weights[0])
    if spins.shape[1] != REPLICAS or variates.shape[0] != TABLE:
        raise ValueError("the spins or the variates have the wrong shape")
    with nogil:
        for k in range(temperatures.shape[0]):
            kernels(0).metropolis(&graph, &spins[0, 0], temperatures[k], &variates[0], &seed)


def metropolis_dense(const float[:, ::1] couplings, float[::1] y, float[::1] fields,
                     const double[::1] temperatures, const float[:, ::1] variates):
    """Sweep once at each temperature, and keep `fields = couplings @ y`. The diagonal is 0."""
    cdef int i, j, k, n = y.shape[0]
    cdef float move
    cdef float *field = &fields[0]
    cdef const float *row
    with nogil:
        for k in range(temperatures.shape[0]):
            for i in range(n):
                move = -2 * y[i]
                if move * field[i] <= temperatures[k] * variates[k, i]:
                    y[i], row = -y[i], &couplings[i, 0]
                    for j in range(n):
                        field[j] += move * row[j]


def values(const int[::1] tails, const int[::1] heads, const double[::1] weights,
           const float[:, ::1] spins):
    """The value of each column."""
    cdef int e, k
    cdef double totals[REPLICAS]
    cdef const float *a
    cdef const float *b
    for k in range(REPLICAS):
        totals[k] = 0
    with nogil:
        for e in range(tails.shape[0]):
            a, b = &spins[tails[e], 0], &spins[heads[e], 0]
            for k in range(REPLICAS):
                totals[k] += weights[e] * (a[k] * b[k])
    return np.array([totals[k] for k in range(REPLICAS)])


def align(const int[::1] starts, const int[::1] neighbours, const float[::1] weights,
          float[:, ::1] factor, int sweeps, float overshoot):
    """Lower the sum of `w <row, row>` over unit rows; return the size of the pull on each."""
    cdef int _sweep, width = factor.shape[1]
    cdef Couplings graph = Couplings(factor.shape[0], &starts[0], &neighbours[0], &weights[0])
    cdef float[::1] pulls = np.zeros(graph.size, np.float32)
    if width % 16 or width > WIDEST_ROW:
        raise ValueError("the factor has the wrong width")
    with nogil:
        for _sweep in range(sweeps):
            kernels(width).align(&graph, &factor[0, 0], width, overshoot, &pulls[0])
    return np.asarray(pulls)


def cosines(const int[::1] tails, const int[::1] heads, const float[:, ::1] factor):
    """The product of the two rows of each edge."""
    cdef int count = tails.shape[0], width = factor.shape[1]
    cdef double[::1] out = np.empty(count)
    if width % 16:
        raise ValueError("the factor has the wrong width")
    with nogil:
        kernels(width).cosines(count, &tails[0], &heads[0], &factor[0, 0], width, &out[0])
    return np.asarray(out)
