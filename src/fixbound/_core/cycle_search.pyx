"""Finds short frustrated cycles: those that an edge closes in a tree of shortest paths.

If a frustrated cycle passes through the root, one of these is frustrated and no longer.
"""

from libc.stdint cimport int64_t

from fixbound._core.cycles cimport Packing

import numpy as np


cdef struct Vertex:
    double distance  # with a toll on each edge, which favours cycles of few edges
    double length  # without the tolls
    int tree  # the last tree that reached it
    int parent
    int edge  # to its parent
    int depth
    bint odd  # whether its path has an odd number of positive weights
    bint settled


cdef struct Entry:
    double distance
    int vertex


cdef class CycleSearch:
    """Adds violated cycles to a packing."""

    cdef Packing packing
    cdef const int[::1] starts, neighbours, edges
    cdef int[::1] members
    cdef object memory
    cdef Vertex *vertices
    cdef Entry *heap
    cdef int tree, waiting
    #: The arcs looked at so far.
    cdef readonly int64_t work

    def __cinit__(self, Packing packing, adjacency):
        self.packing = packing
        self.starts, self.neighbours, self.edges = adjacency
        cdef unsigned char[::1] vertices = np.zeros(len(self.starts) * sizeof(Vertex), np.uint8)
        cdef unsigned char[::1] heap = np.empty((len(self.edges) + 2) * sizeof(Entry), np.uint8)
        self.memory = vertices, heap
        self.vertices, self.heap = <Vertex *> &vertices[0], <Entry *> &heap[0]
        self.members = np.empty(len(self.starts), np.int32)

    def separate(self, const int[::1] roots, int arcs, int most, double toll, double violation):
        """Grow a tree from each root, until it has seen so many `arcs` or given the `most` cycles.

        Each cycle takes a step at once, so that the next differs. Returns their number.
        """
        cdef int k, found = 0
        with nogil:
            for k in range(roots.shape[0]):
                found += self.grow(roots[k], arcs, most, toll, 1 - violation)
        return found

    cdef int grow(self, int root, int arcs, int most, double toll, double limit) except -1 nogil:
        cdef int v, u, e, arc, found = 0
        cdef int64_t stop = self.work + arcs
        cdef double x
        cdef bint odd
        cdef Vertex *here
        cdef Vertex *there
        self.tree += 1
        self.vertices[root] = Vertex(0, 0, self.tree, -1, -1, 0, False, False)
        self.heap[1], self.waiting = Entry(0, root), 1
        while self.waiting and self.work < stop and found < most:
            v = self.pop()
            here = self.vertices + v
            if here.settled:
                continue
            here.settled = True
            if v != root and self.starts[v + 1] - self.starts[v] > arcs // 4:
                continue  # a hub still closes cycles, but would use up the tree
            self.work += self.starts[v + 1] - self.starts[v]
            for arc in range(self.starts[v], self.starts[v + 1]):
                u, e = self.neighbours[arc], self.edges[arc]
                there, x = self.vertices + u, max(self.packing.edges[e].z, 0)
                if x >= limit:
                    continue
                odd = here.odd ^ (self.packing.weights[e] > 0)
                if there.tree == self.tree:
                    if there.odd != odd and found < most:
                        found += self.close(v, u, e, limit)
                    if there.settled or there.distance <= here.distance + x + toll:
                        continue
                if here.length + x < limit:
                    there[0] = Vertex(here.distance + x + toll, here.length + x, self.tree,
                                      v, e, here.depth + 1, odd, False)
                    self.push(Entry(there.distance, u))
        return found

    cdef int close(self, int v, int u, int e, double limit) except -1 nogil:
        """Add an edge with the paths from its ends to where they meet, if that is short."""
        cdef int count = 1
        cdef double length = max(self.packing.edges[e].z, 0)
        self.members[0] = e
        while v != u and length < limit:
            if self.vertices[v].depth < self.vertices[u].depth:
                v, u = u, v
            e, v = self.vertices[v].edge, self.vertices[v].parent
            self.members[count] = e
            count += 1
            length += max(self.packing.edges[e].z, 0)
        self.work += count // 4
        if not length < limit or not self.packing.add(&self.members[0], count, 0):
            return 0
        self.packing.ascend(self.packing.cycles + self.packing.count - 1)
        return 1

    cdef inline void push(self, Entry entry) noexcept nogil:
        self.waiting += 1
        cdef int place = self.waiting
        while place > 1 and self.heap[place >> 1].distance > entry.distance:
            self.heap[place] = self.heap[place >> 1]
            place >>= 1
        self.heap[place] = entry

    cdef inline int pop(self) noexcept nogil:
        cdef int vertex = self.heap[1].vertex, place = 1, child = 2
        cdef Entry last = self.heap[self.waiting]
        self.waiting -= 1
        while child <= self.waiting:
            child += self.heap[child + 1].distance < self.heap[child].distance
            if self.heap[child].distance >= last.distance:
                break
            self.heap[place] = self.heap[child]
            place, child = child, 2 * child
        self.heap[place] = last
        return vertex
