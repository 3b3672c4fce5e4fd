"""Kernels of the relaxation by products: its Schur complement, and the search for split cuts."""

from libc.math cimport floor, sqrt

import numpy as np


def schur(const double[:, ::1] K, const int[:, ::1] place):
    """The matrix `K[ik, jl] + K[il, jk]` for `ij` and `kl`, in its lower triangle.

    Both matrices are indexed by the entries of a lower triangle, by rows; `place` numbers those.
    """
    cdef int i, j, k, m, row, size = place.shape[0]
    cdef const int *of_i
    cdef const int *of_j
    cdef const double *first
    cdef const double *second
    cdef double *target
    matrix = np.zeros((K.shape[0], K.shape[0]))
    cdef double[:, ::1] out = matrix
    with nogil:
        for i in range(size):
            for k in range(i + 1):
                # K is symmetric, so both terms come from row ik and row jk.
                for j in range(i + 1):
                    of_i, of_j, row = &place[i, 0], &place[j, 0], place[i, j]
                    first, second = &K[of_i[k], 0], &K[of_j[k], 0]
                    target = &out[row, place[k, 0]]
                    for m in range(k + 1):
                        target[m] = first[of_j[m]] + second[of_i[m]]
    return matrix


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
