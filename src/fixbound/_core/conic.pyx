"""Cuts as sparse rows for a conic solver, and their exact separation in float64.

The unknowns are the entries of `Y`'s lower triangle, by columns. A cut reads
`sum over a < b of s_a s_b Y_ab >= (1 - size) / 2`.
"""

from libc.math cimport fabs

import numpy as np


cdef inline int size_of(const int *cut, int width) noexcept nogil:
    cdef int size = 0
    while size < width and cut[size] >= 0:
        size += 1
    return size


cdef inline long long entry(long long i, long long j, long long n) noexcept nogil:
    if i < j:
        i, j = j, i
    return j * (2 * n - j - 1) // 2 + i


def cut_rows(const int[:, ::1] cuts, int n):
    """The cuts' rows, as SciPy's CSR `(data, indices, indptr)`, and their right-hand sides."""
    cdef int a, b, c, size, count = cuts.shape[0], width = cuts.shape[1]
    cdef long long at = 0
    indptr, sides = np.zeros(count + 1, np.int64), np.empty(count)
    cdef long long[::1] starts = indptr
    cdef double[::1] side = sides
    with nogil:
        for c in range(count):
            size = size_of(&cuts[c, 0], width)
            starts[c + 1] = starts[c] + size * (size - 1) // 2
            side[c] = (1 - size) / 2.0
    data, indices = np.empty(starts[count]), np.empty(starts[count], np.int64)
    cdef double[::1] signs = data
    cdef long long[::1] columns = indices
    with nogil:
        for c in range(count):
            for a in range(1, size_of(&cuts[c, 0], width)):
                for b in range(a):
                    columns[at] = entry(cuts[c, a] >> 1, cuts[c, b] >> 1, n)
                    signs[at] = 1 - 2 * ((cuts[c, a] ^ cuts[c, b]) & 1)
                    at += 1
    return (data, indices, indptr), sides


def cut_slacks(const int[:, ::1] cuts, const double[:, ::1] Y):
    """How far `Y` lies inside each cut; negative where it violates one."""
    cdef int a, b, c, size, sign
    slacks = np.empty(cuts.shape[0])
    cdef double[::1] slack = slacks
    with nogil:
        for c in range(cuts.shape[0]):
            size = size_of(&cuts[c, 0], cuts.shape[1])
            slack[c] = (size - 1) / 2.0
            for a in range(1, size):
                for b in range(a):
                    sign = 1 - 2 * ((cuts[c, a] ^ cuts[c, b]) & 1)
                    slack[c] += sign * Y[cuts[c, a] >> 1, cuts[c, b] >> 1]
    return slacks


cdef struct Triangle:
    double violation
    int i, j, k  # signed vertices


cdef void sift(Triangle *heap, int count, Triangle new) noexcept nogil:
    """Replace the top of a heap that has its least violation first."""
    cdef int at = 0, child = 1
    while child < count:
        child += child + 1 < count and heap[child + 1].violation < heap[child].violation
        if heap[child].violation >= new.violation:
            break
        heap[at] = heap[child]
        at, child = child, 2 * child + 1
    heap[at] = new


def violated_triangles(const double[:, ::1] Y, double least, int limit, int first, int last):
    """Enumerate the triangles whose lowest vertex lies in `range(first, last)`.

    Those through vertex 0 are the RLT rows. Returns how many are violated by more than `least`, and
    the `limit` most violated of them, worst first. Three vertices offer their worst signs only:
    within the box no others can be violated.
    """
    cdef int i, j, k, c, minus_j, minus_k, n = Y.shape[0]
    cdef long long found = 0
    cdef double equal, opposite, violation
    cdef unsigned char[::1] room = np.zeros((limit + 1) * sizeof(Triangle), np.uint8)
    cdef Triangle *heap = <Triangle *> &room[0]
    least = max(least, 0)
    with nogil:
        for i in range(first, min(last, n)):
            for j in range(i + 1, n):
                for k in range(j + 1, n):
                    equal = fabs(Y[i, k] + Y[j, k]) - Y[i, j]
                    opposite = fabs(Y[i, k] - Y[j, k]) + Y[i, j]
                    violation = (equal if equal > opposite else opposite) - 1
                    if violation > least:
                        found += 1
                        if violation > heap[0].violation:
                            minus_j = opposite >= equal
                            minus_k = Y[i, k] + (1 - 2 * minus_j) * Y[j, k] > 0
                            sift(
                                heap,
                                limit,
                                Triangle(violation, 2 * i, 2 * j + minus_j, 2 * k + minus_k),
                            )
    cuts = np.empty((limit, 3), np.int32)
    cdef int[:, ::1] out = cuts
    with nogil:
        for c in range(limit - 1, -1, -1):
            out[c, 0], out[c, 1], out[c, 2] = heap[0].i, heap[0].j, heap[0].k
            sift(heap, c, heap[c])
    return found, cuts[:found]
