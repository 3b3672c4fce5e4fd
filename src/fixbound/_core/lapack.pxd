# Symmetric matrices are stored by rows, `stride` apart, and only their lower triangles count.
ctypedef fused real:
    float
    double

# Replaces `A` by its Cholesky factor; returns whether it has one.
cdef bint factorise(int n, real *A, int stride) noexcept nogil
# Replaces that factor by the inverse of `A`; returns whether it has one.
cdef bint invert_factor(int n, real *A, int stride) noexcept nogil
# `y = Ax`
cdef void multiply(int n, const float *A, int stride, const float *x, float *y) noexcept nogil
# `x` becomes the solution of `LL'x = x`, for the factor `L`.
cdef void solve_in_place(int n, const double *L, int stride, double *x) noexcept nogil
# `C = op(A) op(B) + keep * C` for whole matrices. `how` has a "T" or an "N" for each factor.
cdef void product(const char *how, int rows, int columns, int inner, const double *A,
                  const double *B, double keep, double *C) noexcept nogil
# `A += B'B`, for `count` whole rows `B`.
cdef void add_gram(int n, int count, const double *B, double *A) noexcept nogil


cdef class PositivePart:
    cdef int n, rank
    cdef double[::1] values, work, indices
    cdef double[:, ::1] vectors

    # Returns `rank` rows `F`, where `F'F` is the nearest semidefinite matrix. It destroys `A`.
    cdef const double *factor(self, double *A) noexcept nogil
