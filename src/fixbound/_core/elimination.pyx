"""Exact minimisation over vertices that can be eliminated at a low width: dynamic programming."""

from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport free, malloc

from fixbound._core.dispatch cimport random_below
from fixbound._core.links cimport Links

import numpy as np

cdef enum:
    WIDEST = 24  # the format's limit on the neighbours of a vertex when it is eliminated
    LOW_BITS = 8  # bits of a table's index that are translated by a lookup


cdef class Degrees:
    """Vertices in lists by degree, the last of which takes all higher degrees."""

    cdef int[::1] next, previous  # the vertices, then the head of each list
    cdef int size, top

    def __cinit__(self, int size, int top):
        self.size, self.top = size, top
        self.next = np.arange(size + top + 1, dtype=np.int32)
        self.previous = np.array(self.next)

    cdef void drop(self, int v) noexcept nogil:
        self.next[self.previous[v]], self.previous[self.next[v]] = self.next[v], self.previous[v]
        self.next[v] = self.previous[v] = v

    cdef void place(self, int v, int degree) noexcept nogil:
        cdef int head = self.size + min(degree, self.top)
        self.drop(v)
        self.next[v], self.previous[v] = head, self.previous[head]
        self.next[self.previous[head]] = v
        self.previous[head] = v

    cdef int least(self) noexcept nogil:
        cdef int head
        for head in range(self.size, self.size + self.top + 1):
            if self.next[head] != head:
                return self.next[head]
        return -1


def order_by_degree(int size, const int[::1] tails, const int[::1] heads,
                    const int64_t[::1] weights, const int[::1] shuffled, int width, bint partial):
    """An order of least degree without vertex `shuffled[0]`, and the entries of its tables.

    Where the degree passes `width`, a `partial` order leaves a vertex out; another ends short.
    """
    cdef int v, arc, a, b, degree, count = 0
    cdef int around[WIDEST]
    cdef double entries = 0
    cdef uint64_t state = shuffled[size - 1]
    width = min(width, WIDEST)
    cdef Links links = Links(size, tails, heads, weights, min(size * width, 2**28))
    cdef Degrees degrees = Degrees(size, width + 1)
    cdef int[::1] order = np.empty(size, np.int32)
    with nogil:
        for a in range(1, size):
            degrees.place(shuffled[a], links.degree[shuffled[a]])
        take_out(links, degrees, shuffled[0])
        while (v := degrees.least()) >= 0:
            degree, arc = links.degree[v], links.first[v]
            if degree > width:
                if not partial:
                    break
                take_out(links, degrees, busiest_near(links, v, &state))
                continue
            for a in range(degree):
                around[a], arc = links.arcs[arc].head, links.arcs[arc].next
                for b in range(a):
                    # The edges never outnumber the room: each belongs to the end that goes first.
                    if links.find(around[a], around[b]) < 0:
                        links.insert(around[a], around[b], 1)
            take_out(links, degrees, v)
            order[count] = v
            count += 1
            entries += 1 << degree
    return np.array(order[:count]), entries


cdef void take_out(Links links, Degrees degrees, int v) noexcept nogil:
    cdef int u
    degrees.drop(v)
    while links.first[v] >= 0:
        u = links.arcs[links.first[v]].head
        links.remove(links.first[v] >> 1)
        degrees.place(u, links.degree[u])


cdef int busiest_near(Links links, int v, uint64_t *state) noexcept nogil:
    """A neighbour of high degree, with some chance in the choice."""
    cdef int score, best = v, most = 0, arc = links.first[v]
    while arc >= 0:
        score = links.degree[links.arcs[arc].head]
        score += random_below(state, score)
        if score > most:
            best, most = links.arcs[arc].head, score
        arc = links.arcs[arc].next
    return best


cdef struct Bucket:
    int width
    int scope[WIDEST]  # the places in the order of its later neighbours, ascending
    int child  # a bucket whose table this one takes in, or -1
    int sibling
    int64_t *table  # the least value for each sign of the scope; bit 1 means -1
    size_t choices  # where the signs that attain those values start


cdef bint widen(Bucket *bucket, int place) noexcept nogil:
    """Add to a scope, unless it is full."""
    cdef int k, at = 0
    while at < bucket.width and bucket.scope[at] < place:
        at += 1
    if at < bucket.width and bucket.scope[at] == place:
        return True
    if bucket.width == WIDEST:
        return False
    for k in range(bucket.width, at, -1):
        bucket.scope[k] = bucket.scope[k - 1]
    bucket.scope[at] = place
    bucket.width += 1
    return True


