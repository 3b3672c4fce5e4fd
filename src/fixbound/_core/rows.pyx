"""Linear rows of integers on two-valued vertices: their canonical form, and what they imply.

A canonical row reads `|a @ y| <= h`. If its largest two or three terms outweigh the others by more
than `h`, they cannot all have one sign. Every implication here is that rule.
"""

from libc.math cimport fabs
from libc.stdint cimport int64_t

import numpy as np


cdef inline int64_t gcd(int64_t a, int64_t b) noexcept nogil:
    while b:
        a, b = b, a % b
    return a


cdef inline int64_t floor_to(int64_t value, int64_t divisor, int64_t parity) noexcept nogil:
    """The largest number of this parity that is at most `value / divisor`."""
    cdef int64_t quotient = value // divisor - (value % divisor < 0)
    return quotient - ((quotient ^ parity) & 1)


def restrict(const int64_t[::1] starts, const int[::1] columns, const double[::1] values,
             const double[::1] lows, const double[::1] highs, const int[::1] image, int size):
    """The rows `lows <= A @ y <= highs` in canonical form, once each vertex has become its image.

    Returns the starts, columns, values, widths and indices of those that some point violates.
    A row that no point meets has a negative width.
    """
    cdef int count = lows.shape[0], kept = 0, row, j, k, used
    cdef int64_t entry, at = 0, total, divisor, low, high
    cdef int64_t[::1] sums = np.zeros(size, np.int64)
    cdef int[::1] support = np.empty(size, np.int32), seen = np.full(size, -1, np.int32)
    arrays = (np.zeros(count + 1, np.int64), np.empty(values.shape[0] + count, np.int32),
              np.empty(values.shape[0] + count), np.empty(count), np.empty(count, np.int32))
    cdef int64_t[::1] new_starts = arrays[0]
    cdef int[::1] new_columns = arrays[1], indices = arrays[4]
    cdef double[::1] new_values = arrays[2], widths = arrays[3]
    with nogil:
        for row in range(count):
            used = sums[0] = total = divisor = 0
            for entry in range(starts[row], starts[row + 1]):
                j = image[columns[entry]] >> 1
                if j and seen[j] != row:
                    seen[j], sums[j], k = row, 0, used
                    while k and support[k - 1] > j:  # few are out of order
                        support[k] = support[k - 1]
                        k -= 1
                    support[k] = j
                    used += 1
                sums[j] += <int64_t> values[entry] * (1 - 2 * (image[columns[entry]] & 1))
            for k in range(used):
                total += <int64_t> fabs(sums[support[k]])
                if divisor != 1:
                    divisor = gcd(<int64_t> fabs(sums[support[k]]), divisor)
            divisor = divisor or 1
            total //= divisor
            high = min(floor_to(<int64_t> highs[row] - sums[0], divisor, total), total)
            low = -min(floor_to(sums[0] - <int64_t> lows[row], divisor, total), total)
            if high == total and low == -total:
                continue
            if low + high:
                new_columns[at], new_values[at] = 0, -(low + high) // 2
                at += 1
            for k in range(used):
                if sums[support[k]]:
                    new_columns[at], new_values[at] = support[k], sums[support[k]] // divisor
                    at += 1
            widths[kept], indices[kept] = (high - low) // 2, row
            kept += 1
            new_starts[kept] = at
    ends = kept + 1, at, at, kept, kept
    return tuple([array[:end] for array, end in zip(arrays, ends)])


def counting_rows(const int64_t[::1] starts, const int[::1] columns, const double[::1] values,
                  const double[::1] widths):
    """For each canonical row, that of its terms' signs: the most that can rise, and that can fall.

    Returns their starts, columns, values and widths.
    """
    cdef int count = widths.shape[0], row, k, length, rising, falling
    cdef int64_t entry, first, at = 0
    cdef double centre, total, moved
    cdef double[::1] sizes
    arrays = (np.zeros(count + 1, np.int64), np.empty(values.shape[0] + count, np.int32),
              np.empty(values.shape[0] + count), np.empty(count))
    cdef int64_t[::1] new_starts = arrays[0]
    cdef int[::1] new_columns = arrays[1]
    cdef double[::1] new_values = arrays[2], new_widths = arrays[3]
    for row in range(count):
        first = starts[row] + (columns[starts[row]] == 0)
        centre = values[starts[row]] if first > starts[row] else 0
        sizes = np.sort(np.abs(values[first : starts[row + 1]]))
        length, rising, falling, total, moved = sizes.shape[0], 0, 0, 0, 0
        for k in range(length):
            total += sizes[k]
        for k in range(length):
            moved += 2 * sizes[k]
            rising += moved - total + centre <= widths[row]
            falling += moved - total - centre <= widths[row]
        if falling != rising:
            new_columns[at], new_values[at] = 0, falling - rising
            at += 1
        for entry in range(first, starts[row + 1]):
            new_columns[at], new_values[at] = columns[entry], 1 if values[entry] > 0 else -1
            at += 1
        new_starts[row + 1], new_widths[row] = at, rising + falling - length
    return arrays[0], arrays[1][:at], arrays[2][:at], arrays[3]


