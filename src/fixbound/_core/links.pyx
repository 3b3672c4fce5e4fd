"""A graph in which an edge is found, inserted and removed in constant time."""

cimport cython
from libc.stdint cimport int64_t, uint64_t

import numpy as np

cdef enum:
    LINE = 16


cdef inline int *bucket(Links links, int u, int v) noexcept nogil:
    """Parallel edges of a lattice share a line of the cache."""
    cdef uint64_t low = min(u, v), key = low // LINE << 32 | max(u, v) - low
    return links.buckets + ((key * 0x9E3779B97F4A7C15ULL >> links.shift) ^ low % LINE)


@cython.final
cdef class Links:
    """It starts with these edges, which must be distinct, and has room for `spare` more."""

    def __cinit__(self, int size, const int[::1] tails, const int[::1] heads,
                  const int64_t[::1] weights, int spare):
        self.size, self.capacity = size, tails.shape[0] + spare + 1
        cdef int e, bits = int(max(self.capacity, LINE)).bit_length()
        cdef int[::1] arcs = np.empty(6 * <size_t> self.capacity, np.int32)
        cdef int[::1] chain = np.arange(1, self.capacity + 1, dtype=np.int32)
        cdef int[::1] buckets = np.full(1 << bits, -1, np.int32)
        cdef int64_t[::1] values = np.zeros(self.capacity, np.int64)
        self.memory = arcs, chain, buckets, values
        self.arcs, self.weights = <Arc *> &arcs[0], &values[0]
        self.chain, self.buckets, self.shift = &chain[0], &buckets[0], 64 - bits
        self.first, self.degree = np.full(size, -1, np.int32), np.zeros(size, np.int32)
        with nogil:
            for e in range(tails.shape[0]):
                self.insert(tails[e], heads[e], weights[e])

    def edges(self):
        """The tails, heads and weights, in no order."""
        ends = np.asarray(self.memory[0]).reshape(-1, 2, 3)[:, :, 0]
        weights = np.asarray(self.memory[3])
        return ends[weights != 0, 0], ends[weights != 0, 1], weights[weights != 0]

    cdef int find(self, int u, int v) noexcept nogil:
        """The edge between two vertices, or -1."""
        cdef int a, b, e = bucket(self, u, v)[0]
        while e >= 0:
            a, b = self.arcs[2 * e].head, self.arcs[2 * e + 1].head
            if (a == u and b == v) or (a == v and b == u):
                break
            e = self.chain[e]
        return e

    cdef int insert(self, int u, int v, int64_t weight) noexcept nogil:
        """The new edge, for which there must be room."""
        cdef int arc, e = self.unused
        cdef int *head = bucket(self, u, v)
        self.count += 1
        self.unused = self.chain[e]
        self.chain[e], self.weights[e] = head[0], weight
        head[0] = e
        for arc in range(2 * e, 2 * e + 2):
            self.arcs[arc] = Arc(v, self.first[u], -1)
            if self.first[u] >= 0:
                self.arcs[self.first[u]].previous = arc
            self.first[u] = arc
            self.degree[u] += 1
            u, v = v, u
        return e

    cdef void remove(self, int edge) noexcept nogil:
        cdef int arc, tail
        cdef Arc gone
        cdef int *link = bucket(self, self.arcs[2 * edge].head, self.arcs[2 * edge + 1].head)
        while link[0] != edge:
            link = self.chain + link[0]
        link[0] = self.chain[edge]
        self.chain[edge], self.weights[edge] = self.unused, 0
        self.unused = edge
        self.count -= 1
        for arc in range(2 * edge, 2 * edge + 2):
            gone, tail = self.arcs[arc], self.arcs[arc ^ 1].head
            if gone.previous >= 0:
                self.arcs[gone.previous].next = gone.next
            else:
                self.first[tail] = gone.next
            if gone.next >= 0:
                self.arcs[gone.next].previous = gone.previous
            self.degree[tail] -= 1