cdef class Eliminator:
    """Minimises over the vertices of an order, while the others keep their signs."""

    cdef const int[::1] starts, neighbours, edges, order
    cdef const int64_t[::1] weights
    cdef int[::1] places
    cdef unsigned char[::1] memory, choices
    cdef int64_t[::1] sums
    cdef Bucket *buckets
    cdef int count

    def __cinit__(self, adjacency, const int64_t[::1] weights, const int[::1] order):
        cdef int k, widest = 0
        cdef size_t entries = 0
        self.starts, self.neighbours, self.edges = adjacency
        self.weights, self.order = weights, order
        self.places = np.full(self.starts.shape[0] - 1, -1, np.int32)
        self.memory = np.zeros((order.shape[0] + 1) * sizeof(Bucket), np.uint8)
        self.buckets, self.count = <Bucket *> &self.memory[0], order.shape[0]
        for k in range(self.count):
            self.places[order[k]], self.buckets[k].child = k, -1
        for k in range(self.count):
            if not self.find_scope(k):
                raise ValueError("the order is too wide")
            self.buckets[k].choices = entries
            entries += <size_t> 1 << self.buckets[k].width
            widest = max(widest, self.buckets[k].width)
        self.choices, self.sums = np.empty(entries, np.uint8), np.empty(2 << widest, np.int64)

    def __dealloc__(self):
        for k in range(self.count):
            free(self.buckets[k].table)

    def minimise(self, double[::1] y):
        """Improve a point in place. On a tie a vertex changes its sign, to cross plateaus."""
        cdef int k, bit
        cdef size_t index
        cdef Bucket *bucket
        with nogil:
            for k in range(self.count):
                self.buckets[k].table = <int64_t *> malloc(8 << self.buckets[k].width)
                if self.buckets[k].table == NULL:
                    with gil:
                        raise MemoryError
                self.fill(k, &y[0])
            for k in reversed(range(self.count)):
                bucket, index = self.buckets + k, 0
                for bit in range(bucket.width):
                    index |= <size_t> (y[self.order[bucket.scope[bit]]] < 0) << bit
                y[self.order[k]] = -1 if self.choices[bucket.choices + index] else 1
                free(bucket.table)
                bucket.table = NULL

    cdef bint find_scope(self, int k) noexcept nogil:
        cdef int arc, bit, v = self.order[k], child = self.buckets[k].child
        cdef Bucket *bucket = self.buckets + k
        for arc in range(self.starts[v], self.starts[v + 1]):
            if self.places[self.neighbours[arc]] > k:
                if not widen(bucket, self.places[self.neighbours[arc]]):
                    return False
        while child >= 0:
            for bit in range(1, self.buckets[child].width):
                if not widen(bucket, self.buckets[child].scope[bit]):
                    return False
            child = self.buckets[child].sibling
        if bucket.width:
            bucket.sibling = self.buckets[bucket.scope[0]].child
            self.buckets[bucket.scope[0]].child = k
        return True

    cdef void fill(self, int k, const double *y) noexcept nogil:
        """`sums` gets the terms of a vertex, whose own sign is bit 0; its table gets their least."""
        cdef Bucket *bucket = self.buckets + k
        cdef int arc, bit, place, v = self.order[k], child = bucket.child
        cdef int64_t index, field = 0, tie = y[v] > 0
        cdef int64_t couplings[WIDEST]
        cdef int64_t *sums = &self.sums[0]
        cdef unsigned char *choices = &self.choices[bucket.choices]
        for bit in range(bucket.width):
            couplings[bit] = 0
        for arc in range(self.starts[v], self.starts[v + 1]):
            place = self.places[self.neighbours[arc]]
            if place < 0:
                field += self.weights[self.edges[arc]] * <int64_t> y[self.neighbours[arc]]
            elif place > k:
                bit = 0
                while bucket.scope[bit] != place:
                    bit += 1
                couplings[bit] = self.weights[self.edges[arc]]
                field += couplings[bit]
        sums[0], sums[1] = field, -field
        for bit in range(bucket.width):
            for index in range(0, 2 << bit, 2):
                sums[(2 << bit) + index] = sums[index] - 2 * couplings[bit]
                sums[(2 << bit) + index + 1] = sums[index + 1] + 2 * couplings[bit]
        while child >= 0:
            take_in(bucket, self.buckets + child, sums)
            child = self.buckets[child].sibling
        for index in range(1 << bucket.width):
            choices[index] = sums[2 * index + 1] < sums[2 * index] + tie
            bucket.table[index] = min(sums[2 * index], sums[2 * index + 1])


cdef void take_in(const Bucket *bucket, Bucket *child, int64_t *sums) noexcept nogil:
    """Add a child's table to its parent's sums, and free it."""
    cdef int bit, high, index, base, own = 1, low_bits = min(bucket.width + 1, LOW_BITS)
    cdef int strides[WIDEST + 1]  # in the child's table, of each bit of the parent's index
    cdef int low[1 << LOW_BITS]
    strides[0], low[0] = 1, 0
    for bit in range(bucket.width):
        strides[bit + 1] = 0
        if own < child.width and child.scope[own] == bucket.scope[bit]:
            strides[bit + 1] = 1 << own
            own += 1
    for bit in range(low_bits):
        for index in range(1 << bit):
            low[(1 << bit) + index] = low[index] + strides[bit]
    for high in range(2 << bucket.width >> low_bits):
        base = 0
        for bit in range(bucket.width + 1 - low_bits):
            base += strides[low_bits + bit] * (high >> bit & 1)
        for index in range(1 << low_bits):
            sums[(high << low_bits) + index] += child.table[base + low[index]]
    free(child.table)
    child.table = NULL
