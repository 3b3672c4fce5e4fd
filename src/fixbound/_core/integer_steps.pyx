"""Searches on integers: for a better point, for all points in an ellipsoid, and for split cuts."""

from libc.math cimport floor, sqrt

import numpy as np

#: A gain below this share of a move's own terms is rounding noise.
cdef double NOISE = 1e-12


cdef struct Move:
    int i, j
    double di, dj, change, violation


cdef class Walk:
    """Steps `d` from 0 that lower first the violation of `least <= Ad <= most`, then the objective.

    The objective is `d'Qd / 2 + gradient'd`, and `d` is whole, between `lower` and `upper`.
    """

    cdef const double[:, ::1] Q, columns
    cdef const double[::1] lower, upper, least, most
    cdef double[::1] d, gradient, activity
    cdef int n, m
    cdef double violation

    def __init__(self, Q, gradient, lower, upper, A, least, most):
        self.m, self.n = A.shape
        self.Q, self.columns = np.ascontiguousarray(Q), np.ascontiguousarray(A.T)
        self.lower, self.upper, self.least, self.most = lower, upper, least, most
        self.d, self.gradient = np.zeros(self.n), np.array(gradient)
        self.activity = np.zeros(self.m)

    def run(self, int moves):
        """Take the best move until none is left. Returns the steps."""
        cdef int _
        cdef Move best
        with nogil:
            for _ in range(moves if self.n else 0):
                self.violation = self.violation_after(0, 0, 0, 0, 1e300)
                best = Move(-1, 0, 0, 0, 0, self.violation)
                self.try_singles(&best)
                if best.i < 0:
                    self.try_pairs(&best)
                if best.i < 0:
                    break
                self.shift(best.i, best.di)
                self.shift(best.j, best.dj)
        return np.array(self.d)

    cdef void try_singles(self, Move *best) noexcept nogil:
        cdef int i, way
        cdef double step, room
        for i in range(self.n):
            for way in range(-1, 2, 2):
                room = self.upper[i] - self.d[i] if way > 0 else self.d[i] - self.lower[i]
                step = room
                if self.Q[i, i] > 0:
                    step = min(room, max(1, floor(0.5 - way * self.gradient[i] / self.Q[i, i])))
                while step >= 1:
                    self.consider(best, i, way * step, i, 0)
                    step = floor(step / 2)

    cdef void try_pairs(self, Move *best) noexcept nogil:
        cdef int i, j, di, dj
        for i in range(self.n):
            for di in range(-1, 2, 2):
                for j in range(i if self.lower[i] <= self.d[i] + di <= self.upper[i] else 0):
                    for dj in range(-1, 2, 2):
                        if self.lower[j] <= self.d[j] + dj <= self.upper[j]:
                            self.consider(best, i, di, j, dj)

    cdef inline void consider(self, Move *best, int i, double di, int j, double dj) noexcept nogil:
        cdef double slope = di * self.gradient[i] + dj * self.gradient[j]
        cdef double bend = (di * di * self.Q[i, i] + dj * dj * self.Q[j, j]) / 2
        cdef double change = slope + bend + di * dj * self.Q[i, j], violation
        cdef bint lower = change < best.change - NOISE * (abs(slope) + abs(bend))
        if lower or best.violation > 0:
            violation = self.violation_after(i, di, j, dj, best.violation)
            if violation < best.violation * (1 - NOISE) or (lower and violation <= best.violation):
                best[0] = Move(i, j, di, dj, change, violation)

    cdef double violation_after(self, int i, double di, int j, double dj,
                                double enough) noexcept nogil:
        cdef int r
        cdef double level, total = 0
        for r in range(self.m):
            level = self.activity[r] + di * self.columns[i, r] + dj * self.columns[j, r]
            total += max(0, max(self.least[r] - level, level - self.most[r]))
            if total > enough:
                break
        return total

    cdef void shift(self, int i, double step) noexcept nogil:
        cdef int k
        self.d[i] += step
        for k in range(self.n):
            self.gradient[k] += step * self.Q[i, k]
        for k in range(self.m):
            self.activity[k] += step * self.columns[i, k]


