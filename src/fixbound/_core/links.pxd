from libc.stdint cimport int64_t


# Edge `e` has the arcs `2 * e` and `2 * e + 1`. Lists end with -1.
cdef struct Arc:
    int head
    int next  # among the arcs that leave the same vertex
    int previous


cdef class Links:
    cdef int size
    cdef int[::1] first, degree  # of each vertex
    cdef Arc *arcs
    cdef int64_t *weights  # of each edge; 0 once it is removed
    cdef int *chain  # the next edge in the same bucket of the hash table, or the next unused one
    cdef int *buckets
    cdef int count, unused, shift, capacity
    cdef object memory

    cdef int find(self, int u, int v) noexcept nogil
    cdef int insert(self, int u, int v, int64_t weight) noexcept nogil
    cdef void remove(self, int edge) noexcept nogil
