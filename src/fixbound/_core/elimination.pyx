"""Dynamic programming: the least weight of violated edges, by eliminating vertices in an order.

A vertex's bucket takes in its edges to later vertices, and the tables of earlier buckets that
depend on it. Its own table holds their least sum for each sign of the later vertices, its scope.
A table is stored less its first entry, so that on small weights a byte holds each entry.
A table that no held vertex touches is the same at opposite signs, so half of it is filled.
"""

from libc.stdint cimport int8_t, int16_t, int64_t, uint8_t, uint64_t
from libc.stdlib cimport free, llabs, malloc
from libc.string cimport memcpy

import numpy as np

cdef extern from * nogil:
    uint64_t reversed_bytes "__builtin_bswap64"(uint64_t word)

cdef enum:
    LARGEST_SCOPE = 28
    # A table is filled in runs of 2**bits entries. Long runs repay their start, short ones are
    # more often contiguous in the tables that they read.
    FEWEST_BITS = 5
    MOST_BITS = 10

ctypedef fused entry:
    int8_t
    int16_t
    int64_t


cdef struct Bucket:
    int width
    int scope[LARGEST_SCOPE]  # places in the order, ascending; in an index, bit 1 means -1
    int child  # the widest bucket whose table this one takes in, or -1
    int sibling
    int64_t reach  # the weight of the edges from the scope to vertices that the table covers
    bint symmetric  # no edge leads from the vertices that the table covers to a held one
    void *table
    int64_t choices  # where the bits start that tell its best sign, or -1 if they are not kept
    # While its parent is filled: where the run starts, and its move when a carry ends at a bit.
    int64_t base
    int64_t jumps[LARGEST_SCOPE]
    int *gather  # where each entry of a run lies


cdef bint widen(Bucket *bucket, int place) noexcept nogil:
    """Add to a scope, unless it is full."""
    cdef int k, at = 0
    while at < bucket.width and bucket.scope[at] < place:
        at += 1
    if at < bucket.width and bucket.scope[at] == place:
        return True
    if bucket.width == LARGEST_SCOPE:
        return False
    for k in range(bucket.width, at, -1):
        bucket.scope[k] = bucket.scope[k - 1]
    bucket.scope[at] = place
    bucket.width += 1
    return True


cdef inline int filled_bits(const Bucket *bucket) noexcept nogil:
    """In half a table, the latest vertex has the sign 1. A single run is not worth halving."""
    return bucket.width - (bucket.symmetric and bucket.width > MOST_BITS)


