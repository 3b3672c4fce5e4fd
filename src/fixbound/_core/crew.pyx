"""Threads that share the kernels' loops with the thread that calls them.

A loop is cut into parts, and whoever is free claims the next. So the caller never waits for a
helper that has not begun, and the result does not depend on who ran which part.
"""

from cpython.pythread cimport (
    NOWAIT_LOCK,
    PyThread_acquire_lock,
    PyThread_allocate_lock,
    PyThread_free_lock,
    PyThread_release_lock,
)

import threading

cdef extern from * nogil:
    """
    #define load(place) __atomic_load_n(place, __ATOMIC_ACQUIRE)
    #define store(place, value) __atomic_store_n(place, value, __ATOMIC_RELEASE)
    #define decrement(place) __atomic_sub_fetch(place, 1, __ATOMIC_RELEASE)
    #define exchange(place, old, value) __sync_bool_compare_and_swap(place, old, value)
    #if defined(__x86_64__)
    #define relax() __asm__ volatile("pause")
    #elif defined(__aarch64__)
    #define relax() __asm__ volatile("isb")
    #else
    #define relax()
    #endif
    """
    int load(int *place)
    void store(int *place, int value)
    void decrement(int *place)
    bint exchange(int *place, int old, int value)
    void relax()
    int PyThread_acquire_lock_timed(PyThread_type_lock lock, long long microseconds, int signals)

cdef enum:
    SPINS = 30_000  # turns before a waiting thread sleeps: a quicker start, against a busy core
    NAP = 50  # microseconds


cdef class Crew:
    """The caller and `size - 1` helpers, which live inside a `with` block."""

    def __cinit__(self, int size):
        self.sharing = Sharing(max(size, 1), <void *> self, share)
        self.never_free = PyThread_allocate_lock()
        if self.never_free == NULL:
            raise MemoryError()
        PyThread_acquire_lock(self.never_free, NOWAIT_LOCK)

    def __dealloc__(self):
        if self.never_free != NULL:
            PyThread_release_lock(self.never_free)
            PyThread_free_lock(self.never_free)

    def __enter__(self):
        self.helpers = []
        store(&self.dismissed, False)
        for _ in range(self.sharing.size - 1):
            helper = threading.Thread(target=self._serve, name="fixbound-crew", daemon=True)
            try:
                helper.start()
            except RuntimeError:  # no more threads are allowed; the others do its share
                break
            self.helpers.append(helper)
        return self

    def __exit__(self, *_error):
        store(&self.dismissed, True)
        for helper in self.helpers:
            helper.join()

    def _serve(self):
        cdef int turns = 0
        with nogil:
            while not load(&self.dismissed):
                turns = 0 if self.work() else min(turns + 1, SPINS)
                self.idle(turns)

    cdef bint work(self) noexcept nogil:
        """Run parts while there are any, and say if there were."""
        cdef bint worked = False
        cdef int left = load(&self.unclaimed)
        while left:
            if exchange(&self.unclaimed, left, left - 1):
                self.task(self.context, left - 1)  # these stay until every part is finished
                decrement(&self.unfinished)
                worked = True
            left = load(&self.unclaimed)
        return worked

    cdef void idle(self, int turns) noexcept nogil:
        if turns < SPINS:
            relax()
        else:
            PyThread_acquire_lock_timed(self.never_free, NAP, False)


cdef void share(void *crew, Task task, void *context, int parts) noexcept nogil:
    cdef int turns = 0
    (<Crew> crew).task = task
    (<Crew> crew).context = context
    store(&(<Crew> crew).unfinished, parts)
    store(&(<Crew> crew).unclaimed, parts)
    (<Crew> crew).work()
    while load(&(<Crew> crew).unfinished):
        turns = min(turns + 1, SPINS)
        (<Crew> crew).idle(turns)
