"""Simulated annealing of several points at once, one in each lane of a vector."""

from libc.stdint cimport uint64_t

from fixbound._core.dispatch cimport REPLICAS, VARIATES, Couplings, kernels

import numpy as np

#: The number of points.
POPULATION = REPLICAS
#: The exponential variates that a sweep draws from.
TABLE = VARIATES + REPLICAS


def sweep(const int[::1] starts, const int[::1] neighbours, const float[::1] weights,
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
