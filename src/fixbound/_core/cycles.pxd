from libc.stdint cimport int64_t, uint64_t


cdef struct Edge:
    double z  # its length is max(z, 0)
    double rate  # how far a unit of load moves z


cdef struct Cycle:
    int first  # in `members`
    int length
    double lam
    double step  # one over the sum of its edges' rates
    uint64_t key


cdef class Packing:
    cdef const int64_t[::1] weights
    cdef double[::1] capacity, centre
    cdef double[:, ::1] state
    cdef Edge *edges
    cdef Cycle *cycles
    cdef int *members
    cdef uint64_t *keys  # a hash set of the cycles, with twice their room
    cdef readonly int count, used
    cdef int cycle_room, member_room
    cdef double unit

    cdef int add(self, const int *members, int length, double lam) except -1 nogil
    cdef void ascend(self, Cycle *cycle) noexcept nogil
    cdef bint remember(self, uint64_t key) noexcept nogil
    cdef void rehash(self) noexcept nogil
