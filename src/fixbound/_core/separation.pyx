"""Finds violated cuts: triangles by enumeration, and larger ones by local search."""

from libc.stdint cimport int16_t, uint64_t
from libc.string cimport memcpy, memset

from fixbound._core.crew cimport Crew
from fixbound._core.dispatch cimport (
    GRAM_BLOCK,
    GRAM_ONE,
    LARGEST_CUT,
    ROW_BLOCK,
    WALKS,
    WORK_ROWS,
    Cut,
    Gram,
    Kernels,
    Walk,
    kernels,
    random_below,
    run_parts,
)
from fixbound._core.pool cimport Pool, make_cut, signed_vertex

import numpy as np

cdef enum:
    LEVEL_SHIFT = 4  # pairs are ranked by their score without its lowest bits
    LEVELS = 2048
    PASSES = 3  # of swaps over a clique: more find stronger cuts, and the same ones more often
    BARRED_OUTSIDERS = 3  # a walk needs so many vertices beside its members

#: The share of trials that grow their seed; the others look for a neighbour of the same size.
cdef double GROWN_SHARE = 0.6
#: Violations are ranked over this power of the size, as larger cuts make gradients dearer.
cdef double SIZE_POWER = 0.5
#: A walk's best clique is improved by swaps below this square: more hits, more work.
cdef double PROMISING = 1.3
#: The noise on a walk's choices, which keeps it from going in circles, and from the best cliques.
cdef double NOISE = 0.15


cdef struct Scan:  # every `stride`-th row of triangles
    const Gram *gram
    const Kernels *kernels
    int first, stride, columns
    int16_t *scores


cdef void score_row(void *context, int part) noexcept nogil:
    cdef const Scan *scan = <const Scan *> context
    cdef int i = scan.first + part * scan.stride
    cdef int16_t *scores = scan.scores + <size_t> i * scan.gram.stride
    scan.kernels.triangle_scores(scan.gram, i, scan.columns, scores)


cdef struct Search:  # one thread's share of the trials for larger cuts
    Gram gram
    const Kernels *kernels
    const Cut *seeds
    int starts[LARGEST_CUT + 3]  # of the seeds of each odd size
    int largest, trials, steps, floor
    uint64_t state
    Cut *candidates
    int found, worst


