from libc.math cimport fabs
from libc.stdint cimport int64_t, uint64_t


cdef struct Sparse:
    const int64_t *starts
    const int *indices
    const double *values


cdef class Walk:
    cdef object arrays  # owns all that the pointers below point into
    cdef int size, height
    cdef const double *C
    cdef Sparse rows, columns
    cdef const double *widths
    # For each row, the most that one flip moves it, and the weight that it starts with.
    cdef double *stride
    cdef double *base

    cdef double *y
    cdef readonly double value
    cdef double *activity
    cdef double *weights
    # The weighted sum of the rows' excesses.
    cdef double violation
    # What a flip of each variable would add to `value`, and to `violation`.
    cdef double *cost
    cdef double *harm
    # The violated rows, and the place of each among them.
    cdef readonly int violated
    cdef int *broken
    cdef int *place

    cdef double *best
    cdef readonly double best_value
    # Inner steps so far, each about a nanosecond.
    cdef readonly int64_t work
    cdef uint64_t random

    cdef void flip(self, int i) noexcept nogil
    cdef void add_weight(self, int k, double weight) noexcept nogil
    cdef void fade_weights(self, double share) noexcept nogil
    cdef void move_row(self, int k, double activity) noexcept nogil
    cdef void keep_if_best(self) noexcept nogil


cdef inline double excess(double activity, double width) noexcept nogil:
    cdef double over = fabs(activity) - width
    return 0.5 * (over + fabs(over))


cdef inline Sparse sparse(matrix):
    """A view of a `Csr`, which the caller keeps alive."""
    cdef const int64_t[::1] starts = matrix.starts
    cdef const int[::1] indices = matrix.columns
    cdef const double[::1] values = matrix.values
    if values.shape[0] == 0:
        return Sparse(&starts[0], NULL, NULL)
    return Sparse(&starts[0], &indices[0], &values[0])


cdef extern from "simd/kernels.h" nogil:
    unsigned int random_below(uint64_t *state, unsigned int limit)
