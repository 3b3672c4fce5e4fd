"""The reductions of `fixbound.proof.sparse`, on integer weights with `sum |w| <= 2**61`."""

from libc.stdint cimport int64_t
from libc.stdlib cimport llabs

from fixbound._core.links cimport Links

import numpy as np

cdef enum:
    # Vertices of a higher degree are compared with no neighbour, and wait for the others.
    BUSY = 32
    # The most arcs looked at for each edge. It keeps the time linear whatever the graph.
    WORK_PER_EDGE = 400
    # The largest share `p` or `q` of a merge.
    LARGEST_SHARE = 1024


cdef inline int64_t gcd(int64_t a, int64_t b) noexcept nogil:
    while b:
        a, b = b, a % b
    return a


cdef class Reducer:
    """Reduces a graph. A step is a row `(i, signed j, p, q)` or, for a star, `(i, 0, 0, 0)`."""

    cdef Links links
    cdef int64_t[::1] strength  # the sum of |w| at each vertex
    cdef readonly int64_t constant
    cdef int64_t work
    cdef int count
    cdef int[:, ::1] steps
    # Undone in reverse, each step sets its vertex to the sign of `pulls @ y[sources]`.
    cdef int[:, ::1] sources
    cdef int64_t[:, ::1] pulls
    # Two rings of vertices to look at: the quiet ones, then the busy ones.
    cdef int[:, ::1] rings
    cdef int front[2]
    cdef int length[2]
    cdef signed char[::1] waiting

    def __cinit__(self, int size, const int[::1] tails, const int[::1] heads,
                  const int64_t[::1] weights):
        cdef int e
        self.links = Links(size, tails, heads, weights, 0)
        self.strength = np.zeros(size, np.int64)
        self.steps, self.sources = np.zeros((size, 4), np.int32), np.zeros((size, 3), np.int32)
        self.pulls = np.zeros((size, 3), np.int64)
        self.rings, self.waiting = np.empty((2, size), np.int32), np.zeros(size, np.int8)
        self.work = WORK_PER_EDGE * <int64_t> tails.shape[0]
        for e in range(tails.shape[0]):
            self.strength[tails[e]] += llabs(weights[e])
            self.strength[heads[e]] += llabs(weights[e])
        for e in reversed(range(size)):
            self.arm(e)

    def run(self, int64_t arcs):
        """Apply rules until about so many arcs are looked at; say whether all is done."""
        cdef int i, ring
        cdef int64_t stop = max(self.work - arcs, 0)
        with nogil:
            while self.length[0] + self.length[1] and self.work > stop:
                ring = self.length[0] == 0
                i = self.rings[ring, self.front[ring]]
                self.front[ring] = (self.front[ring] + 1) % self.links.size
                self.length[ring] -= 1
                self.waiting[i] = False
                if self.links.degree[i]:
                    self.examine(i)
        return self.work <= 0 or not self.length[0] + self.length[1]

    def replay(self, const int[:, ::1] steps):
        """Take the steps of an earlier run, or raise `ValueError`."""
        cdef int k
        for k in range(steps.shape[0]):
            if not self.repeat(steps[k, 0], steps[k, 1] >> 1, steps[k, 2], steps[k, 3]):
                raise ValueError("a reduction does not apply")

    def finish(self):
        """The steps, and the edges that are left. Only `restore` may follow."""
        edges = self.links.edges()
        self.links = None
        return np.array(self.steps[: self.count]), edges

    def restore(self, double[::1] y):
        """Fill in the removed vertices of a point."""
        cdef int k, step
        cdef int64_t pull
        with nogil:
            for step in reversed(range(self.count)):
                pull = 0
                for k in range(3):
                    pull += self.pulls[step, k] * <int64_t> y[self.sources[step, k]]
                y[self.steps[step, 0]] = 1 if pull > 0 else -1

    cdef bint repeat(self, int i, int j, int p, int q) noexcept:
        cdef int arc
        if min(i, j, p, q) < 0 or max(i, j) >= self.links.size or max(p, q) > LARGEST_SHARE:
            return False
        if p + q == 0:
            if self.links.degree[i] != 3 or self.strength[i] % 2 or self.dominant(i) >= 0:
                return False
            self.replace_star(i)
            return True
        arc = 2 * self.links.find(i, j)
        if arc < 0:
            return False
        arc += self.links.arcs[arc].head != j
        if not self.outweighs(arc, p, q):
            return False
        self.merge(arc, p, q)
        return True

    cdef void arm(self, int i) noexcept nogil:
        cdef int ring = self.links.degree[i] > BUSY
        if not self.waiting[i]:
            self.waiting[i] = True
            self.rings[ring, (self.front[ring] + self.length[ring]) % self.links.size] = i
            self.length[ring] += 1

    cdef int dominant(self, int i) noexcept nogil:
        """An arc that weighs as much as the others of its vertex together, or -1."""
        cdef int arc = self.links.first[i]
        self.work -= self.links.degree[i]
        while arc >= 0 and 2 * llabs(self.links.weights[arc >> 1]) < self.strength[i]:
            arc = self.links.arcs[arc].next
        return arc

    cdef void examine(self, int i) noexcept nogil:
        cdef int arc = self.dominant(i)
        if arc >= 0:
            self.merge(arc, 1, 0)
        elif self.links.degree[i] == 3 and self.strength[i] % 2 == 0:
            self.replace_star(i)
        elif self.links.degree[i] <= BUSY:
            arc = self.links.first[i]
            while arc >= 0 and not self.merge_if_alike(arc):
                arc = self.links.arcs[arc].next

    cdef bint merge_if_alike(self, int arc) noexcept nogil:
        """Merge the ends of an arc if it outweighs the difference of their neighbourhoods."""
        cdef int i = self.links.arcs[arc ^ 1].head, j = self.links.arcs[arc].head
        cdef int64_t weight = llabs(self.links.weights[arc >> 1])
        cdef int64_t p = self.strength[j] - weight, q = self.strength[i] - weight, common
        if self.links.degree[j] > BUSY or not self.shares_a_neighbour(arc):
            return False
        common = gcd(p, q)
        p, q = p // common, q // common
        if max(p, q) > LARGEST_SHARE or not self.outweighs(arc, p, q):
            p = q = 1
            if not self.outweighs(arc, p, q):
                return False
        self.merge(arc, p, q)
        return True

    cdef bint shares_a_neighbour(self, int arc) noexcept nogil:
        cdef int j = self.links.arcs[arc].head, i = self.links.arcs[arc ^ 1].head
        cdef int other = self.links.first[i]
        self.work -= self.links.degree[i]
        while other >= 0 and self.links.find(j, self.links.arcs[other].head) < 0:
            other = self.links.arcs[other].next
        return other >= 0

    cdef bint outweighs(self, int arc, int64_t p, int64_t q) noexcept nogil:
        """Whether `(p + q) |w_ij| >= sum |p w_ik - q s w_jk|`, for the sign `s` that `ij` wants."""
        cdef int e, i = self.links.arcs[arc ^ 1].head, j = self.links.arcs[arc].head
        cdef int other = self.links.first[i]
        cdef int64_t a, b, weight = self.links.weights[arc >> 1], common = llabs(weight)
        cdef int64_t rest = self.strength[j] - llabs(weight), total = 0
        if max(self.strength[i], self.strength[j]) > (<int64_t> 1 << 62) // (p + q):
            return False
        while other >= 0:
            if other != arc:
                e = self.links.find(j, self.links.arcs[other].head)
                a, b = self.links.weights[other >> 1], self.links.weights[e] if e >= 0 else 0
                total += llabs(p * a + q * b if weight > 0 else p * a - q * b)
                rest -= llabs(b)
            other = self.links.arcs[other].next
        return (p + q) * common >= total + q * rest

    cdef void merge(self, int arc, int p, int q) noexcept nogil:
        """Satisfy an arc. Its end of lower degree goes, so that no hub is moved again and again."""
        cdef int k, i = self.links.arcs[arc ^ 1].head, j = self.links.arcs[arc].head
        cdef int64_t weight = self.links.weights[arc >> 1], sign = -1 if weight > 0 else 1
        if self.links.degree[i] > self.links.degree[j]:
            i, j, p, q = j, i, q, p
        self.constant -= llabs(weight)
        self.add(i, j, -weight)
        while self.links.first[i] >= 0:
            arc = self.links.first[i]
            k, weight = self.links.arcs[arc].head, self.links.weights[arc >> 1]
            self.add(i, k, -weight)
            self.add(j, k, sign * weight)
        self.sources[self.count, 0], self.pulls[self.count, 0] = j, sign
        self.steps[self.count, 0], self.steps[self.count, 1] = i, 2 * j + (sign < 0)
        self.steps[self.count, 2], self.steps[self.count, 3] = p, q
        self.count += 1

    cdef void replace_star(self, int i) noexcept nogil:
        """Replace a vertex by a triangle on its three neighbours, none of which dominates."""
        cdef int k, arc
        cdef int64_t pair, half = self.strength[i] // 2
        cdef int *ends = &self.sources[self.count, 0]
        cdef int64_t *pulls = &self.pulls[self.count, 0]
        for k in range(3):
            arc = self.links.first[i]
            ends[k], pulls[k] = self.links.arcs[arc].head, -self.links.weights[arc >> 1]
            self.add(i, ends[k], pulls[k])
        for k in range(3):
            pair = half - llabs(pulls[k])
            if (pulls[(k + 1) % 3] > 0) == (pulls[(k + 2) % 3] > 0):
                pair = -pair
            self.add(ends[(k + 1) % 3], ends[(k + 2) % 3], pair)
        self.constant -= half
        self.steps[self.count, 0] = i
        self.count += 1

    cdef void add(self, int u, int v, int64_t change) noexcept nogil:
        cdef int e = self.links.find(u, v)
        cdef int64_t old = self.links.weights[e] if e >= 0 else 0
        if e < 0:
            self.links.insert(u, v, change)
        elif old + change:
            self.links.weights[e] = old + change
        else:
            self.links.remove(e)
        self.strength[u] += llabs(old + change) - llabs(old)
        self.strength[v] += llabs(old + change) - llabs(old)
        self.work -= 1
        self.arm(u)
        self.arm(v)
