"""The low-rank iteration: an augmented Lagrangian on the cuts, minimised over a factor of Y."""

from libc.math cimport fabs, sqrt
from libc.stdint cimport uint64_t
from libc.stdlib cimport free, realloc

from fixbound._core.dispatch cimport (
    HISTORY,
    LARGEST_CUT,
    ROW_BLOCK,
    Descent,
    Kernels,
    Lagrangian,
    kernels,
    random_below,
)
from fixbound._core.pool cimport Pool

import numpy as np

#: The numbers of columns that a factor may have, the slack column included.
WIDTHS = (8, 16, 24, 32, 48, 64)

#: Below this share of nonzeros the sparse product beats the dense one.
cdef double SPARSE_BELOW = 0.3


cdef class Iteration:
    """Minimises `<cost, Y> / scale` under the pool's cuts and `rows @ Y[0] >= 0`.

    `Y = UU'`, and `factor` starts the unit rows `(u_i, w_i)`. The slack `w_i` stays 0 where `kinds`
    is 0, so `Y_ii = 1` there and `Y_ii <= 1` elsewhere. The diagonal of the cost counts only on the
    latter rows.
    """

    cdef Lagrangian lagrangian
    cdef Descent descent
    cdef const Kernels *kernels
    cdef Pool pool
    cdef const signed char[::1] kinds
    cdef float[::1] vectors, cost, row_norm
    cdef float[:, ::1] per_vertex, per_row
    cdef const float[:, ::1] rows
    cdef int[::1] starts, columns
    cdef uint64_t state
    #: Gradients evaluated so far.
    cdef readonly long gradients
    #: Root of the sum of squares of the last change in the multipliers, each over its penalty.
    cdef readonly double infeasibility
    cdef public double power, kappa, base, loadw
    cdef public int keep

    def __cinit__(self, const double[:, ::1] cost, double scale, const signed char[::1] kinds,
                  const float[:, ::1] rows, const float[:, ::1] factor, Pool pool, uint64_t seed,
                  int memory=4):
        cdef int n = cost.shape[0], width = factor.shape[1]
        if width not in WIDTHS or not n == factor.shape[0] == kinds.shape[0] == rows.shape[1]:
            raise ValueError("the factor, the kinds or the rows do not match the cost")
        self.kernels, self.pool, self.kinds, self.rows = kernels(width), pool, kinds, rows
        self.state = seed
        self.lagrangian.n, self.lagrangian.width = n, width
        self.descent.memory, self.descent.gamma = min(memory, HISTORY), 0.25
        self.power, self.kappa, self.base, self.loadw = 1, 1, 1, 0
        self.allocate()
        self.load_cost(cost, 1 / scale)
        cdef int i, k
        for i in range(n):
            for k in range(width):
                self.descent.x[i * width + k] = factor[i, k]
            if kinds[i] == 0:
                self.descent.x[i * width + width - 1] = 0

    def __dealloc__(self):
        free(self.lagrangian.next_lam)

    cdef allocate(self):
        cdef Lagrangian *L = &self.lagrangian
        cdef Descent *D = &self.descent
        cdef int q, length = ((L.n + ROW_BLOCK) * L.width + 15) // 16 * 16
        self.vectors = np.zeros((7 + 2 * D.memory) * length + 16, np.float32)
        cdef float *first = &self.vectors[0]
        first += (64 - <size_t> first % 64) // 4 % 16  # start on a cache line
        L.unit, L.half, D.direction = first, first + length, first + 2 * length
        D.x, D.g = first + 3 * length, first + 4 * length
        D.trial_x, D.trial_g = first + 5 * length, first + 6 * length
        for q in range(D.memory):
            D.s[q], D.y[q] = first + (7 + 2 * q) * length, first + (8 + 2 * q) * length
        self.per_vertex = np.zeros((5, L.n), np.float32)
        L.diagonal, L.inverse_norm = &self.per_vertex[0, 0], &self.per_vertex[1, 0]
        L.load, D.scale = &self.per_vertex[2, 0], &self.per_vertex[3, 0]
        self.row_norm = self.per_vertex[4]
        L.row_count = self.rows.shape[0]
        self.per_row = np.zeros((2, L.row_count + 1), np.float32)
        L.nu, L.next_nu = &self.per_row[0, 0], &self.per_row[1, 0]
        L.rows = &self.rows[0, 0] if L.row_count else NULL

    cdef load_cost(self, const double[:, ::1] cost, double factor):
        cdef int i, j, n = cost.shape[0]
        cdef Py_ssize_t at = 0, nonzeros = 0
        cdef double squares
        with nogil:
            for i in range(n):
                for j in range(n):
                    nonzeros += cost[i, j] != 0
        cdef bint sparse = nonzeros < SPARSE_BELOW * n * n
        self.cost = np.zeros(nonzeros + n + 1 if sparse else (n + ROW_BLOCK) * n, np.float32)
        self.lagrangian.cost = &self.cost[0]
        if sparse:
            self.starts = np.zeros(n + 1, np.int32)
            self.columns = np.zeros(nonzeros + n + 1, np.int32)
            self.lagrangian.starts, self.lagrangian.columns = &self.starts[0], &self.columns[0]
        with nogil:
            for i in range(n):
                squares = 0
                for j in range(n):
                    self.cost[at] = cost[i, j] * factor if j != i or self.kinds[i] else 0
                    squares += self.cost[at] * self.cost[at]
                    if sparse:
                        self.columns[at] = j
                    at += not sparse or self.cost[at] != 0
                self.row_norm[i] = sqrt(squares)
                if sparse:
                    at += at % 2
                    self.starts[i + 1] = at

    cdef int prepare(self, double penalty) except -1 nogil:
        """Point the Lagrangian at the pool as it is now, and precondition for it."""
        cdef Lagrangian *L = &self.lagrangian
        cdef int a, c, i
        cdef float *grown = <float *> realloc(L.next_lam, (self.pool.count + 1) * sizeof(float))
        if grown == NULL:
            raise MemoryError()
        L.next_lam, L.cuts, L.cut_count = grown, self.pool.cuts, self.pool.count
        L.penalty[0] = penalty
        for a in range(3, LARGEST_CUT + 1):
            L.penalty[a] = penalty * (6.0 / (a * (a - 1))) ** self.power
        cdef float *curvature = self.descent.scale
        for i in range(L.n):
            curvature[i] = 1e-2 + self.base * self.row_norm[i] + self.loadw * L.load[i]
        for c in range(L.cut_count):
            for a in range(L.cuts[c].size):
                curvature[L.cuts[c].vertex[a]] += self.kappa * L.penalty[L.cuts[c].size]
        for i in range(L.n):
            curvature[i] = 1 / curvature[i]
        return 0

    cdef void normalise(self) noexcept nogil:
        cdef int i, k, width = self.lagrangian.width
        cdef float *row
        cdef float squares
        for i in range(self.lagrangian.n):
            row, squares = self.descent.x + i * width, 0
            for k in range(width):
                squares += row[k] * row[k]
            if not 1e-20 < squares < 1e20:
                for k in range(width):
                    row[k] = k == 0
                squares = 1
            squares = 1 / sqrt(squares)
            for k in range(width):
                row[k] *= squares

    cdef double update_multipliers(self) noexcept nogil:
        """Take the multipliers of the last gradient, and return their dual objective."""
        cdef Lagrangian *L = &self.lagrangian
        cdef int c, i
        cdef float lam
        cdef double value = 0, change = 0
        for c in range(L.cut_count):
            lam = L.next_lam[c] if L.next_lam[c] > 0 else 0
            change += (lam - L.cuts[c].lam) ** 2 / L.penalty[L.cuts[c].size]
            value -= lam * <double> (L.cuts[c].size // 2)
            L.cuts[c].lam = lam
        for c in range(L.row_count):
            change += (L.next_nu[c] - L.nu[c]) ** 2 / L.penalty[0]
            L.nu[c] = L.next_nu[c]
        for i in range(L.n):
            value += min(L.diagonal[i], 0) if self.kinds[i] else L.diagonal[i]
        self.infeasibility = change
        return value

    def advance(self, double penalty, int updates, int steps, double tolerance=0):
        """Update the multipliers `updates` times, each after at most `steps` steps of L-BFGS.

        Returns their dual objective, which is an estimate and no bound.
        """
        cdef double estimate = 0
        cdef int _update
        with nogil:
            self.prepare(penalty)
            if not self.keep:
                self.descent.pairs = 0
            for _update in range(updates):
                self.kernels.gradient(&self.lagrangian, self.descent.x, self.descent.g)
                self.gradients += 1 + self.kernels.minimise(
                    &self.lagrangian, &self.descent, steps, tolerance
                )
                estimate = self.update_multipliers()
            self.normalise()
        return estimate

    def shake(self, double noise, double slack):
        """Leave saddle points: add noise, and raise each free slack to at least `slack`."""
        cdef int i, k, width = self.lagrangian.width
        cdef float *row
        with nogil:
            for i in range(self.lagrangian.n):
                row = self.descent.x + i * width
                if noise:
                    for k in range(width - 1):
                        row[k] += noise * (random_below(&self.state, 65536) / 32768.0 - 1)
                if self.kinds[i]:
                    row[width - 1] = max(fabs(row[width - 1]), slack)

    def gradient(self, double penalty, int repeats=1):
        """The gradient at the current factor. Repeats serve benchmarks."""
        cdef int _repeat
        with nogil:
            self.prepare(penalty)
            for _repeat in range(repeats):
                self.kernels.gradient(&self.lagrangian, self.descent.x, self.descent.g)
        return self.copy_out(self.descent.g)

    cdef copy_out(self, const float *vector):
        cdef int k, n = self.lagrangian.n, width = self.lagrangian.width
        copy = np.empty((n, width), np.float32)
        cdef float[:, ::1] view = copy
        cdef float *out = &view[0, 0]
        for k in range(n * width):
            out[k] = vector[k]
        return copy

    def factor(self):
        """The rows `(u_i, w_i)`."""
        return self.copy_out(self.descent.x)

    def multipliers(self):
        """`d`, not yet clipped, and `nu`, which go with the pool's `lam`."""
        return (
            np.array(self.per_vertex[0], np.float64),
            np.array(self.per_row[0, : self.lagrangian.row_count], np.float64),
        )