def points_within(const double[:, ::1] table, const double[:, ::1] rates, rows,
                  const double[::1] ranges, double budget, long long nodes, int most):
    """The whole `t` in `[0, ranges]` with `rows @ (1, t) >= 0` whose cost is below a budget.

    Level `j` costs `(table[j] @ (1, t))**2`, `rates[j, 0] * t_j`, and `rates[j, 1]` times the rest
    of its range. The table is triangular and all numbers are whole, so nothing that matters rounds.
    Also says whether those are all: it gives up after `nodes` partial points or `most` whole ones.
    """
    cdef int i, r, j = 0, found = 0, n = ranges.shape[0], m = rows.shape[0]
    cdef double value, total
    cdef bint entered = True, rising
    points, tops = np.empty((most, n)), np.maximum(rows[:, 1:], 0) * ranges
    cdef double[:, ::1] point = points, slopes = np.ascontiguousarray(rows[:, 1:].T)
    cdef double[:, ::1] top = np.ascontiguousarray(tops.T)
    # The greatest value that each row can still reach, before each level is set.
    cdef double[:, ::1] reach = np.tile(rows[:, 0] + tops.sum(axis=1), (n + 1, 1))
    cdef double[::1] t, base, spent, centre, above, below
    t, base, spent, centre, above, below = np.zeros((6, n + 1))
    with nogil:
        while j >= 0 and nodes >= 0 and found < most:
            if entered:
                total = table[j, 0]
                for i in range(j):
                    total += table[j, i + 1] * t[i]
                base[j], centre[j] = total, -total / table[j, j + 1]
                below[j] = floor(max(-1, min(centre[j], ranges[j])))
                above[j], entered = below[j] + 1, False
            if below[j] < 0 and above[j] > ranges[j]:
                j -= 1
                continue
            rising = below[j] < 0 or (
                above[j] <= ranges[j] and above[j] + below[j] < 2 * centre[j]
            )
            t[j] = above[j] if rising else below[j]
            value = base[j] + table[j, j + 1] * t[j]
            total = spent[j] + value * value
            # Past the centre the square only grows, so that side is done once it is too large.
            if rising:
                above[j] = above[j] + 1 if total < budget or value < 0 else ranges[j] + 1
            else:
                below[j] = below[j] - 1 if total < budget or value > 0 else -1
            total += rates[j, 0] * t[j] + rates[j, 1] * (ranges[j] - t[j])
            if not total < budget:
                continue
            for r in range(m):
                reach[j + 1, r] = reach[j, r] - top[j, r] + slopes[j, r] * t[j]
                if reach[j + 1, r] < 0:
                    break
            else:
                nodes -= 1
                if j + 1 < n:
                    j, entered = j + 1, True
                    spent[j] = total
                else:
                    for i in range(n):
                        point[found, i] = t[i]
                    found += 1
    return points[:found], j < 0


cdef inline double violation(double mean, double variance) noexcept nogil:
    cdef double fraction = mean - floor(mean)
    return fraction * (1 - fraction) - variance


def violated_splits(const double[::1] mean, const double[:, ::1] covariance, int width):
    """Signed sums of integers that vary less than their fractional mean requires.

    Each pair grows by the variable that does most for it, up to `width` members. Returns the best
    stage of each, as signed variables padded with -1, and its violation over the root of its size.
    """
    cdef int i, j, k, minus, size, chosen, kept, found = 0, n = mean.shape[0]
    cdef double sign, total, variance, gain, top, best
    members, scores = np.empty((n * n, width), np.int32), np.empty(n * n)
    cdef int[:, ::1] member = members
    cdef double[::1] score = scores, pull = np.empty(n)
    cdef unsigned char[::1] used = np.empty(n, np.uint8)
    with nogil:
        for i in range(n):
            for j in range(2 * i + 2, 2 * n):
                total, variance, best, kept, chosen = mean[i], covariance[i, i], 0, 0, j
                for k in range(n):
                    pull[k], used[k] = covariance[i, k], k == i
                member[found, 0] = 2 * i
                for size in range(2, width + 1):
                    member[found, size - 1] = chosen
                    sign, chosen = 1 - 2 * (chosen & 1), chosen >> 1
                    total += sign * mean[chosen]
                    variance += 2 * sign * pull[chosen] + covariance[chosen, chosen]
                    used[chosen] = True
                    gain = violation(total, variance) / sqrt(size)
                    if gain > best:
                        best, kept = gain, size
                    if size == width or size == n:
                        break
                    for k in range(n):
                        pull[k] += sign * covariance[chosen, k]
                    top, chosen = -1e300, -1
                    for k in range(n):
                        for minus in range(0 if used[k] else 2):
                            sign = 1 - 2 * minus
                            gain = violation(
                                total + sign * mean[k],
                                variance + 2 * sign * pull[k] + covariance[k, k],
                            )
                            if gain > top:
                                top, chosen = gain, 2 * k + minus
                    if chosen < 0:
                        break
                if kept:
                    for k in range(kept, width):
                        member[found, k] = -1
                    score[found] = best
                    found += 1
    return members[:found], scores[:found]
