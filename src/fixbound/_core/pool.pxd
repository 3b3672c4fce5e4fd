from fixbound._core.dispatch cimport Cut


cdef class Pool:
    # Distinct cuts in canonical form, ordered by size and then by `plus`.
    cdef Cut *cuts
    cdef int count

    cdef int add(self, Cut *candidates, int count, int limit) except -1 nogil
    cdef int rebuild(self, Cut *extra, int count) except -1 nogil


# Writes the canonical form of distinct signed vertices.
cdef void make_cut(Cut *cut, const int *vertices, int size, float lam) noexcept nogil


cdef inline int signed_vertex(const Cut *cut, int position) noexcept nogil:
    return 2 * cut.vertex[position] + (position >= cut.plus)