cdef void search_cliques(void *context, int part) noexcept nogil:
    cdef Search search = (<Search *> context)[part]
    cdef Walk walks[WALKS]
    cdef int w, have, size, count, _trial
    cdef int promising = <int> (PROMISING * GRAM_ONE), noise = <int> (NOISE * GRAM_ONE / 32)
    cdef bint walking
    cdef const Cut *seed
    for _trial in range(search.trials // WALKS):
        size = have = search.seeds[random_below(&search.state, search.starts[LARGEST_CUT + 2])].size
        if size + 2 <= search.largest and (
            size == 3 or random_below(&search.state, 1024) < 1024 * GROWN_SHARE
        ):
            size += 2
        if size > search.largest:
            continue
        walking = search.steps > 0 and size + BARRED_OUTSIDERS <= search.gram.n
        count = search.starts[have + 2] - search.starts[have]
        for w in range(WALKS):
            seed = &search.seeds[search.starts[have] + random_below(&search.state, count)]
            fill(&search, walks[w].vertex, seed, size, walking)
            walks[w].square = promising
        if walking:
            search.kernels.walk_cliques(
                &search.gram, walks, size, search.steps, noise, &search.state
            )
        for w in range(WALKS):
            if not walking:
                finish(&search, walks[w].vertex, size - 1, size)
            elif walks[w].square < promising and distinct(walks[w].vertex, size):
                finish(&search, walks[w].vertex, size, size)
    (<Search *> context)[part] = search


cdef void fill(Search *search, int *vertices, const Cut *seed, int size, bint whole) noexcept nogil:
    """Fill the seed up at random. If the last vertex is left open, one other is sure to be new."""
    cdef int a, have = seed.size
    for a in range(have):
        vertices[a] = signed_vertex(seed, a)
    while not whole and have > size - 2:
        have -= 1
        vertices[random_below(&search.state, have + 1)] = vertices[have]
    while have < size - (not whole):
        have += draw_outsider(search, vertices, have)


cdef void finish(Search *search, int *vertices, int have, int size) noexcept nogil:
    """Complete a clique and improve it by swaps, and keep it if it is violated."""
    cdef int violation = search.kernels.grow_clique(&search.gram, vertices, have, size, PASSES)
    cdef float rank
    if violation > search.floor:
        rank = violation * size ** -SIZE_POWER
        make_cut(&search.candidates[search.found], vertices, size, rank)
        search.worst = max(search.worst, violation)
        search.found += 1


cdef inline bint draw_outsider(Search *search, int *vertices, int have) noexcept nogil:
    """Append a random vertex with the sign that opposes the others, if it is new."""
    cdef int a, pull = 0, drawn = random_below(&search.state, search.gram.n)
    cdef const int16_t *row = search.gram.coarse + <size_t> drawn * search.gram.stride
    for a in range(have):
        if vertices[a] >> 1 == drawn:
            return False
        pull += (1 - 2 * (vertices[a] & 1)) * row[vertices[a] >> 1]
    vertices[have] = 2 * drawn + (pull > 0)
    return True


cdef inline bint distinct(const int *vertices, int size) noexcept nogil:
    cdef int a, b, repeats = 0
    for a in range(1, size):
        for b in range(a):
            repeats += vertices[a] >> 1 == vertices[b] >> 1
    return repeats == 0


cdef class Separator:
    """Separates at `Y = UU'`, for the factors that it has loaded. Accurate to about 1e-3."""

    cdef Gram gram
    cdef const Kernels *kernels
    cdef Crew crew
    cdef int16_t[::1] storage
    cdef int16_t[:, ::1] scores
    cdef float[:, ::1] product
    cdef uint64_t state

    def __cinit__(self, int n, uint64_t seed, Crew crew=None):
        self.kernels, self.state, self.crew = kernels(0), seed, crew or Crew(1)
        # An odd number of cache lines in a row spreads a column over all cache sets.
        cdef size_t stride = (n // GRAM_BLOCK + 1 | 1) * GRAM_BLOCK
        self.storage = np.zeros((4 * n + WORK_ROWS * self.crew.sharing.size + 1) * stride, np.int16)
        self.scores = np.empty((n, stride), np.int16)
        self.product = np.zeros((n + ROW_BLOCK, stride), np.float32)
        cdef Gram *gram = &self.gram
        gram.n, gram.stride, gram.grain, gram.Y = n, stride, 2, &self.product[0, 0]
        gram.fine = &self.storage[0] + -<size_t> &self.storage[0] % 64 // 2  # on a cache line
        gram.coarse, gram.signed_rows = gram.fine + n * stride, gram.fine + 2 * n * stride
        gram.work = gram.fine + 4 * n * stride
        while (gram.grain - 1) * 2 * self.kernels.lanes < n:
            gram.grain *= 2

    def load(self, const float[:, ::1] factor, float memory=0):
        """Take rows `(u_i, w_i)` of length at most 1; the last column is no part of `U`.

        The share `memory` of the last `Y` stays, so that cuts are found that remain violated.
        """
        cdef int i, n = self.gram.n, rank = factor.shape[1] - 1, width = rank // 4 * 4 + 4
        if factor.shape[0] != n:
            raise ValueError("the factor has the wrong number of rows")
        cdef float[:, ::1] padded = np.zeros((n + ROW_BLOCK, width), np.float32)
        cdef float[:, ::1] transposed = np.zeros((width, self.gram.stride), np.float32)
        self.gram.transposed = &transposed[0, 0]
        with nogil:
            for i in range(n):
                memcpy(&padded[i, 0], &factor[i, 0], rank * sizeof(float))
            self.kernels.fill_gram(&self.gram, &self.crew.sharing, &padded[0, 0], width, memory)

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
        cdef int rows = max(n - first + stride - 1, 0) // stride
        cdef Scan scan = Scan(&self.gram, self.kernels, first, stride, columns, &self.scores[0, 0])
        with nogil:
            run_parts(&self.crew.sharing, score_row, &scan, rows)
            memset(histogram, 0, sizeof(histogram))
            i = first
            while i < n:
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

    def add_cliques(self, Pool pool, int largest, int trials, int limit, double least, int steps=0):
        """Add up to `limit` cuts of sizes 5 to `largest`, violated by more than `least`.

        Each trial takes a cut of the pool, perhaps adds two vertices, walks so many steps, and
        improves the best clique on its way by swaps. Returns the number added and the largest
        violation.
        """
        cdef int c = 0, size, part, found = 0, worst = 0, parts = self.crew.sharing.size
        cdef Search search
        search.gram, search.kernels, search.seeds = self.gram, self.kernels, pool.cuts
        search.largest = min(largest, LARGEST_CUT, self.gram.n - 1)
        search.trials, search.steps = trials // parts, steps
        search.floor, search.found, search.worst = <int> (least * GRAM_ONE), 0, 0
        if pool.count == 0 or search.largest < 5:
            return 0, 0.0
        cdef unsigned char[::1] room = np.empty((trials + 1) * sizeof(Cut), np.uint8)
        cdef unsigned char[::1] shares = np.empty(parts * sizeof(Search), np.uint8)
        cdef Cut *candidates = <Cut *> &room[0]
        cdef Search *searches = <Search *> &shares[0]
        with nogil:
            for size in range(3, LARGEST_CUT + 3, 2):
                while c < pool.count and pool.cuts[c].size < size:
                    c += 1
                search.starts[size] = c
            for part in range(parts):
                search.state = random_below(&self.state, 0xFFFFFFFF)
                search.candidates = candidates + part * search.trials
                searches[part] = search
                search.gram.work += WORK_ROWS * self.gram.stride
            run_parts(&self.crew.sharing, search_cliques, searches, parts)
            for part in range(parts):
                for c in range(searches[part].found):
                    candidates[found + c] = searches[part].candidates[c]
                found, worst = found + searches[part].found, max(worst, searches[part].worst)
            found = pool.add(candidates, found, limit)
        return found, worst / <double> GRAM_ONE
