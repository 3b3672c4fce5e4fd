"""Packs frustrated cycles into the capacities `|w|`, by the method of multipliers.

The multipliers of the capacities are lengths `x`, under which every frustrated cycle should be at
least 1 long. With `z = centre + rate * (load - capacity)`, the lengths are `max(z, 0)`.
"""

cimport cython
from libc.stdint cimport INT64_MAX, int64_t, uint64_t
from libc.stdlib cimport free, realloc
from libc.string cimport memmove, memset

import numpy as np


cdef inline uint64_t scramble(uint64_t key) noexcept nogil:
    key = (key + 1) * 0x9E3779B97F4A7C15ULL
    key = (key ^ key >> 31) * 0xBF58476D1CE4E5B9ULL
    return key ^ key >> 29


cdef inline double positive(double z) noexcept nogil:
    return 0.5 * (z + abs(z))  # a comparison would be mispredicted half of the time


cdef void *resized(void *memory, size_t size) except NULL nogil:
    memory = realloc(memory, size)
    if memory == NULL:
        with gil:
            raise MemoryError
    return memory


@cython.final
cdef class Packing:
    """A pool of cycles with their multipliers, and the lengths of the edges."""

    def __cinit__(self, const int64_t[::1] weights, lengths):
        sizes = np.abs(weights).astype(np.float64)
        self.weights, self.unit = weights, sizes.mean()
        self.capacity, self.centre = sizes / self.unit, np.array(lengths, np.float64)
        self.state = np.column_stack([self.centre, np.zeros(len(sizes))])
        self.edges = <Edge *> &self.state[0, 0]

    def __dealloc__(self):
        free(self.cycles)
        free(self.members)
        free(self.keys)

    @property
    def lengths(self):
        """A copy of `x`."""
        return np.maximum(np.asarray(self.state)[:, 0], 0)

    @lengths.setter
    def lengths(self, const double[::1] x):
        cdef int e
        for e in range(self.centre.shape[0]):
            self.edges[e].z = self.centre[e] = x[e]

    def loads(self):
        """The sum of the multipliers on each edge, in units of weight."""
        cdef int c, k
        cdef double[::1] loads = np.zeros(self.centre.shape[0])
        with nogil:
            for c in range(self.count):
                for k in range(self.cycles[c].first, self.cycles[c].first + self.cycles[c].length):
                    loads[self.members[k]] += self.cycles[c].lam * self.unit
        return np.asarray(loads)

    def set_rates(self, const double[::1] rates):
        """Weigh the overload of each edge, for capacities with a mean of 1."""
        cdef int e, c, k
        cdef double total
        cdef Cycle *cycle
        with nogil:
            for e in range(rates.shape[0]):
                self.edges[e] = Edge(self.centre[e] - rates[e] * self.capacity[e], rates[e])
            for c in range(self.count):
                cycle, total = self.cycles + c, 0
                for k in range(cycle.first, cycle.first + cycle.length):
                    e = self.members[k]
                    self.edges[e].z += rates[e] * cycle.lam
                    total += rates[e]
                cycle.step = 1 / total

    def extend(self, const int[::1] lengths, const int[::1] members, const double[::1] lam):
        """Take in the cycles that are frustrated here. `set_rates` must follow.

        A member of -1 is a loop and is skipped; one of -2 is no edge, and spoils its cycle.
        """
        cdef int c, k, e, length, first = 0
        cdef bint frustrated, whole
        cdef int[::1] kept = np.empty(members.shape[0] + 1, np.int32)
        cdef signed char[::1] odd = np.zeros(self.weights.shape[0], np.int8)
        with nogil:
            for c in range(lengths.shape[0]):
                length, frustrated, whole = 0, False, True
                for k in range(first, first + lengths[c]):
                    if members[k] >= 0:
                        odd[members[k]] ^= 1
                    whole &= members[k] != -2
                for k in range(first, first + lengths[c]):
                    e = members[k]
                    if e >= 0 and odd[e]:
                        odd[e], kept[length] = 0, e
                        frustrated ^= self.weights[e] > 0
                        length += 1
                first += lengths[c]
                if frustrated and whole:
                    self.add(&kept[0], length, lam[c] / self.unit)

    def iterate(self, int updates, int sweeps):
        """Move the centre so many times, each after so many sweeps there and back."""
        cdef int c, e, _update, _sweep
        cdef double x
        with nogil:
            for _update in range(updates):
                for e in range(self.centre.shape[0]):
                    x = positive(self.edges[e].z)
                    self.edges[e].z += x - self.centre[e]
                    self.centre[e] = x
                for _sweep in range(sweeps):
                    for c in range(self.count):
                        self.ascend(self.cycles + c)
                    for c in reversed(range(self.count)):
                        self.ascend(self.cycles + c)

    def purge(self, double slack):
        """Drop the cycles that have no multiplier and are longer than `1 + slack`."""
        cdef int c, k, count = 0, used = 0
        cdef double length
        cdef Cycle cycle
        with nogil:
            for c in range(self.count):
                cycle, length = self.cycles[c], 0
                if cycle.lam == 0:
                    for k in range(cycle.first, cycle.first + cycle.length):
                        length += positive(self.edges[self.members[k]].z)
                    if length > 1 + slack:
                        continue
                memmove(self.members + used, self.members + cycle.first, cycle.length * sizeof(int))
                cycle.first = used
                self.cycles[count] = cycle
                count, used = count + 1, used + cycle.length
            self.count, self.used = count, used
            self.rehash()

    def pool(self):
        """The length of each cycle, all their edges, and the multipliers in units of weight."""
        cdef int c, k
        cdef int[::1] lengths = np.empty(self.count, np.int32)
        cdef int[::1] members = np.empty(self.used, np.int32)
        cdef double[::1] lam = np.empty(self.count)
        for c in range(self.count):
            lengths[c], lam[c] = self.cycles[c].length, self.cycles[c].lam * self.unit
        for k in range(self.used):
            members[k] = self.members[k]
        return np.asarray(lengths), np.asarray(members), np.asarray(lam)

    cdef int add(self, const int *members, int length, double lam) except -1 nogil:
        """Add a cycle unless it is there; say whether it was new."""
        cdef int k
        cdef double total = 0
        cdef uint64_t key = 0
        if self.count == self.cycle_room:
            k = max(2 * self.cycle_room, 256)
            self.cycles = <Cycle *> resized(self.cycles, k * sizeof(Cycle))
            self.keys = <uint64_t *> resized(self.keys, 2 * k * sizeof(uint64_t))
            self.cycle_room = k
            self.rehash()
        if self.used + length > self.member_room:
            self.members = <int *> resized(self.members, 2 * sizeof(int) * (self.used + length))
            self.member_room = 2 * (self.used + length)
        for k in range(length):
            self.members[self.used + k] = members[k]
            key += scramble(members[k])
            total += self.edges[members[k]].rate
        if not self.remember(key | 1):
            return False
        self.cycles[self.count] = Cycle(self.used, length, lam, 1 / total if total else 0, key | 1)
        self.count, self.used = self.count + 1, self.used + length
        return True

    cdef void ascend(self, Cycle *cycle) noexcept nogil:
        """A coordinate step on one multiplier, towards a length of 1."""
        cdef int k
        cdef const int *members = self.members + cycle.first
        cdef double change, length = 0
        for k in range(cycle.length):
            length += positive(self.edges[members[k]].z)
        change = max((1 - length) * cycle.step, -cycle.lam)
        if change:
            cycle.lam += change
            for k in range(cycle.length):
                self.edges[members[k]].z += change * self.edges[members[k]].rate

    cdef bint remember(self, uint64_t key) noexcept nogil:
        cdef size_t mask = 2 * <size_t> self.cycle_room - 1, place = key >> 20 & mask
        while self.keys[place] and self.keys[place] != key:
            place = (place + 1) & mask
        if self.keys[place]:
            return False
        self.keys[place] = key
        return True

    cdef void rehash(self) noexcept nogil:
        cdef int c
        if self.cycle_room:
            memset(self.keys, 0, 2 * sizeof(uint64_t) * self.cycle_room)
        for c in range(self.count):
            self.remember(self.cycles[c].key)


def repair(const int64_t[::1] weights, const int[::1] lengths, const int[::1] members,
           int64_t[::1] lam, int passes):
    """Improve whole multipliers in place, by exact coordinate steps; return `|w| - load`.

    `sum(lam) - sum(overloads)` is greatest between the two least rooms that a cycle's edges leave.
    """
    cdef int c, k, first = 0, _pass
    cdef int64_t least, second, change
    cdef int64_t[::1] room = np.abs(weights)
    with nogil:
        for c in range(lengths.shape[0]):
            for k in range(first, first + lengths[c]):
                room[members[k]] -= lam[c]
            first += lengths[c]
        for _pass in range(passes):
            first = 0
            for c in range(lengths.shape[0]):
                least = second = INT64_MAX
                for k in range(first, first + lengths[c]):
                    second = min(second, max(least, room[members[k]]))
                    least = min(least, room[members[k]])
                change = max(least + (min(second, max(least, 0)) - least) // 2, -lam[c])
                lam[c] += change
                for k in range(first, first + lengths[c]):
                    room[members[k]] -= change
                first += lengths[c]
    return np.asarray(room)
