"""A point of signs that moves by flips, and knows what each would do to `y'Cy` and `|Ay| <= h`."""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

import numpy as np


cdef class Walk:
    """It keeps the best feasible point since `start`. `columns` is the transpose of `rows`."""

    def __init__(self, const double[:, ::1] C, rows, columns, const double[::1] widths,
                 uint64_t seed):
        cdef int k, n = C.shape[0], m = widths.shape[0]
        cdef int64_t e
        cdef double total, count
        cdef double[:, ::1] by_variable = np.zeros((4, n)), by_row = np.zeros((4, m + 1))
        cdef int[:, ::1] lists = np.empty((2, m + 1), np.intc)
        self.arrays = C, rows, columns, widths, by_variable, by_row, lists
        self.size, self.height, self.random, self.best_value = n, m, seed, INFINITY
        self.C, self.widths = &C[0, 0], &widths[0] if m else NULL
        self.rows, self.columns = sparse(rows), sparse(columns)
        self.y, self.best = &by_variable[0, 0], &by_variable[1, 0]
        self.cost, self.harm = &by_variable[2, 0], &by_variable[3, 0]
        self.stride, self.base = &by_row[0, 0], &by_row[1, 0]
        self.activity, self.weights = &by_row[2, 0], &by_row[3, 0]
        self.broken, self.place = &lists[0, 0], &lists[1, 0]
        with nogil:
            for k in range(m):
                total = count = 0
                for e in range(self.rows.starts[k], self.rows.starts[k + 1]):
                    if self.rows.indices[e]:
                        self.stride[k] = max(self.stride[k], 2 * fabs(self.rows.values[e]))
                        total += 2 * fabs(self.rows.values[e])
                        count += 1
                self.base[k] = count / total if count else 1

    def start(self, const double[::1] signs):
        """Go to a point with `y_0 = 1`, and forget the weights and the best point."""
        cdef int i, j, k, n = self.size
        cdef int64_t e
        cdef double total, sign
        cdef double *cost = self.cost
        cdef const double *row
        with nogil:
            for i in range(n):
                self.y[i], cost[i] = signs[i], 0
            for i in range(n):
                row, sign = self.C + <size_t> i * n, signs[i]
                for j in range(n):
                    cost[j] += sign * row[j]
            self.value, self.violated, self.best_value = 0, 0, INFINITY
            for i in range(n):
                self.value += signs[i] * cost[i]
                cost[i] = 4 * (self.C[<size_t> i * n + i] - signs[i] * cost[i])
            for k in range(self.height):
                total = self.activity[k] = 0
                for e in range(self.rows.starts[k], self.rows.starts[k + 1]):
                    total += self.rows.values[e] * signs[self.rows.indices[e]]
                self.move_row(k, total)
            self.fade_weights(0)
            self.keep_if_best()
            self.work += <int64_t> n * n // 4 + self.rows.starts[self.height]

    def point(self):
        """A copy of where it stands."""
        return np.array(<double[:self.size]> self.y)

    def best_point(self):
        """A copy of the point whose value is `best_value`, if that is finite."""
        return np.array(<double[:self.size]> self.best)

    cdef void flip(self, int i) noexcept nogil:
        cdef int j, k, n = self.size
        cdef int64_t e, f
        cdef double *y = self.y
        cdef double *cost = self.cost
        cdef double *harm = self.harm
        cdef const double *row = self.C + <size_t> i * n
        cdef double own_cost = cost[i], own_harm = harm[i], pull = 8 * y[i]
        cdef double old, new, width, weight, shift, step
        for j in range(n):
            cost[j] += pull * y[j] * row[j]
        for e in range(self.columns.starts[i], self.columns.starts[i + 1]):
            k = self.columns.indices[e]
            old, width, weight = self.activity[k], self.widths[k], self.weights[k]
            new = old - 2 * y[i] * self.columns.values[e]
            self.move_row(k, new)
            if max(fabs(old), fabs(new)) + self.stride[k] <= width:
                continue
            shift = excess(old, width) - excess(new, width)
            for f in range(self.rows.starts[k], self.rows.starts[k + 1]):
                j = self.rows.indices[f]
                step = 2 * y[j] * self.rows.values[f]
                harm[j] += weight * (excess(new - step, width) - excess(old - step, width) + shift)
            self.work += 2 * (self.rows.starts[k + 1] - self.rows.starts[k])
        self.work += n // 2 + 4 * (self.columns.starts[i + 1] - self.columns.starts[i])
        y[i], cost[i], harm[i] = -y[i], -own_cost, -own_harm
        self.value += own_cost
        self.violation = self.violation + own_harm if self.violated else 0
        self.keep_if_best()

    cdef void add_weight(self, int k, double weight) noexcept nogil:
        cdef int j
        cdef int64_t e
        cdef double now = self.activity[k], width = self.widths[k], over = excess(now, width)
        self.weights[k] += weight
        self.violation += weight * over
        for e in range(self.rows.starts[k], self.rows.starts[k + 1]):
            j = self.rows.indices[e]
            self.harm[j] += weight * (
                excess(now - 2 * self.y[j] * self.rows.values[e], width) - over
            )
        self.work += 4 + 2 * (self.rows.starts[k + 1] - self.rows.starts[k])

    cdef void fade_weights(self, double share) noexcept nogil:
        """Keep this share of what the weights have gained."""
        cdef int j, k
        cdef double weight
        self.violation = 0
        for j in range(self.size):
            self.harm[j] = 0
        for k in range(self.height):
            weight = self.base[k] + share * (self.weights[k] - self.base[k])
            self.weights[k] = 0
            self.add_weight(k, weight)

    cdef void move_row(self, int k, double activity) noexcept nogil:
        """Set an activity, and keep the list of violated rows true."""
        cdef bint was = fabs(self.activity[k]) > self.widths[k]
        self.activity[k] = activity
        if was == (fabs(activity) > self.widths[k]):
            return
        if was:
            self.violated -= 1
            self.broken[self.place[k]] = self.broken[self.violated]
            self.place[self.broken[self.violated]] = self.place[k]
        else:
            self.broken[self.violated], self.place[k] = k, self.violated
            self.violated += 1

    cdef void keep_if_best(self) noexcept nogil:
        if not self.violated and self.value < self.best_value:
            self.best_value = self.value
            memcpy(self.best, self.y, self.size * sizeof(double))
