"""The presolve rules of `fixbound.proof.steps`, applied in place to a standard form."""

from libc.math cimport fabs, floor

import numpy as np

cdef enum:
    DOMINATE = 0
    MIRROR = 1
    ELIMINATE = 2


cdef class Presolver:
    """Reduces `C` in place. `kinds` is 0 on two-valued vertices.

    Under constraints, `successors` links the variables that rows connect into cycles, and is -1 for
    the others. `anchored` marks those in a row that rules out mirroring.
    """

    cdef double[:, ::1] C
    cdef const signed char[::1] kinds
    cdef int n, count
    cdef int[:, ::1] steps  # rule, variable, signed vertex
    # Undone in reverse, each step sets its variable to the sign of `weights @ y[sources]`.
    cdef int[:, ::1] sources
    cdef double[:, ::1] weights
    cdef int[::1] label  # -1 once removed; otherwise the first vertex of the component
    cdef int[::1] stale, queue, successor
    cdef unsigned char[::1] anchored

    def __cinit__(self, double[:, ::1] C, const signed char[::1] kinds, successors=None,
                  anchored=None):
        self.C, self.kinds, self.n = C, kinds, C.shape[0]
        self.steps = np.zeros((self.n, 3), np.int32)
        self.sources = np.zeros((self.n, 3), np.int32)
        self.weights = np.zeros((self.n, 3))
        self.label = np.zeros(self.n, np.int32)
        self.stale = np.ones(self.n, np.int32)
        self.queue = np.empty(self.n, np.int32)
        self.successor = np.full(self.n, -1, np.int32) if successors is None else successors
        self.anchored = np.zeros(self.n, np.uint8) if anchored is None else np.uint8(anchored)

    def run(self, bint reduce=True):
        """Apply rules while any holds; only MIRROR unless `reduce`.

        Returns the steps, and each vertex's component or -1.
        """
        with nogil:
            while True:
                while reduce and self.sweep():
                    pass
                if not self.find_components(True):
                    break
        return np.array(self.steps[: self.count]), np.array(self.label)

    def replay(self, const int[:, ::1] steps):
        """Take the steps of an earlier run, and return the same as `run`."""
        cdef int step, rule, i, vertex, j, degree
        cdef int neighbours[3]
        for step in range(steps.shape[0]):
            rule, i, vertex = steps[step, 0], steps[step, 1], steps[step, 2]
            j, degree = vertex >> 1, 0
            if not (0 < i < self.n and 0 <= j < self.n and i != j and 0 <= rule <= ELIMINATE):
                raise ValueError("a step of presolve is out of range")
            if self.label[i] < 0 or self.label[j] < 0:
                raise ValueError("a step of presolve names a removed variable")
            if rule != ELIMINATE:
                self.substitute(rule, i, vertex)
                continue
            for j in range(self.n):
                if j != i and self.C[i, j] != 0:
                    neighbours[degree % 3] = j
                    degree += 1
            if degree != 3:
                raise ValueError("an eliminated variable lacks three neighbours")
            self.eliminate(i, neighbours)
        self.find_components(False)
        return np.array(self.steps[: self.count]), np.array(self.label)

    def restore(self, double[::1] y):
        """Fill in the removed variables of a point."""
        cdef int k, step
        cdef double pull
        for step in reversed(range(self.count)):
            pull = 0
            for k in range(3):
                pull += self.weights[step, k] * y[self.sources[step, k]]
            y[self.steps[step, 1]] = 1 if pull > 0 else -1

    cdef bint sweep(self) noexcept nogil:
        cdef int i, before = self.count
        for i in range(1, self.n):
            if self.stale[i] and self.label[i] >= 0 and self.successor[i] < 0:
                self.stale[i] = False
                self.examine(i)
        return self.count > before

    cdef void examine(self, int i) noexcept nogil:
        cdef int j, heaviest = 0, degree = 0
        cdef int neighbours[3]
        cdef double weight, total = self.C[i, i] if self.kinds[i] else 0
        cdef bint two_valued = self.kinds[i] == 0
        for j in range(self.n):
            weight = fabs(self.C[i, j])
            if j == i or weight == 0:
                continue
            total += weight
            if self.kinds[j]:
                two_valued = False
            elif weight > fabs(self.C[i, heaviest]):
                heaviest = j
            neighbours[degree % 3] = j
            degree += 1
        if 2 * fabs(self.C[i, heaviest]) >= total:
            self.substitute(DOMINATE, i, 2 * heaviest + (self.C[i, heaviest] >= 0))
        elif two_valued and degree == 3:
            self.eliminate(i, neighbours)

    cdef void substitute(self, int rule, int i, int vertex) noexcept nogil:
        cdef int k, j = vertex >> 1
        cdef double sign = 1 - 2 * (vertex & 1)
        self.C[j, j] += self.C[i, i] + 2 * sign * self.C[i, j]
        for k in range(self.n):
            if k != i and k != j and self.C[i, k] != 0:
                self.C[j, k] += sign * self.C[i, k]
                self.C[k, j] = self.C[j, k]
        self.sources[self.count, 0], self.weights[self.count, 0] = j, sign
        self.remove(rule, i, vertex)

    cdef void eliminate(self, int i, const int *neighbours) noexcept nogil:
        cdef int k, p, q, signs
        cdef double a[3]
        cdef double y[3]
        cdef double pair[3]  # entry k is for the two neighbours other than k
        cdef double gap, constant = 0
        for k in range(3):
            a[k] = self.C[i, neighbours[k]]
            self.sources[self.count, k], self.weights[self.count, k] = neighbours[k], -a[k]
        for k in range(3):
            p, q = (k + 1) % 3, (k + 2) % 3
            pair[k] = floor((fabs(a[p]) + fabs(a[q]) - fabs(a[k])) / 2)
            if (a[p] > 0) == (a[q] > 0):
                pair[k] = -pair[k]
            self.C[neighbours[p], neighbours[q]] += pair[k]
            self.C[neighbours[q], neighbours[p]] += pair[k]
        for signs in range(4):
            y[0], y[1], y[2] = 1, 1 - 2 * (signs & 1), 1 - (signs & 2)
            gap = -2 * fabs(a[0] * y[0] + a[1] * y[1] + a[2] * y[2])
            gap -= 2 * (pair[0] * y[1] * y[2] + pair[1] * y[0] * y[2] + pair[2] * y[0] * y[1])
            constant = min(constant, gap) if signs else gap
        self.C[0, 0] += self.C[i, i] + constant
        self.remove(ELIMINATE, i, 0)

    cdef void remove(self, int rule, int i, int vertex) noexcept nogil:
        cdef int k
        for k in range(self.n):
            if self.C[i, k] != 0:
                self.stale[k] = True
                self.C[i, k] = self.C[k, i] = 0
        self.label[i] = -1
        self.steps[self.count, 0] = rule
        self.steps[self.count, 1], self.steps[self.count, 2] = i, vertex
        self.count += 1

    cdef bint find_components(self, bint mirror) noexcept nogil:
        """Label the components, and mirror those that vertex 0 does not touch; say if any was."""
        cdef int first, i, j, head, tail, anchor, before = self.count
        cdef double weight, heaviest
        cdef bint touched
        for i in range(1, self.n):
            self.label[i] = min(self.label[i], 0)
        for first in range(1, self.n):
            if self.label[first] != 0:
                continue
            self.label[first] = self.queue[0] = first
            head, tail, touched, anchor, heaviest = 0, 1, False, 0, -1
            while head < tail:
                i, weight = self.queue[head], 0
                head += 1
                touched |= self.C[i, 0] != 0 or self.anchored[i] != 0
                j = self.successor[i]
                while j >= 0 and self.label[j] < 0:  # it was mirrored, which anchors its rows
                    j, touched = self.successor[j], True
                if j >= 0 and self.label[j] == 0:
                    self.label[j] = first
                    self.queue[tail] = j
                    tail += 1
                for j in range(1, self.n):
                    if self.C[i, j] != 0 and j != i:
                        weight += fabs(self.C[i, j])
                        if self.label[j] == 0:
                            self.label[j] = first
                            self.queue[tail] = j
                            tail += 1
                if self.kinds[i] == 0 and weight > heaviest:
                    anchor, heaviest = i, weight
            if mirror and anchor and not touched:
                self.substitute(MIRROR, anchor, 0)
        return self.count > before
