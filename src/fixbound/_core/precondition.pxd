from fixbound._core.dispatch cimport Descent, Lagrangian


cdef class Preconditioner:
    cdef int n
    cdef float[:, ::1] inverse  # its lower triangle, laid out like the Lagrangian's matrices
    cdef float[::1] damping, scale, slack_scale, probe, image, column_scale, cut_sum
    # Multiples of `damping` that make the slack semidefinite, as last estimated.
    cdef double shift

    # Fits to the latest gradient, and points the descent at the result.
    cdef void fit(self, const Lagrangian *L, Descent *D, double ridge) noexcept nogil
    cdef void scale_columns(self, const Lagrangian *L) noexcept nogil
    cdef bint invert(self, const Lagrangian *L, double multiple) noexcept nogil
    cdef double largest_eigenvalue(self) noexcept nogil