cdef class Eliminator:
    """Minimises over the vertices of an order, while the others keep their signs in `y`."""

    cdef const int[::1] starts, neighbours, edges, order
    cdef const int64_t[::1] weights
    cdef double[::1] y
    cdef int[::1] places
    cdef uint8_t[::1] memory, choices
    cdef int[::1] gathers
    cdef Bucket *buckets
    cdef void *spares[LARGEST_SCOPE + 1]  # a table of each width, since fresh pages are slow
    cdef int count, done
    #: The bytes of an entry, and the entries that are filled.
    cdef readonly int itemsize
    cdef readonly int64_t entries
    #: The most bytes of tables at one time, spares aside.
    cdef readonly int64_t peak
    #: The least weight of violated edges at the ordered vertices, once all are eliminated.
    cdef readonly int64_t violation

    def __cinit__(self, adjacency, const int64_t[::1] weights, const int[::1] order, double[::1] y):
        cdef int k, child, children, most = 0
        cdef int64_t live = 0, largest = 0
        self.starts, self.neighbours, self.edges = adjacency
        self.weights, self.order, self.y = weights, order, y
        self.places = np.full(y.shape[0], -1, np.int32)
        self.memory = np.zeros((order.shape[0] + 1) * sizeof(Bucket), np.uint8)
        self.buckets, self.count = <Bucket *> &self.memory[0], order.shape[0]
        for k in range(self.count):
            self.places[order[k]], self.buckets[k].child, self.buckets[k].choices = k, -1, -1
        for k in range(self.count):
            largest = max(largest, self.plan(k))
            self.entries += 1 << filled_bits(self.buckets + k)
            live += 1 << self.buckets[k].width
            self.peak, child, children = max(self.peak, live), self.buckets[k].child, 0
            while child >= 0:
                live -= 1 << self.buckets[child].width
                child, children = self.buckets[child].sibling, children + 1
            most = max(most, children << min(self.buckets[k].width, MOST_BITS))
        self.itemsize = 1 if largest < 2**7 else 2 if largest < 2**15 else 8
        self.peak *= self.itemsize
        self.gathers = np.empty(most + 1, np.int32)

    def __dealloc__(self):
        for k in range(self.count):
            free(self.buckets[k].table)
        for k in range(LARGEST_SCOPE + 1):
            free(self.spares[k])

    def remember(self, int64_t size):
        """Keep the best signs of as many of the last vertices as fit in `size` bytes.

        Returns how many vertices come before those.
        """
        cdef int k = self.count
        cdef int64_t used = 0
        while k and used + (1 << filled_bits(self.buckets + k - 1) >> 3) < size:
            k -= 1
            self.buckets[k].choices = used
            used += max(1 << filled_bits(self.buckets + k) >> 3, 1)
        self.choices = np.empty(used + 1, np.uint8)
        return k

    def advance(self, int64_t entries):
        """Fill about so many entries; say whether all are done. Then `y` has the kept signs."""
        cdef int k, bit, turned
        cdef int64_t index
        cdef Bucket *bucket
        with nogil:
            while self.done < self.count and entries > 0:
                if self.itemsize == 1:
                    fill(self, <int8_t *> self.allocate())
                elif self.itemsize == 2:
                    fill(self, <int16_t *> self.allocate())
                else:
                    fill(self, <int64_t *> self.allocate())
                entries -= 1 << self.buckets[self.done].width
                self.release()
                self.done += 1
        if self.done < self.count:
            return False
        for k in reversed(range(self.count)):
            bucket, index = self.buckets + k, 0
            if bucket.choices < 0:
                break
            for bit in range(bucket.width):
                index |= (self.y[self.order[bucket.scope[bit]]] < 0) << bit
            turned = index >> filled_bits(bucket)
            if turned:
                index ^= (1 << bucket.width) - 1
            bit = self.choices[bucket.choices + (index >> 3)] >> (index & 7) & 1
            self.y[self.order[k]] = 1 - 2 * (bit ^ turned)
        return True

    cdef int64_t plan(self, int k) except -1:
        """Find a bucket's scope and parent; return the most by which two of its sums can differ."""
        cdef Bucket *bucket = self.buckets + k
        cdef int arc, bit, place, v = self.order[k], child = bucket.child
        cdef int *link
        cdef int64_t weight, spread = 0
        cdef bint fits = True
        bucket.symmetric = True
        while child >= 0:
            bucket.symmetric &= self.buckets[child].symmetric
            for bit in range(1, self.buckets[child].width):
                fits &= widen(bucket, self.buckets[child].scope[bit])
            spread += self.buckets[child].reach
            child = self.buckets[child].sibling
        bucket.reach = spread
        for arc in range(self.starts[v], self.starts[v + 1]):
            place, weight = self.places[self.neighbours[arc]], llabs(self.weights[self.edges[arc]])
            bucket.symmetric &= place >= 0
            if place > k:
                fits &= widen(bucket, place)
                bucket.reach += weight
            if 0 <= place < k:
                bucket.reach -= weight
            else:
                spread += weight
        if not fits:
            raise ValueError("the order is too wide")
        if bucket.width:
            link = &self.buckets[bucket.scope[0]].child
            if link[0] >= 0 and self.buckets[link[0]].width > bucket.width:
                link = &self.buckets[link[0]].sibling
            bucket.sibling, link[0] = link[0], k
        return spread

    cdef void *allocate(self) except NULL nogil:
        cdef Bucket *bucket = self.buckets + self.done
        bucket.table, self.spares[bucket.width] = self.spares[bucket.width], NULL
        if bucket.table == NULL:
            bucket.table = malloc(<size_t> self.itemsize << bucket.width)
        if bucket.table == NULL:
            with gil:
                raise MemoryError
        return bucket.table

    cdef void release(self) noexcept nogil:
        cdef Bucket *child
        cdef int k = self.buckets[self.done].child
        while k >= 0:
            child = self.buckets + k
            free(self.spares[child.width])
            self.spares[child.width], child.table, k = child.table, NULL, child.sibling

    cdef int64_t own_terms(self, int64_t *changes, int64_t *total) noexcept nogil:
        """The weight of the bucket's edges that all +1 violate; what a -1 adds; and their total."""
        cdef Bucket *bucket = self.buckets + self.done
        cdef int arc, bit, place, v = self.order[self.done]
        cdef int64_t weight, violated = 0
        total[0] = 0
        for bit in range(bucket.width):
            changes[bit] = 0
        for arc in range(self.starts[v], self.starts[v + 1]):
            place, weight = self.places[self.neighbours[arc]], self.weights[self.edges[arc]]
            if place < 0:
                weight *= <int64_t> self.y[self.neighbours[arc]]
            elif place < self.done:
                continue
            else:
                bit = 0
                while bucket.scope[bit] != place:
                    bit += 1
                changes[bit] = -weight
            violated += max(weight, 0)
            total[0] += llabs(weight)
        return violated


cdef int shared_bits(const Bucket *bucket, const Bucket *child) noexcept nogil:
    """How many of the lowest bits of a bucket's index are the next ones in its child's."""
    cdef int bits = 0
    while bits + 1 < child.width and child.scope[bits + 1] == bucket.scope[bits]:
        bits += 1
    return bits


cdef void index_child(const Bucket *bucket, Bucket *child, int bits, int *gather) noexcept nogil:
    cdef int bit, k, own = 1
    cdef int64_t stride, below = 0
    child.base, child.gather, gather[0] = 0, gather, 0
    for bit in range(bucket.width):
        stride = 0
        if own < child.width and child.scope[own] == bucket.scope[bit]:
            stride, own = 1 << own, own + 1
        if bit < bits:
            for k in range(1 << bit):
                gather[(1 << bit) + k] = gather[k] + stride
        else:
            child.jumps[bit - bits], below = stride - below, below + stride


