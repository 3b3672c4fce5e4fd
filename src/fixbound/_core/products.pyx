"""Kernels of the relaxation by products: the work in a step of each of its two engines."""

from libc.math cimport sqrt

from fixbound._core.lapack cimport PositivePart, add_gram, factorise, product, solve_in_place

import numpy as np


cdef class Schur:
    """The matrix `K[ik, jl] + K[il, jk] + (B'B)[ij, kl]`, without its first row and column.

    It and the symmetric `K = left right'` are indexed by the entries of a lower triangle, by rows;
    `place` numbers those. Only a panel of `K` exists at a time.
    """

    cdef const int[:, ::1] place
    cdef double[:, ::1] matrix
    cdef double[::1] panel

    def __init__(self, place):
        size, count = len(place), len(place) * (len(place) + 1) // 2
        self.place, self.panel = place, np.empty(size * count)
        self.matrix = np.zeros((count, count))

    def factorise(self, const double[:, ::1] left, const double[:, ::1] right,
                  const double[:, ::1] B, double damping):
        """Say whether there is a factor, once the diagonal has grown by this share."""
        cdef int i, count = self.matrix.shape[0]
        cdef bint factored
        with nogil:
            for i in range(self.place.shape[0]):
                self.fill(i, left, right)
            if B.shape[0]:
                add_gram(count, B.shape[0], &B[0, 0], &self.matrix[0, 0])
            for i in range(count):
                self.matrix[i, i] *= 1 + damping
            factored = factorise(count - 1, &self.matrix[1, 1], count)
        return factored

    cdef void fill(self, int i, const double[:, ::1] left,
                   const double[:, ::1] right) noexcept nogil:
        """The rows `ij`. They need the rows `ik` of `K`, up to the column `ii`."""
        cdef int j, k, m, start = self.place[i, 0], width = self.place[i, i] + 1
        cdef double *panel = &self.panel[0]
        cdef double *target
        cdef const int *of_j
        product("NT", i + 1, width, left.shape[1], &left[start, 0], &right[0, 0], 0, panel)
        for j in range(i + 1):
            of_j = &self.place[j, 0]
            for k in range(i + 1):
                target = &self.matrix[start + j, self.place[k, 0]]
                for m in range(k + 1):
                    target[m] = panel[k * width + of_j[m]] + panel[m * width + of_j[k]]

    def solve(self, b):
        """The solution for all of `b` but its first entry, with a 0 in that place."""
        cdef int count = self.matrix.shape[0]
        solution = np.array(b, np.float64)
        cdef double[::1] x = solution
        with nogil:
            x[0] = 0
            solve_in_place(count - 1, &self.matrix[1, 1], count, &x[1])
        return solution


cdef class HybridStep:
    """A reflected primal-dual step for `min <C, R>` over `R` psd, `GRG' >= 0` and cuts on `TRT'`.

    The first entry of `GRG'` has to equal `corner`. Term `t` of the cuts adds `entries[t]` times
    the entry `(i, j)` to a cut, where `terms[t]` is `(cut, i, j)`. A state is one vector: `R`, the
    multipliers of the products and of the cuts, and the values of both at `R`.
    """

    cdef const double[:, ::1] C, G, T
    cdef const int[:, ::1] terms
    cdef const double[::1] entries
    cdef double[:, ::1] M, S
    cdef double[::1] half
    cdef double corner, length
    cdef int cuts
    cdef PositivePart projection

    def __init__(self, C, G, T, terms, entries, int cuts, double corner, double length):
        self.C, self.G, self.T = map(np.ascontiguousarray, (C, G, T))
        self.terms, self.entries, self.cuts = terms, entries, cuts
        self.corner, self.length, self.projection = corner, length, PositivePart(len(C))
        self.M, self.S = np.empty(C.shape), np.empty((len(T), len(T)))
        self.half = np.empty(max(G.size, T.size))

    def take(self, double[::1] state, double[::1] image, const double[::1] anchor, double share,
             double penalty):
        """Write the plain step to `image`, and return its length.

        The state is reflected in that, and then moves this share of the way to the anchor.
        """
        cdef int i, square = self.C.shape[0] * self.C.shape[0]
        cdef int duals = self.G.shape[0] * self.G.shape[0] + self.cuts
        cdef double residual = 0, change
        with nogil:
            self.descend(&state[0], &state[square], penalty)
            self.project(&image[0], &image[square + duals])
            for i in range(square, square + duals):
                image[i] = max(state[i] + state[i + duals] - 2 * image[i + duals], 0)
            i = square
            image[i] = state[i] + state[i + duals] - 2 * image[i + duals] + self.corner
            for i in range(square + duals):
                change = image[i] - state[i]
                residual += change * change
            for i in range(square + 2 * duals):
                state[i] = (1 - share) * (2 * image[i] - state[i]) + share * anchor[i]
        return sqrt(residual)

    cdef void descend(self, const double *R, const double *N, double penalty) noexcept nogil:
        """`M` is `R` after a step against the slack."""
        cdef int i, j, t, m = self.G.shape[0], k = self.G.shape[1], n = self.T.shape[0]
        cdef double weight, rate = self.length / penalty
        product("NN", m, k, m, N, &self.G[0, 0], 0, &self.half[0])
        product("TN", k, k, m, &self.G[0, 0], &self.half[0], 0, &self.M[0, 0])
        if self.cuts:
            self.S[:, :] = 0
            for t in range(self.entries.shape[0]):
                weight = self.entries[t] * N[m * m + self.terms[t, 0]] / 2
                self.S[self.terms[t, 1], self.terms[t, 2]] += weight
                self.S[self.terms[t, 2], self.terms[t, 1]] += weight
            product("NN", n, k, n, &self.S[0, 0], &self.T[0, 0], 0, &self.half[0])
            product("TN", k, k, n, &self.T[0, 0], &self.half[0], 1, &self.M[0, 0])
        for i in range(k):
            for j in range(k):
                self.M[i, j] = R[i * k + j] + self.length * self.M[i, j] - rate * self.C[i, j]

    cdef void project(self, double *R, double *values) noexcept nogil:
        """`R` is the positive part of `M`. Its low rank makes the products and cuts cheap."""
        cdef int t, m = self.G.shape[0], k = self.G.shape[1], n = self.T.shape[0]
        cdef const double *F = self.projection.factor(&self.M[0, 0])
        cdef int rank = self.projection.rank
        cdef double *half = &self.half[0]
        product("TN", k, k, rank, F, F, 0, R)
        product("NT", rank, m, k, F, &self.G[0, 0], 0, half)
        product("TN", m, m, rank, half, half, 0, values)
        if self.cuts:
            product("NT", rank, n, k, F, &self.T[0, 0], 0, half)
            product("TN", n, n, rank, half, half, 0, &self.S[0, 0])
            for t in range(self.cuts):
                values[m * m + t] = 0
            for t in range(self.entries.shape[0]):
                values[m * m + self.terms[t, 0]] += (
                    self.entries[t] * self.S[self.terms[t, 1], self.terms[t, 2]]
                )
