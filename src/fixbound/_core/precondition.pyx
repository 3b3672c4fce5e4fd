"""Preconditions the low-rank iteration with the inverse of the damped dual slack.

The Hessian in the factor is `2 Z` on each column, plus the penalty's curvature, which is small and
nearly diagonal. Near a solution about half the eigenvalues of `Z` are close to 0 and the rest are
not, so one product with `inverse(Z + damping)` saves three of every four gradients. The
penalty's curvature differs between the columns, so each gets a factor too. That works best when the
columns are the principal axes.
"""

from libc.math cimport fabs, sqrt
from libc.string cimport memcpy, memset

from fixbound._core.dispatch cimport ROW_BLOCK, Run
from fixbound._core.lapack cimport factorise, invert_factor, multiply

import numpy as np

#: Above this size an inverse costs more than it saves, and cannot be interrupted soon enough.
cdef int LARGEST_DENSE = 1200

#: The damping at a vertex is a ridge, plus this share of its active cuts' penalties: the mean
#: square of a column's entries. Less damping trusts the slack more, although it moves.
cdef double PENALTY_SHARE = 0.015
#: An indefinite slack is shifted by this many times what it last needed,
cdef double OVERSHIFT = 1.3
#: and again if less than this share of the shift is left, as the inverse would be near singular.
cdef double LEAST_ROOM = 0.15

#: Each column is scaled by the inverse of its stiffness plus this. Less lets the short columns, on
#: which the safe bound depends, converge sooner, and trusts the sample more.
cdef double LEAST_STIFFNESS = 0.02

cdef enum:
    SAMPLED_CUTS = 200
    POWER_STEPS = 4
    ATTEMPTS = 24


cdef class Preconditioner:
    def __cinit__(self, int n, int stride, int width):
        self.column_scale, self.cut_sum = np.ones((2, width), np.float32)
        self.n, self.shift = n, 1
        self.damping, self.scale, self.slack_scale, self.probe, self.image = np.ones(
            (5, n), np.float32
        )
        if n <= LARGEST_DENSE:
            self.inverse = np.zeros((n + ROW_BLOCK, stride), np.float32)

    cdef void fit(self, const Lagrangian *L, Descent *D, double ridge) noexcept nogil:
        cdef int a, c, i, k, _attempt
        cdef float weight
        cdef const Run *run
        cdef double multiple, room
        for i in range(self.n):
            self.damping[i] = ridge
        for k in range(L.run_count):
            run = &L.runs[k]
            for c in range(run.first, run.first + run.count):
                weight = PENALTY_SHARE / 2 * L.penalties[c] * (L.next_lam[c] != 0)
                for a in range(run.size):
                    self.damping[L.cuts[c].vertex[a]] += weight
        for i in range(self.n):
            self.scale[i] = self.slack_scale[i] = 1 / (fabs(L.diagonal[i]) + 2 * self.damping[i])
        self.scale_columns(L)
        D.column_scale = &self.column_scale[0]
        D.scale, D.slack_scale, D.inverse = &self.scale[0], &self.slack_scale[0], NULL
        if self.n > LARGEST_DENSE:
            return
        for _attempt in range(ATTEMPTS):
            multiple = 1 + OVERSHIFT * self.shift
            if not self.invert(L, multiple):
                self.shift = 2 * multiple / OVERSHIFT
                continue
            room = 1 / self.largest_eigenvalue()
            self.shift = max(multiple - room, 0)
            if room > LEAST_ROOM * multiple:
                D.inverse = &self.inverse[0, 0]
                return
            self.shift *= OVERSHIFT
        self.shift = 1

    cdef void scale_columns(self, const Lagrangian *L) noexcept nogil:
        """A column's stiffness is the mean square there of the sums of the cuts' signed vectors."""
        cdef int a, k, c = 0, count = 0, sampled = 0, width = L.width
        cdef float *squares = &self.column_scale[0]
        cdef float *total = &self.cut_sum[0]
        cdef const float *row
        cdef float sign, stiffness, mean = 1.0 / width
        for k in range(L.run_count):
            count += L.runs[k].count
        memset(squares, 0, width * sizeof(float))
        while c < count:
            memset(total, 0, width * sizeof(float))
            for a in range(L.cuts[c].size):
                row, sign = L.unit + L.cuts[c].vertex[a] * width, 1 if a < L.cuts[c].plus else -1
                for k in range(width):
                    total[k] += sign * row[k]
            for k in range(width):
                squares[k] += total[k] * total[k]
            c, sampled = c + count // SAMPLED_CUTS + 1, sampled + 1
        for k in range(width):
            stiffness = squares[k] / sampled if sampled else mean
            squares[k] = (LEAST_STIFFNESS + mean) / (LEAST_STIFFNESS + stiffness)

    cdef bint invert(self, const Lagrangian *L, double multiple) noexcept nogil:
        cdef int i, n = self.n, stride = L.stride
        cdef float *P = &self.inverse[0, 0]
        for i in range(n):
            memcpy(P + i * stride, L.G + i * stride, sizeof(float) * (i + 1))
            P[i * stride + i] += multiple * self.damping[i] - L.diagonal[i]
        return factorise(n, P, stride) and invert_factor(n, P, stride)

    cdef double largest_eigenvalue(self) noexcept nogil:
        """Of `inverse @ Diag(damping)`, roughly, by the power method from the last answer."""
        cdef int i, _step, n = self.n, stride = self.inverse.shape[1]
        cdef double length = 1
        for _step in range(POWER_STEPS):
            for i in range(n):
                self.image[i] = self.probe[i] * self.damping[i]
            multiply(n, &self.inverse[0, 0], stride, &self.image[0], &self.probe[0])
            length = 1e-30
            for i in range(n):
                length += self.probe[i] * self.probe[i] * self.damping[i]
            length = sqrt(length)
            for i in range(n):
                self.probe[i] = self.probe[i] / length if length < 1e30 else 1
        return length