cdef inline int latest(const Bucket *bucket) noexcept nogil:
    return bucket.scope[bucket.width - 1]


cdef void complete(const Bucket *bucket, const Bucket *child, entry *table) noexcept nogil:
    """Mirror half a table, unless its parent reads only that half."""
    cdef int k, half = 1 << filled_bits(child)
    cdef entry *mirror = table + half
    if filled_bits(child) == child.width:
        return
    if filled_bits(bucket) < bucket.width and latest(child) == latest(bucket):
        return
    if entry is int8_t:
        for k in range(0, half, 8):
            (<uint64_t *> (mirror + k))[0] = reversed_bytes((<uint64_t *> (mirror - 8 - k))[0])
    else:
        for k in range(half):
            mirror[k] = table[half - 1 - k]


cdef inline void smaller(int run, const entry *pairs, const entry *plus, const entry *minus,
                         entry up, entry down, entry *out) noexcept nogil:
    cdef int k
    cdef entry a, b
    for k in range(run):
        a, b = pairs[2 * k] + plus[k] + up, pairs[2 * k + 1] + minus[k] + down
        out[k] = a if a < b else b


cdef inline void choose(int run, const entry *pairs, const entry *terms, entry change,
                        const entry *least, uint8_t flip, uint8_t *choices) noexcept nogil:
    """Set a bit where the sign of `pairs[::2]` is a best one, or with `flip` where it is not."""
    cdef int k
    cdef uint8_t marks[1 << MOST_BITS]
    cdef uint64_t word
    for k in range(run):
        marks[k] = (<entry> (pairs[2 * k] + terms[k] + change) == least[k]) ^ flip
    for k in range(run, 8):
        marks[k] = 0
    for k in range((run + 7) // 8):
        memcpy(&word, marks + 8 * k, 8)
        choices[k] = word * 0x0102040810204080ULL >> 56


cdef void fill(Eliminator self, entry *table) noexcept nogil:
    """Fill the next bucket's table. The sums for its own sign +1 are `plus`, for -1 `minus`."""
    cdef Bucket *bucket = self.buckets + self.done
    cdef Bucket *child
    cdef entry plus[1 << MOST_BITS]
    cdef entry minus[1 << MOST_BITS]
    cdef entry gathered[2 << MOST_BITS]
    cdef entry *pairs
    cdef const entry *source
    cdef int64_t changes[LARGEST_SCOPE]
    cdef int64_t high, least, total, shift = 0, first = self.own_terms(changes, &total)
    cdef int bit, k, c, run, bits = min(bucket.width, MOST_BITS), shared = 0, used = 0
    cdef entry up, down
    if bucket.child >= 0:
        shared = shared_bits(bucket, self.buckets + bucket.child)
        bits = min(bits, max(shared, FEWEST_BITS))
    run, c, high = 1 << bits, bucket.child, 0
    while c >= 0:
        index_child(bucket, self.buckets + c, bits, &self.gathers[used])
        complete(bucket, self.buckets + c, <entry *> self.buckets[c].table)
        high += (<entry *> self.buckets[c].table)[1]
        c, used = self.buckets[c].sibling, used + run
    least = min(first, total - first + high)
    self.violation += least
    plus[0], minus[0] = first - least, total - first - least
    for bit in range(bits):
        for k in range(1 << bit):
            plus[(1 << bit) + k] = plus[k] + changes[bit]
            minus[(1 << bit) + k] = minus[k] - changes[bit]

    for high in range(1 << (filled_bits(bucket) - bits)):
        bit = 0
        while high and not high >> bit & 1:
            shift -= changes[bits + bit]
            bit += 1
        if high:
            shift += changes[bits + bit]
        c, pairs = bucket.child, gathered
        if c >= 0 and self.buckets[c].sibling < 0 and shared >= bits:
            self.buckets[c].base += self.buckets[c].jumps[bit] if high else 0
            pairs, c = <entry *> self.buckets[c].table + self.buckets[c].base, -1
        else:
            for k in range(2 * run):
                gathered[k] = 0
        while c >= 0:
            child = self.buckets + c
            child.base += child.jumps[bit] if high else 0
            source, c = <entry *> child.table + child.base, child.sibling
            for k in range(run):
                gathered[2 * k] += source[child.gather[k]]
                gathered[2 * k + 1] += source[child.gather[k] + 1]
        up, down = shift, -shift
        smaller(run, pairs, &plus[0], &minus[0], up, down, table + (high << bits))
        if bucket.choices < 0:
            continue
        # On a tie the vertex changes its sign, so that a search crosses plateaus.
        if self.y[self.order[self.done]] > 0:
            choose(run, pairs + 1, &minus[0], down, table + (high << bits), 0,
                   &self.choices[bucket.choices + (high << bits >> 3)])
        else:
            choose(run, pairs, &plus[0], up, table + (high << bits), 1,
                   &self.choices[bucket.choices + (high << bits >> 3)])
