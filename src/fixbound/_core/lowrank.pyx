"""The low-rank iteration: an augmented Lagrangian on the cuts, minimised over a factor of Y."""

from libc.math cimport INFINITY, fabs, sqrt
from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.stdlib cimport free, malloc

from fixbound._core.crew cimport Crew
from fixbound._core.dispatch cimport (
    HISTORY,
    ROW_BLOCK,
    Cut,
    Descent,
    Equations,
    Kernels,
    Lagrangian,
    Products,
    Run,
    kernels,
    random_below,
)
from fixbound._core.pool cimport Pool
from fixbound._core.precondition cimport Preconditioner

import numpy as np

#: A cut's penalty falls with this power of its number of terms. At 1 all are equally stiff.
cdef double PENALTY_POWER = 0.7
#: L-BFGS starts with this scale, and afresh when the penalty rises by more than this factor: what
#: it has learnt of a softer problem would make it overshoot.
cdef double FIRST_SCALE = 0.25, SUDDEN_RISE = 3
#: A multiplier past this size has diverged.
cdef float DIVERGED = 1e15


def width_step():
    """The best kernels take factors whose number of columns is a multiple of this."""
    return max(8, kernels(0).lanes)


cdef class Iteration:
    """Minimises `<cost, Y> / scale` under the pool's cuts and `rows @ Y[0] >= 0`.

    `Y = UU'`, and `factor` starts the unit rows `(u_i, w_i)`. The slack `w_i` stays 0 where `kinds`
    is 0, so `Y_ii = 1` there and `Y_ii <= 1` elsewhere. The diagonal of the cost counts only on the
    latter rows. A crew shares the work.
    """

    cdef Lagrangian lagrangian
    cdef Descent descent
    cdef const Kernels *kernels
    cdef Pool pool
    cdef Crew crew
    cdef const signed char[::1] kinds
    cdef float[::1] storage
    cdef float *steps  # the last change of each multiplier
    cdef int cut_count
    cdef size_t room  # bytes for the cuts' arrays
    cdef float[:, ::1] per_vertex, per_row
    cdef const float[:, ::1] rows
    cdef uint64_t state
    cdef Preconditioner preconditioner
    cdef Equations equations
    cdef object equation_arrays, product_arrays  # what the kernels' pointers refer to

    def __cinit__(self, const double[:, ::1] cost, double scale, const signed char[::1] kinds,
                  const float[:, ::1] rows, const float[:, ::1] factor, Pool pool, uint64_t seed,
                  Crew crew=None):
        cdef int n = cost.shape[0], width = factor.shape[1]
        if width % 8 or not n == factor.shape[0] == kinds.shape[0] == rows.shape[1]:
            raise ValueError("the factor, the kinds or the rows do not match the cost")
        self.kernels, self.pool, self.kinds, self.rows = kernels(width), pool, kinds, rows
        self.state, self.crew = seed, crew or Crew(1)
        self.lagrangian.sharing = self.crew.sharing
        self.lagrangian.n, self.lagrangian.width = n, width
        self.allocate(cost, 1 / scale)
        self.preconditioner = Preconditioner(n, self.lagrangian.stride, width)
        cdef int i, k
        for i in range(n):
            for k in range(width):
                self.descent.x[i * width + k] = factor[i, k]
            if kinds[i] == 0:
                self.descent.x[i * width + width - 1] = 0

    def __dealloc__(self):
        free(self.lagrangian.lam)

    cdef allocate(self, const double[:, ::1] cost, double factor):
        cdef Lagrangian *L = &self.lagrangian
        cdef Descent *D = &self.descent
        # An odd number of cache lines in a row spreads a column over all cache sets.
        L.stride = 16 * ((L.n + 15) // 16 | 1)
        cdef size_t square = <size_t> (L.n + ROW_BLOCK) * L.stride
        cdef size_t length = L.stride * L.width + 16
        cdef int i, j, q
        cdef size_t squares = (2 + L.sharing.size) * square
        self.storage = np.zeros(squares + (7 + 2 * HISTORY) * length + 16, np.float32)
        cdef float *scaled = &self.storage[0]
        scaled += (64 - <size_t> scaled % 64) // 4 % 16  # start on a cache line
        L.cost, L.G, L.Y = scaled, scaled + square, scaled + 2 * square
        L.shares = scaled + 3 * square
        cdef float *first = scaled + squares
        L.unit, L.transposed, D.direction = first, first + length, first + 2 * length
        D.x, D.g = first + 3 * length, first + 4 * length
        D.trial_x, D.trial_g = first + 5 * length, first + 6 * length
        for q in range(HISTORY):
            D.s[q], D.y[q] = first + (7 + 2 * q) * length, first + (8 + 2 * q) * length
        self.per_vertex = np.zeros((2, L.n), np.float32)
        L.diagonal, L.inverse_norm = &self.per_vertex[0, 0], &self.per_vertex[1, 0]
        L.row_count = self.rows.shape[0]
        self.per_row = np.zeros((2, L.row_count + 1), np.float32)
        L.nu, L.next_nu = &self.per_row[0, 0], &self.per_row[1, 0]
        if L.row_count:
            L.rows = &self.rows[0, 0]
        with nogil:
            for i in range(L.n):
                for j in range(i + (self.kinds[i] != 0)):
                    scaled[<size_t> i * L.stride + j] = cost[i, j] * factor

    cdef int load_cuts(self, double penalty) except -1 nogil:
        """Lay the pool out for the kernels, as it is now, and locate the factor."""
        cdef Lagrangian *L = &self.lagrangian
        cdef const Cut *cuts = self.pool.cuts
        cdef int c, count = self.pool.count, pairs = 0
        cdef size_t entries = 0
        cdef Run *run = NULL
        L.cuts, L.run_count, L.row_penalty, self.cut_count = cuts, 0, penalty, count
        for c in range(count):
            if (run == NULL or cuts[c].size != run.size or cuts[c].plus != run.plus
                    or cuts[c].tight != cuts[c - 1].tight):
                run, pairs = &L.runs[L.run_count], cuts[c].size * (cuts[c].size - 1) // 2
                run[0] = Run(cuts[c].size, cuts[c].plus, c, 0, entries, penalty, 0)
                run.penalty *= (3.0 / pairs) ** PENALTY_POWER
                if cuts[c].tight:
                    run.floor = -INFINITY
                L.run_count += 1
            run.count += 1
            entries += pairs
        cdef size_t needed = (5 * <size_t> count + 1) * sizeof(float) + entries * sizeof(uint32_t)
        if needed > self.room:
            free(L.lam)
            L.lam, self.room = <float *> malloc(2 * needed), 0
            if L.lam == NULL:
                raise MemoryError()
            self.room = 2 * needed
        L.next_lam, self.steps = L.lam + count, L.lam + 2 * count
        L.penalties, L.sides = L.lam + 3 * count, L.lam + 4 * count
        L.entries = <uint32_t *> (L.lam + 5 * count)
        for c in range(count):
            L.lam[c], self.steps[c] = cuts[c].lam, cuts[c].step
        self.kernels.index_cuts(L)
        self.kernels.locate(L, self.descent.x)
        self.kernels.weigh_cuts(L)
        return 0

    cdef void differentiate(self, bint again) noexcept nogil:
        """The gradient where the factor was last located."""
        if again and (self.lagrangian.row_count or self.lagrangian.products.count):
            self.kernels.locate(&self.lagrangian, self.descent.x)  # they need Y, which is used up
        self.kernels.differentiate(&self.lagrangian, self.descent.g)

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

    cdef void extrapolate(self, float momentum) noexcept nogil:
        """Move the multipliers on along their last change, as in Nesterov's method."""
        cdef int c, k
        cdef float *lam = self.lagrangian.lam
        cdef float *steps = self.steps
        cdef Run run
        for k in range(self.lagrangian.run_count):
            run = self.lagrangian.runs[k]
            for c in range(run.first, run.first + run.count):
                steps[c] = max(momentum * steps[c], run.floor - lam[c])
                lam[c] += steps[c]

    cdef void update_multipliers(self) noexcept nogil:
        """Take those of the last gradient."""
        cdef Lagrangian *L = &self.lagrangian
        cdef int c, k
        cdef float *steps = self.steps
        for c in range(self.cut_count):
            steps[c] += L.next_lam[c] - L.lam[c]
            L.lam[c] = L.next_lam[c]
        for c in range(L.row_count):
            L.nu[c] = L.next_nu[c]
        for k in range(2 * L.products.count):
            for c in range(k * L.stride, k * L.stride + L.n):
                L.products.lam[c] = min(L.products.next_lam[c], DIVERGED)
        if self.equations.count:
            self.kernels.project_cost(L, &self.equations)

    cdef double store_multipliers(self) noexcept nogil:
        """Copy them to the pool, and return their dual objective."""
        cdef Lagrangian *L = &self.lagrangian
        cdef Cut *cuts = self.pool.cuts
        cdef int c, i
        cdef double value = 0
        for c in range(self.cut_count):
            if fabs(L.lam[c]) < DIVERGED:
                cuts[c].lam, cuts[c].step = L.lam[c], self.steps[c]
            else:
                cuts[c].lam = cuts[c].step = 0
            value -= L.lam[c] * <double> (cuts[c].size >> 1)
        for i in range(L.n):
            value += min(L.diagonal[i], 0) if self.kinds[i] else L.diagonal[i]
        return value

    def advance(self, double penalty, double momentum, int updates, int steps, double ridge):
        """Update the multipliers `updates` times, each after at most `steps` steps of L-BFGS.

        A positive `ridge` fits a new preconditioner, with at least that damping. Returns the dual
        objective, which is an estimate and no bound, and the gradients spent.
        """
        cdef int update, gradients = 0
        cdef double estimate
        if penalty > SUDDEN_RISE * self.lagrangian.row_penalty or self.descent.scale == NULL:
            self.descent.gamma, self.descent.pairs = FIRST_SCALE, 0
        with nogil:
            self.load_cuts(penalty)
            for update in range(updates):
                self.extrapolate(momentum)
                self.differentiate(update > 0)
                if update == 0 and (ridge > 0 or self.descent.scale == NULL):
                    self.preconditioner.fit(&self.lagrangian, &self.descent, ridge or 1)
                gradients += 1 + self.kernels.minimise(&self.lagrangian, &self.descent, steps)
                self.update_multipliers()
            estimate = self.store_multipliers()
            self.normalise()
        return estimate, gradients

    def hold_equations(self, const double[:, ::1] E, const double[:, ::1] B, double stiffness):
        """Keep `EY = 0`, given `EB' = I`. The cost must hold `stiffness E'E` already."""
        cdef Lagrangian *L = &self.lagrangian
        cdef int count = E.shape[0], width = (count + 15) // 16 * 16
        rows = np.zeros((2 * count, L.stride), np.float32)
        work = np.zeros((4, max(L.n, width) + ROW_BLOCK, width), np.float32)
        rows[:count, : L.n] = E
        work[:2, : L.n, :count] = np.transpose([E, B], (0, 2, 1))
        cdef float[:, ::1] wide = rows
        cdef float[:, :, ::1] tall = work
        self.equation_arrays = rows, work
        self.equations = Equations(count, width, stiffness, &wide[0, 0], &tall[0, 0, 0],
                                   &tall[1, 0, 0], &tall[2, 0, 0], &tall[3, 0, 0])

    def project(self, int times):
        """Fit the equations' multipliers to the factor and to the other multipliers."""
        cdef int turn
        with nogil:
            self.load_cuts(0)
            for turn in range(times):
                self.differentiate(turn > 0)
                self.kernels.project_cost(&self.lagrangian, &self.equations)

    def hold_products(self, const int64_t[::1] starts, const int[::1] columns,
                      const float[::1] values, const float[::1] penalties, lam):
        """Keep `(t @ y)(1 + y_j) >= 0` and `(t @ y)(1 - y_j) >= 0` for sparse rows `t`.

        `lam` starts their multipliers, by row, sign and `j`. Penalties are relative to a cut's.
        """
        cdef Lagrangian *L = &self.lagrangian
        cdef int count = penalties.shape[0]
        work = np.full((5 * count, L.stride), -1e30, np.float32)
        work[: 2 * count, : L.n] = lam.reshape(-1, L.n)
        cdef float[:, ::1] view = work
        self.product_arrays, L.products.count = (work, starts, columns, values, penalties), 0
        if count:
            L.products = Products(count, &starts[0], &columns[0], &values[0], &penalties[0],
                                  &view[0, 0], &view[2 * count, 0], &view[4 * count, 0])

    def products(self):
        """Those multipliers as they are now."""
        cdef int count = self.lagrangian.products.count, n = self.lagrangian.n
        return self.product_arrays[0][: 2 * count, :n].reshape(count, 2, n).copy()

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
            self.load_cuts(penalty)
            for _repeat in range(repeats):
                self.kernels.locate(&self.lagrangian, self.descent.x)
                self.differentiate(False)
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
