"""The heaviest independent set, by branch and bound on sets of bits.

A greedy cover of the candidates by cliques bounds them, since a set takes one vertex of each.
"""

from libc.stdint cimport int64_t, uint64_t

import numpy as np


cdef extern from *:
    int __builtin_ctzll(unsigned long long) nogil


cdef struct Search:
    int size, words
    const uint64_t *neighbours
    const int64_t *weights
    uint64_t *sets  # for each depth the candidates, and two sets to cover them
    int64_t *covers  # for each depth the candidates in order, and the bound up to each
    int *path
    int *best
    int found
    int64_t heaviest, budget


cdef int cover(Search *s, uint64_t *candidates, int64_t *order, int64_t *bounds) noexcept nogil:
    cdef int k, w, v, first = 0, count = 0, words = s.words
    cdef uint64_t *left = candidates + words
    cdef uint64_t *clique = left + words
    cdef int64_t bound = 0
    for k in range(words):
        left[k] = candidates[k]
    while first < words:
        if not left[first]:
            first += 1
            continue
        bound += s.weights[64 * first + __builtin_ctzll(left[first])]
        for k in range(first, words):
            clique[k] = left[k]
        for w in range(first, words):
            while clique[w]:
                v = 64 * w + __builtin_ctzll(clique[w])
                left[w] ^= (<uint64_t> 1) << (v & 63)
                for k in range(w, words):
                    clique[k] &= s.neighbours[v * words + k]
                order[count], bounds[count] = v, bound
                count += 1
    return count


cdef void extend(Search *s, int depth, int64_t weight) noexcept nogil:
    cdef int k, v, place, words = s.words
    cdef uint64_t *candidates = s.sets + 3 * depth * words
    cdef int64_t *order = s.covers + 2 * <size_t> depth * s.size
    cdef int64_t *bounds = order + s.size
    cdef int count = cover(s, candidates, order, bounds)
    s.budget -= count + 1
    if weight > s.heaviest:
        s.heaviest, s.found = weight, depth
        for k in range(depth):
            s.best[k] = s.path[k]
    for place in range(count - 1, -1, -1):
        if weight + bounds[place] <= s.heaviest or s.budget < 0:
            return
        v = order[place]
        s.path[depth] = v
        candidates[v >> 6] ^= (<uint64_t> 1) << (v & 63)
        for k in range(words):
            candidates[3 * words + k] = candidates[k] & ~s.neighbours[v * words + k]
        extend(s, depth + 1, weight + s.weights[v])


def heaviest_set(adjacent, const int64_t[::1] weights, int64_t above, int64_t budget):
    """Whether the search has ended, and the heaviest set that it found above that weight, or None.

    The weights must not rise, and no vertex is its own neighbour. `budget` limits the covering.
    """
    cdef int n = weights.shape[0], words = n // 64 + 1
    bits = np.zeros((n + 1, 64 * words), bool)
    bits[:n, :n], bits[n, :n] = adjacent, True
    cdef uint64_t[:, ::1] packed = np.packbits(bits, axis=1, bitorder="little").view("<u8")
    cdef uint64_t[:, ::1] sets = np.empty((3 * n + 3, words), np.uint64)
    cdef int64_t[:, ::1] covers = np.empty((2 * n + 2, n), np.int64)
    paths = np.empty((2, n), np.intc)
    cdef int[:, ::1] path = paths
    sets[0, :] = packed[n, :]
    cdef Search s = Search(n, words, &packed[0, 0], &weights[0], &sets[0, 0], &covers[0, 0],
                           &path[0, 0], &path[1, 0], -1, above, budget)
    with nogil:
        extend(&s, 0, 0)
    return s.budget >= 0, paths[1, : s.found] if s.found >= 0 else None
