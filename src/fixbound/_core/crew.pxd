from cpython.pythread cimport PyThread_type_lock

from fixbound._core.dispatch cimport Sharing, Task


cdef class Crew:
    cdef Sharing sharing  # what kernels see of it
    cdef list helpers
    cdef Task task
    cdef void *context
    cdef int unclaimed, unfinished, dismissed  # atomic
    cdef PyThread_type_lock never_free  # waiting for it is a portable way to sleep

    cdef bint work(self) noexcept nogil
    cdef void idle(self, int turns) noexcept nogil
