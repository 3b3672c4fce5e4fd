"""Every point that a dual cannot exclude, by a depth-first search as in sphere decoding.

Above a dual's bound a point lies by at least `|L'y|**2` plus the weighted slacks of the cuts. With
`L` triangular, each sign completes one square. A cut counts once two of its signs are left, and
from then on pulls on the last one.
"""

cimport cython
from libc.math cimport INFINITY, exp, fabs
from libc.stdint cimport int64_t, uint64_t

from fixbound._core.partial cimport Partial, assign, clear, release
from fixbound._core.walk cimport sparse

import numpy as np

#: In choosing the order, what a cut's weight is multiplied by for each sign that it still lacks,
cdef double DISCOUNT = 0.5
#: and the weight of a variable's square against its cuts'.
cdef double SQUARE = 2.0
#: In sampling, about the logarithm of how much more lies below a partial point that has used none
#: of the radius than below one that has used it all.
cdef double STEEPNESS = 14.0
#: Partial points between two looks at the clock.
cdef int64_t LOOK_EVERY = 2**15


def decoding_order(double[:, ::1] inverse, const int[:, ::1] cuts, const double[::1] lam):
    """Vertex 0, and then always the variable whose sign tells most. It overwrites `inverse`."""
    cdef int a, b, i = 0, j, k, place, n = inverse.shape[0], width = cuts.shape[1]
    cdef double gain, best, ratio
    result = np.zeros(n, np.int32)
    cdef int[::1] order = result, left = np.zeros(cuts.shape[0], np.int32)
    cdef int[::1] first = np.full(n, -1, np.int32), following = np.empty(cuts.size, np.int32)
    cdef double[::1] load = np.zeros(n), weight = np.array(lam)
    cdef unsigned char[::1] placed = np.zeros(n, np.uint8)
    with nogil:
        for k in range(cuts.shape[0]):
            while left[k] < width and cuts[k, left[k]] >= 0:
                left[k] += 1
                weight[k] *= DISCOUNT
            weight[k] /= DISCOUNT
            for a in range(left[k]):
                j = cuts[k, a] >> 1
                following[k * width + a], first[j] = first[j], k * width + a
                load[j] += weight[k]
        for place in range(n):
            order[place], placed[i] = i, True
            a = first[i]
            while a >= 0:
                k, a = a // width, following[a]
                left[k] -= 1
                if left[k] >= 2:
                    gain = weight[k] / DISCOUNT - weight[k]
                    weight[k] += gain
                    for b in range(width):
                        if cuts[k, b] >= 0:
                            load[cuts[k, b] >> 1] += gain
            for a in range(n):
                if not placed[a] and inverse[i, i] > 0:
                    ratio = inverse[a, i] / inverse[i, i]
                    for b in range(n):
                        inverse[a, b] -= ratio * inverse[i, b]
            i, best = -1, 0
            for a in range(n):
                gain = load[a] + (SQUARE / inverse[a, a] if inverse[a, a] > 0 else 0)
                if not placed[a] and (i < 0 or gain > best):
                    i, best = a, gain
    return result


cdef inline double dot(const double *a, const double *b, int count) noexcept nogil:
    """In four sums, so that none waits for another."""
    cdef int j, k
    cdef double sums[4]
    sums[0] = sums[1] = sums[2] = sums[3] = 0
    for j in range(0, count - 3, 4):
        for k in range(4):
            sums[k] += a[j + k] * b[j + k]
    for j in range(count & ~3, count):
        sums[0] += a[j] * b[j]
    return (sums[0] + sums[1]) + (sums[2] + sums[3])


cdef inline double size(const double *a, int count) noexcept nogil:
    """The sum of the absolute values, in the same way."""
    cdef int j, k
    cdef double sums[4]
    sums[0] = sums[1] = sums[2] = sums[3] = 0
    for j in range(0, count - 3, 4):
        for k in range(4):
            sums[k] += fabs(a[j + k])
    for j in range(count & ~3, count):
        sums[0] += fabs(a[j])
    return (sums[0] + sums[1]) + (sums[2] + sums[3])


cdef struct Cut:
    double weight
    double last_weight  # with the sign of the last vertex, that of the one before it being 1
    int last
    int end  # of its other vertices in `members`


