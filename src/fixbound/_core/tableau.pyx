"""Linear programs and local minima of quadratic ones, by pivots on a dense tableau.

This is Beale's method. The *forms* are the variables and then the rows, and each has two bounds.
The point moves along one of `n` coordinates at a time. Where a form reaches its bound, that form
becomes the coordinate. Where the objective turns first, its slope does, which makes the other
directions conjugate to this one. Nothing here is trusted: points and multipliers are checked later.
"""

from libc.math cimport INFINITY, fabs, sqrt

import numpy as np

#: How far a form may pass its bound. More buys larger pivots, and costs accuracy.
cdef double FEASIBLE = 2e-11
#: A rate below this share of a direction's length blocks nothing.
cdef double SMALLEST_PIVOT = 1e-10
#: Moves of no length after which directions are drawn by lot, which ends cycles.
cdef int PATIENCE = 30

cdef enum:
    SLOPE = -1  # a coordinate that is no form

cpdef enum Ending:
    SOLVED, UNBOUNDED, INFEASIBLE, UNFINISHED


cdef class Tableau:
    """A point, and how each coordinate moves each form. Rows should be scaled to about 1."""

    cdef int n, count, stalled
    cdef unsigned int seed
    cdef bint curved
    cdef double flat
    cdef double[:, ::1] rates, hessian
    cdef double[::1] value, lower, upper, slope, pivot, excess
    cdef int[::1] form

    def __init__(self, A, lower, upper, start):
        self.n, self.count = A.shape[1], A.shape[0] + A.shape[1]
        if not len(lower) == len(upper) == self.count or len(start) != self.n:
            raise ValueError("each form needs two bounds, and each variable a value")
        self.rates = np.ascontiguousarray(np.hstack([np.eye(self.n), A.T]))
        self.value = np.concatenate([start, A @ start])
        self.lower, self.upper = np.array(lower, float), np.array(upper, float)
        self.slope, self.pivot = np.zeros((2, self.n))
        self.excess = np.zeros(self.count)
        self.form = np.arange(self.n, dtype=np.int32)

    @property
    def point(self):
        """The variables."""
        return np.array(self.value[:self.n])

    @property
    def multipliers(self):
        """One for each row, positive at its lower side: of the minimum, or of infeasibility."""
        cdef int j
        weights = -np.array(self.excess)
        cdef double[::1] weight = weights
        for j in range(self.n):
            if self.form[j] != SLOPE:
                weight[self.form[j]] = self.slope[j]
        return weights[self.n:]

    def restore(self, int moves):
        """Move until every form is within its bounds, by the least sum of violations."""
        cdef int _
        cdef Ending ending = UNFINISHED
        self.curved, self.flat, self.stalled = False, 1e-12, 0
        with nogil:
            for _ in range(moves):
                if not self.price_violations():
                    ending = SOLVED
                    break
                if self.move() != UNFINISHED:
                    ending = INFEASIBLE
                    break
        return ending

    def aim(self, gradient, hessian, double flat):
        """Set the objective by its derivatives at the point. Slopes below `flat` count as 0."""
        directions = np.asarray(self.rates)[:, :self.n]
        self.slope = directions @ gradient
        self.curved, self.flat, self.stalled = hessian is not None, flat, 0
        if self.curved:
            self.hessian = np.ascontiguousarray(directions @ hessian @ directions.T)
        self.excess[:] = 0

    def descend(self, int moves):
        """Lower the objective from a feasible point."""
        cdef int _
        cdef Ending ending = UNFINISHED
        with nogil:
            for _ in range(moves):
                ending = self.move()
                if ending != UNFINISHED:
                    break
        return ending

    def release(self, int form, double margin, int moves):
        """Remove a form's lower bound if the others imply it within a margin; say whether they do.

        The point has to be feasible, and ends so unless the moves run out.
        """
        cdef int j, _
        cdef double lower = self.lower[form]
        cdef Ending ending = UNFINISHED
        self.curved, self.flat, self.stalled = False, 1e-12, 0
        self.excess[:] = 0
        with nogil:
            self.lower[form] = lower - 100 * margin
            for j in range(self.n):
                self.slope[j] = self.rates[j, form]
            for _ in range(moves):
                ending = self.move()
                if ending != UNFINISHED or self.value[form] < lower - margin:
                    break
        if ending == SOLVED and self.value[form] >= lower - margin:
            self.lower[form] = -INFINITY
            return True
        self.lower[form] = lower
        self.restore(moves)
        return False

    cdef bint price_violations(self) noexcept nogil:
        cdef int j, r
        cdef bint violated = False
        for j in range(self.n):
            self.slope[j] = 0
        for r in range(self.count):
            self.excess[r] = (
                (self.value[r] > self.upper[r] + 4 * FEASIBLE)
                - (self.value[r] < self.lower[r] - 4 * FEASIBLE)
            )
            if self.excess[r]:
                violated = True
                for j in range(self.n):
                    self.slope[j] += self.excess[r] * self.rates[j, r]
        return violated

    cdef Ending move(self) noexcept nogil:
        cdef int r, j, blocker
        cdef double sign = 0, length = 0, step = 0, turn = INFINITY
        cdef int q = self.choose(&sign, &length)
        if q < 0:
            return SOLVED
        blocker = self.block(q, sign, SMALLEST_PIVOT * length, &step)
        if self.curved and self.hessian[q, q] > 0:
            turn = fabs(self.slope[q]) / self.hessian[q, q]
        if turn < step:
            step, blocker = turn, SLOPE
        if step == INFINITY:
            return UNBOUNDED
        self.stalled = self.stalled + 1 if step * length < FEASIBLE else 0
        for r in range(self.count):
            self.value[r] += sign * step * self.rates[q, r]
        for j in range(self.n):
            if self.curved:
                self.slope[j] += sign * step * self.hessian[q, j]
            if blocker == SLOPE:
                self.pivot[j] = self.hessian[q, j] / self.hessian[q, q]
            else:
                self.pivot[j] = self.rates[j, blocker]
        if blocker == SLOPE:
            self.slope[q] = 0
        if blocker == SLOPE or blocker != self.form[q]:
            self.exchange(q)
            self.form[q] = blocker
        return UNFINISHED

    cdef int choose(self, double *sign, double *length) noexcept nogil:
        """The steepest direction that is open. Slopes go first, which makes the method finite."""
        cdef int i, j, r, best = -1
        cdef double norm, way, score, top = 0
        cdef bint first, top_first = False, concave
        for j in range(self.n):
            r, way = self.form[j], -1 if self.slope[j] > 0 else 1
            if r != SLOPE and way * (self.bound(r, way) - self.value[r]) <= FEASIBLE:
                continue
            norm = 0
            for i in range(self.n):
                norm += self.rates[j, i] * self.rates[j, i]
            concave = self.curved and self.hessian[j, j] < -self.flat * norm
            norm = sqrt(norm)
            score = fabs(self.slope[j]) / norm
            if not score > self.flat:
                if not concave:
                    continue
                score = self.flat
            if self.stalled > PATIENCE:
                self.seed = 1664525 * self.seed + 1013904223
                score = 1 + (self.seed >> 8)
            first = r == SLOPE
            if first > top_first or (first == top_first and score > top):
                best, top, top_first, sign[0], length[0] = j, score, first, way, norm
        return best

    cdef inline double bound(self, int r, double way) noexcept nogil:
        """Where a form stops: a violated one at the bound that it violates, or nowhere."""
        if self.excess[r] * way > 0:
            return way * INFINITY
        return self.upper[r] if (way > 0) != (self.excess[r] != 0) else self.lower[r]

    cdef int block(self, int q, double sign, double least, double *step) noexcept nogil:
        """Harris's ratio test: the fastest of the forms that block at about the same time."""
        cdef int r, best = SLOPE
        cdef double rate, ratio, limit = INFINITY, fastest = 0
        for r in range(self.count):
            rate = sign * self.rates[q, r]
            if fabs(rate) > least:
                ratio = (self.bound(r, rate) - self.value[r]) / rate
                limit = min(limit, max(ratio + FEASIBLE / fabs(rate), 0))
        step[0] = INFINITY
        for r in range(self.count if limit < INFINITY else 0):
            rate = sign * self.rates[q, r]
            if fabs(rate) > max(least, fastest):
                ratio = (self.bound(r, rate) - self.value[r]) / rate
                if ratio <= limit:
                    best, fastest, step[0] = r, fabs(rate), max(ratio, 0)
        return best

    cdef void exchange(self, int q) noexcept nogil:
        """Replace coordinate `q` by the combination `pivot` of all coordinates."""
        cdef int j
        eliminate(&self.rates[0, 0], self.n, self.count, q, &self.pivot[0])
        eliminate_one(&self.slope[0], self.n, q, &self.pivot[0])
        if self.curved:
            eliminate(&self.hessian[0, 0], self.n, self.n, q, &self.pivot[0])
            for j in range(self.n):
                eliminate_one(&self.hessian[j, 0], self.n, q, &self.pivot[0])


cdef void eliminate(double *rows, int count, Py_ssize_t width, int q,
                    const double *pivot) noexcept nogil:
    cdef int i, j
    cdef double factor = 1 / pivot[q]
    cdef double *source = rows + q * width
    cdef double *row
    for i in range(width):
        source[i] *= factor
    for j in range(count):
        row, factor = rows + j * width, pivot[j]
        if j != q and factor != 0:
            for i in range(width):
                row[i] -= factor * source[i]


cdef inline void eliminate_one(double *items, int count, int q, const double *pivot) noexcept nogil:
    cdef int j
    cdef double source = items[q] / pivot[q]
    for j in range(count):
        items[j] -= pivot[j] * source
    items[q] = source
