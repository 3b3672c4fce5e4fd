"""Orders of elimination. A vertex's width is its number of neighbours when its turn comes."""

from libc.stdint cimport int64_t, uint64_t

from fixbound._core.dispatch cimport random_below
from fixbound._core.links cimport Links

import numpy as np

cdef enum:
    SLICE = 10_000  # vertices between two looks at the clock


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
                    const int64_t[::1] weights, const int[::1] shuffled, int width, bint partial,
                    expired):
    """An order of least degree without vertex `shuffled[0]`.

    Where the degree passes `width`, a `partial` order leaves a vertex out; another ends short.
    So do both if the edges double, or once `expired()` says so.
    """
    cdef int v, arc, a, b, degree, count = 0, turns = 0
    cdef int around[32]
    cdef uint64_t state = shuffled[size - 1]
    width = min(width, 32)
    cdef Links links = Links(size, tails, heads, weights, tails.shape[0] + 4096)
    cdef Degrees degrees = Degrees(size, width + 1)
    cdef int[::1] order = np.empty(size, np.int32)
    with nogil:
        for a in range(1, size):
            degrees.place(shuffled[a], links.degree[shuffled[a]])
        take_out(links, degrees, shuffled[0])
        while (v := degrees.least()) >= 0:
            degree, arc, turns = links.degree[v], links.first[v], turns + 1
            if turns % SLICE == 0:
                with gil:
                    if expired():
                        break
            if degree > width:
                if not partial:
                    break
                take_out(links, degrees, busiest_near(links, v, &state))
                continue
            if links.count + degree * degree >= links.capacity:
                break
            for a in range(degree):
                around[a], arc = links.arcs[arc].head, links.arcs[arc].next
                for b in range(a):
                    if links.find(around[a], around[b]) < 0:
                        links.insert(around[a], around[b], 1)
            take_out(links, degrees, v)
            order[count] = v
            count += 1
    return np.array(order[:count])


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


def distances(adjacency, int source):
    """The number of edges on a shortest path to each vertex; 0 if there is none."""
    cdef const int[::1] starts = adjacency[0], neighbours = adjacency[1]
    cdef int[::1] depth = np.zeros(starts.shape[0] - 1, np.int32), queue = np.array(depth)
    cdef int v, arc, front = 0, back = 1
    queue[0] = source
    while front < back:
        v = queue[front]
        front += 1
        for arc in range(starts[v], starts[v + 1]):
            if neighbours[arc] != source and not depth[neighbours[arc]]:
                depth[neighbours[arc]], queue[back] = depth[v] + 1, neighbours[arc]
                back += 1
    return np.asarray(depth)


def order_by_front(adjacency, const double[::1] heights, int width):
    """Sloan's order, which sweeps one front upwards.

    The next vertex has the least sum of its height and the front's growth. Past `width` it stops.
    """
    cdef const int[::1] starts = adjacency[0], neighbours = adjacency[1]
    cdef int v, u, arc, other, front = 0, count = 0, size = heights.shape[0]
    cdef double[::1] scores = np.add(heights, np.diff(starts))
    cdef signed char[::1] reached = np.zeros(size, np.int8)
    cdef int[::1] order = np.empty(size, np.int32)
    with nogil:
        while count < size:
            v = 0
            for u in range(size):
                if scores[u] < scores[v]:
                    v = u
            for arc in range(starts[v] - 1, starts[v + 1]):
                u = v if arc < starts[v] else neighbours[arc]
                if not reached[u]:
                    reached[u] = True
                    front += 1
                    scores[u] -= 1
                    for other in range(starts[u], starts[u + 1]):
                        scores[neighbours[other]] -= 1
            front -= 1
            if front > width:
                break
            scores[v], order[count] = 1e300, v
            count += 1
    return np.array(order[:count])
