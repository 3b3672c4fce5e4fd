"""The loops behind `fixbound.proof.compact`."""

from libc.stdint cimport int64_t, uint64_t

import numpy as np

cdef enum:
    SORTED_COLUMNS = 3
    KEY_BITS = 19


def split(const int64_t[::1] values):
    """Rice's code of values that are at least 0: the low bits of each, the high parts, the rest."""
    cdef Py_ssize_t k, place = 0, count = values.shape[0]
    cdef int bits = 0, filled = 0
    cdef double total = 0
    cdef uint64_t pending = 0
    for k in range(count):
        total += values[k]
    while count and total >= 2.0 * count:
        bits, total = bits + 1, total / 2
    for k in range(count):
        place += (values[k] >> bits) + 1
    high, low = bytearray((place + 7) // 8), bytearray((count * bits + 7) // 8)
    cdef unsigned char *unary = high
    cdef unsigned char *rest = low
    place = -1
    for k in range(count):
        place += (values[k] >> bits) + 1
        unary[place >> 3] |= 1 << (place & 7)
        pending |= (values[k] & ((<uint64_t>1 << bits) - 1)) << filled
        filled += bits
        while filled >= 8:
            rest[0] = pending & 255
            rest, pending, filled = rest + 1, pending >> 8, filled - 8
    if filled:
        rest[0] = pending
    return bits, high, low


def canonical(const int[:, ::1] cuts):
    """The cuts with rising vertices, of which the first has no minus; their sizes; and keys that
    sort them by size and by their first vertices. None if a cut does not fit a key."""
    cdef int a, b, size, vertex, least
    cdef Py_ssize_t c, count = cuts.shape[0]
    rows, sizes = np.empty((count, cuts.shape[1]), np.int32), np.empty(count, np.int32)
    keys = np.empty(count, np.int64)
    cdef int[:, ::1] out = rows
    cdef int[::1] lengths = sizes
    cdef int64_t[::1] key = keys
    for c in range(count):
        size, least = 0, 1 << KEY_BITS
        while size < cuts.shape[1] and 0 <= cuts[c, size] < 1 << KEY_BITS:
            size, least = size + 1, min(least, cuts[c, size])
        if not SORTED_COLUMNS <= size < 64 or (size < cuts.shape[1] and cuts[c, size] >= 0):
            return None
        for a in range(size):
            b, vertex = a, cuts[c, a] ^ (least & 1)
            while b and out[c, b - 1] > vertex:
                out[c, b] = out[c, b - 1]
                b -= 1
            out[c, b] = vertex
        key[c] = lengths[c] = size
        for a in range(SORTED_COLUMNS):
            key[c] = key[c] << KEY_BITS | out[c, a]
    return rows, sizes, keys


def gaps(const int[:, ::1] rows, int size):
    """For sorted cuts of one size, the gaps of each first column, and those of all the rest.

    A vertex counts from the one above it if their cuts agree so far, and else from its left.
    """
    cdef int a, left, tail = size - SORTED_COLUMNS
    cdef bint agree
    cdef Py_ssize_t c, count = rows.shape[0]
    first, rest = np.empty((SORTED_COLUMNS, count), np.int64), np.empty(count * tail, np.int64)
    cdef int64_t[:, ::1] columns = first
    cdef int64_t[::1] others = rest
    for c in range(count):
        agree, left = c > 0, 0
        for a in range(SORTED_COLUMNS):
            columns[a, c] = rows[c, a] - (rows[c - 1, a] if agree else left)
            agree, left = agree and columns[a, c] == 0, rows[c, a]
        for a in range(SORTED_COLUMNS, size):
            others[c * tail + a - SORTED_COLUMNS] = rows[c, a] - rows[c, a - 1]
    return [*first, rest]