cdef inline double excess(const double[::1] values, int64_t first, int64_t last,
                          double width) noexcept nogil:
    """Terms whose sizes add up to more than this cannot all have one sign."""
    cdef int64_t entry
    for entry in range(first, last):
        width += fabs(values[entry])
    return width / 2


def implied_merges(const int64_t[::1] starts, const int[::1] columns, const double[::1] values,
                   const double[::1] widths, int size):
    """Variables, the signed vertex that each equals, and the row that says so.

    No variable is also an image, so what is left out follows after these merges.
    """
    cdef int row, i, j, count = 0
    cdef int64_t entry, partner, largest
    cdef double needed
    found = np.empty((3, size), np.int32)
    cdef int[:, ::1] out = found
    cdef signed char[::1] role = np.zeros(size, np.int8)  # 1 once merged, -1 once an image
    role[0] = -1
    with nogil:
        for row in range(widths.shape[0]):
            if starts[row] == starts[row + 1]:
                continue
            needed = excess(values, starts[row], starts[row + 1], widths[row])
            largest = starts[row]
            for entry in range(starts[row], starts[row + 1]):
                if fabs(values[entry]) > fabs(values[largest]):
                    largest = entry
            for entry in range(starts[row], starts[row + 1]):
                partner = starts[row]
                if columns[partner] or fabs(values[entry]) + fabs(values[partner]) <= needed:
                    partner = largest
                i, j = columns[entry], columns[partner]
                if i == j or role[i] or role[j] > 0:
                    continue
                if fabs(values[entry]) + fabs(values[partner]) > needed:
                    out[0, count], out[2, count] = i, row
                    out[1, count] = 2 * j + ((values[entry] > 0) == (values[partner] > 0))
                    role[i], role[j] = 1, -1
                    count += 1
    return found[0, :count], found[1, :count], found[2, :count]


def tight_triangles(const int64_t[::1] starts, const int[::1] columns, const double[::1] values,
                    const double[::1] widths, int size):
    """Three signed vertices that are never all equal, so that their cut holds with equality.

    They come from rows of three terms, and from vertex 0 with two others. Those through vertex 0
    are distinct. Each triangle ascends, and its first vertex has a plus.
    """
    cdef int row, u, v, w, count = 0
    cdef int64_t first, last, a, b
    cdef double needed, most
    cdef unsigned char[:, ::1] seen = np.zeros((2 * size, 2 * size), np.uint8)
    lengths = np.diff(starts)
    room = min(int((lengths * lengths).sum()) // 2, 2 * size * size) + len(lengths)
    found = np.empty((room, 3), np.int32)
    cdef int[:, ::1] out = found
    with nogil:
        for row in range(widths.shape[0]):
            first, last = starts[row], starts[row + 1]
            if last - first < 3 or (columns[first] and last - first > 3):
                continue
            needed, most = excess(values, first, last, widths[row]) - fabs(values[first]), 0
            for a in range(first + 1, last):
                if fabs(values[a]) + most > needed:
                    for b in range(first + 1, a):
                        if fabs(values[a]) + fabs(values[b]) <= needed:
                            continue
                        u = 2 * columns[first]
                        v = 2 * columns[b] + ((values[b] > 0) != (values[first] > 0))
                        w = 2 * columns[a] + ((values[a] > 0) != (values[first] > 0))
                        if u or not seen[v, w]:
                            seen[v, w] |= u == 0
                            out[count, 0], out[count, 1], out[count, 2] = u, v, w
                            count += 1
                most = max(most, fabs(values[a]))
    return found[:count].copy()


def product_violations(const int64_t[::1] starts, const int[::1] columns, const double[::1] values,
                       const float[:, ::1] Y):
    """For each sparse row `t`, how far `Y` violates the worst `(t @ y)(1 +- y_j) >= 0`."""
    cdef int row, j, n = Y.shape[0]
    cdef int64_t entry
    cdef float weight, largest
    cdef const float *line
    cdef float[::1] room = np.empty(n, np.float32)
    cdef float *sums = &room[0]
    violations = np.empty(starts.shape[0] - 1)
    cdef double[::1] out = violations
    with nogil:
        for row in range(out.shape[0]):
            for j in range(n):
                sums[j] = 0
            for entry in range(starts[row], starts[row + 1]):
                line, weight = &Y[columns[entry], 0], values[entry]
                for j in range(n):
                    sums[j] += weight * line[j]
            largest = 0
            for j in range(n):
                largest = max(largest, fabs(sums[j]))
            out[row] = largest - sums[0]
    return violations