@cython.final
cdef class Decoder:
    """Vertices are numbered by their place in `order`, and row `i` of `L` makes square `i`.

    Each row of `cuts` descends, and has at least three vertices. They are sorted by their second.
    `columns` is the transposed `A` of `|Ay| <= widths`, in the vertices' own numbers.
    A search gives up once `expired()` is true.
    """

    cdef int n
    cdef const double[:, ::1] L
    cdef const int[::1] order
    cdef object arrays, expired
    cdef Cut *cuts
    cdef int[::1] starts, members
    cdef double[:, ::1] pairs  # the cuts' terms in their last two vertices
    cdef double[:, ::1] fields  # row i: the pull of the signs before i, through the cuts
    cdef double[::1] y
    cdef signed char[::1] signs  # the same by signed vertex
    cdef Partial rows
    cdef bint constrained

    cdef double radius, samples, visited, budget
    cdef double[::1] mass
    cdef uint64_t random
    cdef signed char[:, ::1] found
    cdef int64_t count

    def __init__(self, const double[:, ::1] L, const int[::1] order, const int[:, ::1] cuts,
                 const double[::1] lam, columns, const double[::1] widths, expired):
        cdef int a, i, k, end = 0, n = L.shape[0], m = widths.shape[0]
        cdef unsigned char[::1] memory = np.empty((cuts.shape[0] + 1) * sizeof(Cut), np.uint8)
        cdef double[::1] y = np.empty(n)
        cdef double[:, ::1] sums = np.empty((2, m + 1))
        self.n, self.L, self.order, self.constrained, self.expired = n, L, order, m > 0, expired
        self.arrays, self.cuts = (memory, y, sums, columns), <Cut *> &memory[0]
        self.starts, self.members = np.zeros(n + 1, np.int32), np.empty(cuts.size + 1, np.int32)
        self.pairs, self.fields = np.zeros((2, n + 1, n))
        self.y, self.signs = np.zeros(n), np.zeros(2 * n, np.int8)
        for k in range(cuts.shape[0]):
            for a in range(2, cuts.shape[1]):
                if cuts[k, a] >= 0:
                    self.members[end] = cuts[k, a] ^ (cuts[k, 1] & 1)
                    end += 1
            self.cuts[k] = Cut(lam[k], -lam[k] if (cuts[k, 0] ^ cuts[k, 1]) & 1 else lam[k],
                               cuts[k, 0] >> 1, end)
            self.pairs[cuts[k, 1] >> 1, cuts[k, 0] >> 1] += self.cuts[k].last_weight
            self.starts[(cuts[k, 1] >> 1) + 1] += 1
        for i in range(n):
            self.starts[i + 1] += self.starts[i]
        if m:
            self.rows = Partial(sparse(columns), &y[0], &sums[0, 0], &sums[1, 0])
            clear(&self.rows, n, m, &widths[0])

    def search(self, double radius, double budget, int64_t room, double samples, uint64_t seed):
        """Up to `room` points within `radius`, and the partial points that it has visited.

        With finitely many `samples`, it visits only a few times that many for each variable. They
        stand for those that were skipped, so the count is an estimate. It is infinite if the
        search has given up, as it does beyond `budget`.
        """
        points = np.empty((room + 1, self.n), np.int8)
        self.found, self.mass, self.count, self.visited = points, np.zeros(self.n), 0, 0
        self.radius, self.budget, self.samples, self.random = radius, budget, samples, seed
        with nogil:
            self.visit(0, 0, 0, 1)
        return points[: self.count], self.visited if self.visited <= self.budget else INFINITY

    cdef int visit(self, int i, double value, double pull, double weight) except -1 nogil:
        """Try both signs of `i`. `pull` is the sum of the sizes of the fields from there on."""
        cdef int j, side, n = self.n
        cdef double *field = &self.fields[i, 0]
        cdef const double *pair = &self.pairs[i, 0]
        cdef double sign, square, total, later, root = dot(&self.L[i, 0], &self.y[0], i)
        cdef double least = value - pull + fabs(field[i]), before = field[i]
        cdef bint added = False
        for side in range(2 if i else 1):
            sign = 1 - 2 * side
            square = (root + sign * self.L[i, i]) * (root + sign * self.L[i, i])
            if least + square + sign * before >= self.radius or self.visited > self.budget:
                continue
            if not added:
                value, added = value + self.add_cuts(i, field), True
            total = value + square + sign * field[i]
            for j in range(i + 1, n):
                field[n + j] = field[j] + sign * pair[j]
            later = size(field + n + i + 1, n - i - 1)
            if total - later >= self.radius:
                continue
            if not self.constrained or assign(&self.rows, self.order[i], sign):
                self.y[i] = sign
                self.signs[2 * i], self.signs[2 * i + 1] = 1 - 2 * side, 2 * side - 1
                self.descend(i, total, later, weight)
            if self.constrained:
                release(&self.rows, self.order[i])
        return 0

    cdef inline double add_cuts(self, int i, double *field) noexcept nogil:
        """Of the cuts that lack only `i` and a later sign: add their pulls, return the constant."""
        cdef int k, total, a = self.cuts[self.starts[i] - 1].end if self.starts[i] else 0
        cdef const Cut *cuts = self.cuts
        cdef const int *members = &self.members[0]
        cdef const signed char *signs = &self.signs[0]
        cdef double constant = 0, own = 0
        for k in range(self.starts[i], self.starts[i + 1]):
            total = signs[members[a]]
            a += 1
            while a < cuts[k].end:
                total += signs[members[a]] + signs[members[a + 1]]
                a += 2
            constant += cuts[k].weight * (total * total + 1)
            own += cuts[k].weight * total
            field[cuts[k].last] += cuts[k].last_weight * total
        field[i] += own
        return constant / 2

    cdef inline int descend(self, int i, double value, double pull, double weight) except -1 nogil:
        """Go on from a partial point that stands for `weight` of them, unless it is skipped."""
        cdef int j
        cdef double chance, promise
        self.visited += weight
        if self.samples < INFINITY:
            promise = weight * exp(STEEPNESS * (pull - value) / self.radius)
            self.mass[i] += promise
            chance = min(self.samples * promise / self.mass[i], 1)
            self.random = self.random * 6364136223846793005ULL + 1442695040888963407ULL
            if (self.random >> 32) >= chance * 4294967296.0:
                return 0
            weight /= chance
        elif <int64_t> self.visited % LOOK_EVERY == 0:
            with gil:
                if self.expired():
                    self.budget = -1
        if i + 1 < self.n:
            return self.visit(i + 1, value, pull, weight)
        for j in range(self.n):
            self.found[self.count, self.order[j]] = self.signs[2 * j]
        self.count += 1
        if self.count == self.found.shape[0]:
            self.budget = -1
        return 0
