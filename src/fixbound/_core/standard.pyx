"""Maps a problem to the standard form, and accounts for every rounding error on the way.

Each operation's own error is found exactly, so data that needs no rounding has an error of 0.
"""

from libc.math cimport fabs, fma, frexp, isfinite, ldexp, rint
from libc.stdint cimport int64_t

import numpy as np

#: `sum |C|` stays below 2 to this power, which leaves sums of twice its entries exact.
cdef int BITS = 50
#: Products below this size may have lost bits to underflow.
cdef double TINY = 1e-280
#: More than one underflow can lose.
cdef double UNDERFLOW = 2.0 ** -1070
cdef double EPSILON = 2.0 ** -52


cdef struct Ball:
    double value
    double radius


cdef inline Ball exact(double value) noexcept nogil:
    return Ball(value, 0)


cdef inline double lost_in_sum(double a, double b) noexcept nogil:
    cdef double total = a + b, part = total - a
    return (a - (total - part)) + (b - part)


cdef inline Ball add(Ball a, Ball b) noexcept nogil:
    return Ball(a.value + b.value, a.radius + b.radius + fabs(lost_in_sum(a.value, b.value)))


cdef inline Ball times(Ball a, Ball b) noexcept nogil:
    cdef double product = a.value * b.value
    cdef double radius = fabs(fma(a.value, b.value, -product))
    radius += fabs(a.value) * b.radius + (fabs(b.value) + b.radius) * a.radius
    if fabs(product) < TINY and (a.value or a.radius) and (b.value or b.radius):
        radius += UNDERFLOW
    return Ball(product, radius)


cdef inline void add_product(double *total, double a, double b) noexcept nogil:
    """`total[0] + total[1]` gains `a * b`."""
    cdef double product = a * b
    total[1] += fma(a, b, -product) + lost_in_sum(total[0], product)
    total[0] += product


def evaluate(const double[:, ::1] Q, const double[::1] c, const double[::1] x, double offset):
    """`x'Qx / 2 + c'x + offset` in twice the precision, since its terms may cancel."""
    cdef int i, j
    cdef double row[2]
    cdef double total[2]
    total[0], total[1] = offset, 0
    with nogil:
        for i in range(x.shape[0]):
            if x[i] != 0:
                row[0], row[1] = c[i], 0
                for j in range(i):
                    add_product(row, Q[i, j], x[j])
                add_product(row, Q[i, i] / 2, x[i])
                add_product(total, row[0], x[i])
                total[1] += row[1] * x[i]
    return total[0] + total[1] if isfinite(total[1]) else total[0]


def evaluate_sparse(const int64_t[::1] starts, const int[::1] columns, const double[::1] values,
                    const double[::1] c, const double[::1] x, double offset):
    """`evaluate` for compressed rows whose columns ascend, with the same result to the bit."""
    cdef int64_t i, j, k
    cdef double row[2]
    cdef double total[2]
    total[0], total[1] = offset, 0
    with nogil:
        for i in range(x.shape[0]):
            if x[i] != 0:
                row[0], row[1] = c[i], 0
                for k in range(starts[i], starts[i + 1]):
                    j = columns[k]
                    if j > i:
                        break
                    add_product(row, values[k] / 2 if j == i else values[k], x[j])
                add_product(total, row[0], x[i])
                total[1] += row[1] * x[i]
    return total[0] + total[1] if isfinite(total[1]) else total[0]


