"""Finds violated cuts: triangles by enumeration, and larger ones by local search."""

from libc.stdint cimport int16_t, uint64_t
from libc.string cimport memset

from fixbound._core.dispatch cimport (
    GRAM_BLOCK,
    GRAM_ONE,
    LARGEST_CUT,
    Cut,
    Gram,
    Kernels,
    kernels,
    random_below,
)
from fixbound._core.pool cimport Pool, make_cut, signed_vertex

import numpy as np

cdef enum:
    LEVEL_SHIFT = 4  # pairs are ranked by their score without its lowest bits
    LEVELS = 2048
    PASSES = 3  # of swaps over a clique: more find stronger cuts, and the same ones more often

#: The share of trials that grow their seed; the others look for a neighbour of the same size.
cdef double GROWN_SHARE = 0.4
#: Violations are ranked over this power of the size, as larger cuts make gradients dearer.
cdef double SIZE_POWER = 0.5


cdef class Separator:
    """Separates at `Y = UU'`, for the latest factor that it has loaded. Accurate to about 1e-3."""

    cdef Gram gram
    cdef const Kernels *kernels
    cdef int16_t[:, ::1] storage
    cdef int16_t[:, ::1] scores
    cdef float[::1] transposed
    cdef uint64_t state

    def __cinit__(self, int n, uint64_t seed):
        cdef int stride = (n + GRAM_BLOCK - 1) // GRAM_BLOCK * GRAM_BLOCK
        self.storage = np.empty((2 * n + 3, stride), np.int16)
        self.scores = np.empty((n, stride), np.int16)
        self.gram.n, self.gram.stride = n, stride
        self.gram.fine = &self.storage[0, 0]
        self.gram.coarse = &self.storage[n, 0]
        self.gram.work = &self.storage[2 * n, 0]
        self.transposed = np.empty(64 * stride, np.float32)
        self.kernels = kernels(0)
        self.state = seed

    def load(self, const float[:, ::1] factor):
        """Take rows `(u_i, w_i)` of length at most 1; the last column is no part of `U`."""
        if factor.shape[0] != self.gram.n:
            raise ValueError("the factor has the wrong number of rows")
        if factor.shape[1] > 64:
            self.transposed = np.empty(factor.shape[1] * self.gram.stride, np.float32)
        with nogil:
            self.kernels.fill_gram(&self.gram, &factor[0, 0], factor.shape[1], &self.transposed[0])

    def add_triangles(self, Pool pool, int limit, double least, bint rlt_only=False, int stride=1):
        """Add up to `limit` triangles that are violated by more than `least`.

        Each pair of vertices offers its worst one. A `stride` above 1 scans that share of the
        rows, from a random start. Returns the number added and the largest violation.
        """
        cdef int n = self.gram.n, columns = 1 if rlt_only else n, wanted = 2 * limit
        cdef int i, j, violation, found = 0, worst = 0, floor = <int> (least * GRAM_ONE)
        cdef int level = LEVELS - 1, first = 2 + random_below(&self.state, stride)
        cdef int histogram[LEVELS]
        cdef int vertices[3]
        cdef unsigned char[::1] room = np.empty((2 * wanted + 1) * sizeof(Cut), np.uint8)
        cdef Cut *candidates = <Cut *> &room[0]
        with nogil:
            memset(histogram, 0, sizeof(histogram))
            i = first
            while i < n:
                self.kernels.triangle_scores(&self.gram, i, columns, &self.scores[i, 0])
                for j in range(1, i):
                    if self.scores[i, j] > floor:
                        histogram[self.scores[i, j] >> LEVEL_SHIFT] += 1
                i += stride
            while level > 0 and found + histogram[level] < wanted:
                found += histogram[level]
                level -= 1
            floor, found = max(floor, (level << LEVEL_SHIFT) - 1), 0
            i = first
            while i < n:
                for j in range(1, i):
                    if self.scores[i, j] > floor and found < 2 * wanted:
                        violation = self.kernels.best_triangle(
                            &self.gram, i, j, min(columns, j), vertices
                        )
                        if violation > floor:
                            make_cut(&candidates[found], vertices, 3, violation)
                            worst = max(worst, violation)
                            found += 1
                i += stride
            found = pool.add(candidates, found, limit)
        return found, worst / <double> GRAM_ONE

    def add_cliques(self, Pool pool, int largest, int trials, int limit, double least):
        """Add up to `limit` cuts of sizes 5 to `largest`, violated by more than `least`.

        Each trial takes a cut of the pool, replaces two of its vertices or adds two, one of them at
        random, and improves it by swaps. Returns the number added and the largest violation.
        """
        cdef int n = self.gram.n, found = 0, worst = 0, floor = <int> (least * GRAM_ONE)
        cdef int a, have, size, violation, _trial
        cdef int vertices[LARGEST_CUT]
        cdef float weight[LARGEST_CUT + 1]
        cdef const Cut *seed
        cdef unsigned char[::1] room = np.empty((trials + 1) * sizeof(Cut), np.uint8)
        cdef Cut *candidates = <Cut *> &room[0]
        largest = min(largest, LARGEST_CUT, n - 1)
        if pool.count == 0 or largest < 5:
            return 0, 0.0
        for a in range(3, LARGEST_CUT + 1):
            weight[a] = a ** -SIZE_POWER
        with nogil:
            for _trial in range(trials):
                seed = &pool.cuts[random_below(&self.state, pool.count)]
                size = have = seed.size
                for a in range(have):
                    vertices[a] = signed_vertex(seed, a)
                if size + 2 <= largest and (
                    size == 3 or random_below(&self.state, 1024) < 1024 * GROWN_SHARE
                ):
                    size += 2
                else:
                    for _ in range(2):
                        have -= 1
                        vertices[random_below(&self.state, have + 1)] = vertices[have]
                if not self.draw_outsider(vertices, have):
                    continue
                violation = self.kernels.grow_clique(&self.gram, vertices, have + 1, size, PASSES)
                if violation > floor:
                    make_cut(&candidates[found], vertices, size, violation * weight[size])
                    worst = max(worst, violation)
                    found += 1
            found = pool.add(candidates, found, limit)
        return found, worst / <double> GRAM_ONE

    cdef inline bint draw_outsider(self, int *vertices, int have) noexcept nogil:
        """Append a random vertex with the sign that opposes the others, if it is new."""
        cdef int a, pull = 0, drawn = random_below(&self.state, self.gram.n)
        cdef const int16_t *row = self.gram.coarse + <size_t> drawn * self.gram.stride
        for a in range(have):
            if vertices[a] >> 1 == drawn:
                return False
            pull += (1 - 2 * (vertices[a] & 1)) * row[vertices[a] >> 1]
        vertices[have] = 2 * drawn + (pull > 0)
        return True
