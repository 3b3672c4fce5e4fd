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
