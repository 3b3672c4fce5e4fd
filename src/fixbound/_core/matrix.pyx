"""Dense work on a node's matrix: merging variables, the dual slack, and its Cholesky factor."""

from libc.math cimport fabs
from libc.string cimport memcpy

from fixbound._core.lapack cimport factorise, invert_factor

import numpy as np


def merge(const double[:, ::1] C, const int[::1] image, int size):
    """`P'CP`, where `P` sets each old variable to its signed vertex in `image`."""
    cdef int i, j, n = C.shape[0]
    cdef double sign
    cdef double *row
    merged = np.zeros((size, size))
    cdef double[:, ::1] out = merged
    with nogil:
        for i in range(n):
            row, sign = &out[image[i] >> 1, 0], 1 - 2 * (image[i] & 1)
            for j in range(n):
                row[image[j] >> 1] += sign * (1 - 2 * (image[j] & 1)) * C[i, j]
    return merged


def measure(const double[:, ::1] C):
    """For each row, the sums of `|C_ij|` and of `C_ij^2` over `j` other than `i`."""
    cdef int i, j, n = C.shape[0]
    cdef double entry, absolute, squares
    sums = np.empty((2, n))
    cdef double[:, ::1] out = sums
    with nogil:
        for i in range(n):
            absolute = squares = 0
            for j in range(n):
                entry = C[i, j] if j != i else 0
                absolute += fabs(entry)
                squares += entry * entry
            out[0, i], out[1, i] = absolute, squares
    return sums


def valid_cuts(const int[:, ::1] cuts, int n):
    """Which rows hold an odd number of distinct vertices below `n`, and then only padding."""
    cdef int a, c, size, vertex
    cdef bint sound
    cdef int[::1] seen = np.full(n, -1, np.int32)
    valid = np.empty(cuts.shape[0], np.uint8)
    cdef unsigned char[::1] out = valid
    with nogil:
        for c in range(cuts.shape[0]):
            size, sound = 0, True
            for a in range(cuts.shape[1]):
                vertex = cuts[c, a] >> 1
                if vertex >= 0:
                    sound = sound and a == size and vertex < n and seen[vertex] != c
                    if sound:
                        seen[vertex] = c
                    size += 1
            out[c] = sound and size & 1
    return valid.view(bool)


def subtract_cuts(const double[:, ::1] C, const int[:, ::1] cuts, const double[::1] lam):
    """`C - sum lam (ss' - Diag(s*s)) / 2`, with three figures for the bound and its rounding.

    They are `b'lam`; the sum of all terms' magnitudes; and a sum over the additions of each
    result's magnitude, which times the unit roundoff bounds the total rounding error of both.
    """
    cdef int a, b, c, i, j, size, n = C.shape[0]
    cdef double half, value = 0, lost = 0, term, total, magnitude = 0, running = 0
    cdef double *row
    slack = np.zeros((n, n))
    cdef double[:, ::1] Z = slack
    with nogil:
        for c in range(cuts.shape[0]):
            size, half = 0, lam[c] / 2
            while size < cuts.shape[1] and cuts[c, size] >= 0:
                size += 1
            for a in range(1, size):
                row = &Z[cuts[c, a] >> 1, 0]
                for b in range(a):
                    row[cuts[c, b] >> 1] += half * (2 * ((cuts[c, a] ^ cuts[c, b]) & 1) - 1)
                    running += 2 * fabs(row[cuts[c, b] >> 1])
            magnitude += fabs(half) * size * size
            term = -lam[c] * (size // 2)
            total = value + term
            if fabs(value) > fabs(term):
                lost += (value - total) + term
            else:
                lost += (term - total) + value
            value = total
        for i in range(n):
            for j in range(i):
                total = Z[i, j] + Z[j, i]
                Z[i, j] = Z[j, i] = C[i, j] + total
                running += 2 * (fabs(total) + fabs(Z[i, j]))
            Z[i, i] = C[i, i]
    return slack, value + lost, magnitude, running + 4 * fabs(value)


def cholesky(const double[:, ::1] Z, const double[::1] d):
    """A matrix whose lower triangle is the Cholesky factor of `Z - Diag(d)`, or None."""
    cdef int i, info, n = Z.shape[0]
    factor = np.empty((n, n))
    cdef double[:, ::1] L = factor
    with nogil:
        memcpy(&L[0, 0], &Z[0, 0], sizeof(double) * n * n)
        for i in range(n):
            L[i, i] -= d[i]
        info = not factorise(n, &L[0, 0], n)
        for i in range(n):  # LAPACK may let a NaN through
            info |= not 0 < L[i, i] < 1e300
    return None if info else factor


def invert(const double[:, ::1] factor):
    """The inverse of the matrix that `cholesky` factorised."""
    cdef int i, j, n = factor.shape[0]
    inverse = np.array(factor)
    cdef double[:, ::1] out = inverse
    with nogil:
        invert_factor(n, &out[0, 0], n)
        for i in range(n):
            for j in range(i):
                out[j, i] = out[i, j]
    return inverse