def standardise(const double[:, ::1] Q, const double[::1] c, const double[::1] lower,
                const double[::1] upper, double sense, double step=0):
    """Return `C`, `exponent`, `constant` and `error`, such that on the whole box

    `|sense * (x'Qx / 2 + c'x) - constant - (step or 1) * 2**exponent * y'Cy| <= error`.

    With a `step`, entries are rounded to multiples of it first.
    """
    cdef int i, j, exponent = 0, n = c.shape[0]
    cdef double error = 0, total = 0, terms, entry, unit, inverse
    cdef Ball pull, term, constant = exact(0), half = exact(0.5)
    matrix = np.zeros((n + 1, n + 1))
    cdef double[:, ::1] C = matrix
    cdef double[:, ::1] room = np.empty((2 * n + 1, 2))
    cdef Ball *middle = <Ball *> &room[0, 0]
    cdef Ball *reach = middle + n
    with nogil:
        for i in range(n):
            middle[i] = times(add(exact(upper[i]), exact(lower[i])), half)
            reach[i] = times(add(exact(upper[i]), exact(-lower[i])), half)
        for i in range(n):
            pull, terms = exact(0), fabs(c[i])
            for j in range(n):
                if Q[i, j] == 0:
                    continue
                term = times(exact(Q[i, j]), middle[j])
                pull = add(pull, term)
                terms += fabs(term.value)
                if j <= i:
                    term = times(times(times(exact(Q[i, j]), reach[i]), reach[j]), half)
                    C[i + 1, j + 1] = C[j + 1, i + 1] = sense * term.value
                    error += (1 + (j < i)) * term.radius
                    total += (1 + (j < i)) * fabs(term.value)
            constant = add(constant, times(add(times(pull, half), exact(c[i])), middle[i]))
            pull = add(pull, exact(c[i]))
            if pull.radius and fabs(pull.value) <= pull.radius + 4 * EPSILON * terms:
                # Noise, as in a Max-Cut with inexact weights. A zero keeps the symmetry y -> -y.
                pull = Ball(0, pull.radius + fabs(pull.value))
            term = times(times(pull, reach[i]), half)
            C[0, i + 1] = C[i + 1, 0] = sense * term.value
            error += 2 * term.radius
            total += 2 * fabs(term.value)

        if step:
            for i in range(n + 1):
                for j in range(n + 1):
                    entry = rint(C[i, j] / step)
                    error += fabs(fma(entry, step, -C[i, j]))
                    C[i, j] = entry
        frexp(total / (step or 1), &exponent)
        exponent = max(exponent - BITS, -1060)
        unit, inverse = ldexp(1, exponent), ldexp(1, -exponent - 64)  # or it might overflow
        for i in range(n + 1):
            for j in range(n + 1):
                entry = rint(C[i, j] * inverse * 2.0 ** 64)
                error += fabs(C[i, j] - entry * unit) * (step or 1)
                C[i, j] = entry
        error += constant.radius + (n + 2) * UNDERFLOW * (unit < TINY)
        if error:
            # The radii were themselves rounded; and so, it may be, was the data when it was built.
            error = error * (1 + 1e-6) + 4 * EPSILON * (total + fabs(constant.value))
    return matrix, exponent, sense * constant.value, error


def standardise_sparse(const int64_t[::1] starts, const int[::1] columns, const double[::1] values,
                       const double[::1] c, const double[::1] lower, const double[::1] upper):
    """Return a coupling for each entry, fields, a constant and an error, such that at each corner

    `|x'Qx / 2 + c'x - constant - fields @ y - sum couplings y_i y_j| <= error`, over `j < i`.
    """
    cdef int64_t i, j, k, n = c.shape[0]
    cdef double error = 0, terms
    cdef Ball pull, term, constant = exact(0), half = exact(0.5)
    cdef double[::1] couplings = np.zeros(values.shape[0]), fields = np.zeros(n)
    cdef double[:, ::1] room = np.empty((2 * n + 1, 2))
    cdef Ball *middle = <Ball *> &room[0, 0]
    cdef Ball *reach = middle + n
    with nogil:
        for i in range(n):
            middle[i] = times(add(exact(upper[i]), exact(lower[i])), half)
            reach[i] = times(add(exact(upper[i]), exact(-lower[i])), half)
        for i in range(n):
            pull, terms = exact(0), fabs(c[i])
            for k in range(starts[i], starts[i + 1]):
                j = columns[k]
                term = times(exact(values[k]), middle[j])
                pull = add(pull, term)
                terms += fabs(term.value)
                if j <= i:
                    term = times(times(exact(values[k]), reach[i]), reach[j])
                if j < i:
                    couplings[k] = term.value
                    error += term.radius
                elif j == i:
                    constant = add(constant, times(term, half))
            constant = add(constant, times(add(times(pull, half), exact(c[i])), middle[i]))
            pull = add(pull, exact(c[i]))
            if pull.radius or 4 * pull.value != rint(4 * pull.value):
                if fabs(pull.value) <= pull.radius + 4 * EPSILON * terms:
                    # Noise, which as an edge to vertex 0 would raise every degree.
                    pull = Ball(0, pull.radius + fabs(pull.value))
            term = times(pull, reach[i])
            fields[i] = term.value
            error += term.radius
    return np.asarray(couplings), np.asarray(fields), constant.value, error + constant.radius
