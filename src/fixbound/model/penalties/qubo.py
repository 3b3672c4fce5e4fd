"""A two-valued problem over zeros and ones, from which penalties are taken with a known error."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fixbound.model import lattice
from fixbound.model.lattice import EPSILON
from fixbound.model.penalties.precise import Precise
from fixbound.problem import Problem
from fixbound.system.arrays import Floats, Mask

#: Covers the rounding of a sum of errors.
SAFETY = 1 + 1e-6
#: Small entries are taken for noise only if the others are this many times its size.
CLEAR = 4.0


@dataclass(frozen=True, eq=False)
class Penalties:
    """``(a'z - lower)(a'z - upper)`` for each row. All are integers, and the sides 0 or 1 apart."""

    rows: Floats
    lower: Floats
    upper: Floats
    weights: Floats

    @property
    def least(self) -> Floats:
        """The least value of each where it is not 0."""
        return 1 + self.upper - self.lower

    def squares(self) -> Iterator[tuple[tuple[Any, ...], Floats, float]]:
        """For each, its place in a `Qubo`'s matrix, the integers there, and its weight."""
        for row, sides, weight in zip(
            self.rows, self.lower + self.upper, self.weights, strict=True
        ):
            members = np.flatnonzero(row)
            a = row[members]
            square = 2 * np.outer(a, a)
            np.fill_diagonal(square, a * (a - sides))
            yield np.ix_(members, members), square, weight

    def matrix(self) -> Floats:
        """Their weighted sum as a `Qubo`'s matrix, rounded."""
        matrix = np.zeros((self.rows.shape[1],) * 2)
        for place, square, weight in self.squares():
            matrix[place] += weight * square
        return matrix


@dataclass(frozen=True, eq=False)
class Qubo:
    """``constant`` plus the sum of ``terms[i, j] z_i z_j`` over ``i <= j``. It is symmetric."""

    terms: Precise
    constant: Precise
    #: The size of the data that each term was formed from, which their noise follows.
    sizes: Floats

    @classmethod
    def of(cls, problem: Problem, zeros: Floats, ones: Floats) -> "Qubo":
        """What is minimised, without the offset, where ``x`` is ``zeros + (ones - zeros) z``.

        That difference must be exact.
        """
        sense, width, moved = -1.0 if problem.maximize else 1.0, ones - zeros, zeros != 0
        Q, c = Precise.of(sense * problem.Q), Precise.of(sense * problem.c)
        pull = (Q[moved] * zeros[moved, None]).total()
        terms = Q if (width == 1).all() else Q * width * width[:, None]
        below, diagonal = np.tril_indices(problem.n, -1), np.diag_indices(problem.n)
        terms[below] = terms[below[::-1]]
        sizes = np.abs(terms.head)
        sizes[diagonal] += (np.abs(problem.Q) @ np.abs(zeros) + np.abs(problem.c)) * np.abs(width)
        terms[diagonal] = terms[diagonal] * 0.5 + (pull + c) * width
        return cls(terms, ((pull * 0.5 + c) * zeros).total(), sizes)

    @property
    def matrix(self) -> Floats:
        """The terms, rounded."""
        return self.terms.head

    def without(self, penalties: Penalties) -> "Qubo":
        """What is left when they are subtracted."""
        terms, sizes = self.terms.copy(), self.sizes.copy()
        for place, square, weight in penalties.squares():
            terms[place] += Precise.of(square) * -weight
            sizes[place] += weight * np.abs(square)
        constants = Precise.of(penalties.lower * penalties.upper) * -penalties.weights
        return Qubo(terms, self.constant + constants.total(), sizes)

    def cleaned(self) -> "Qubo":
        """With the data's noise set to 0, and on the lattice that the terms have but for it."""
        noise, sizes = lattice.ROUNDINGS * EPSILON * self.sizes, np.abs(self.matrix)
        if (4 * sizes % 1 == 0).all() or ((sizes > noise) & (sizes < CLEAR * noise)).any():
            return self
        matrix = np.where(sizes > noise, self.matrix, 0.0)
        if step := lattice.common_step(matrix.ravel(), noise.ravel()):
            matrix = np.rint(matrix / step) * step
        lost = self.terms.errors + np.abs(matrix - self.matrix)
        return replace(self, terms=replace(Precise.of(matrix), lost=lost))

    def with_entries(self, where: Mask, entries: Floats) -> "Qubo":
        """Changed in products that are known to be 0, which adds no error."""
        terms = self.terms.copy()
        terms[where] = Precise.of(entries[where])
        return replace(self, terms=terms)

    def floor(self) -> "Qubo":
        """A constant below it: the sum of its negative terms."""
        negative = Precise.of(self.matrix[np.triu(self.matrix < 0)]).total()
        terms = replace(Precise.of(np.zeros_like(self.matrix)), lost=self.terms.errors)
        return Qubo(terms, self.constant + negative, self.sizes)

    @property
    def base(self) -> tuple[float, float]:
        """The constant, as a sum of two floats."""
        return float(self.constant.head), float(self.constant.tail)

    @property
    def error(self) -> float:
        """How far its value at any point may be from that of `matrix` and `base`."""
        return SAFETY * float(np.triu(self.terms.errors).sum() + self.constant.lost)

    def value(self, z: Floats) -> float:
        """At one point, rounded."""
        return self.base[0] + float(z @ self.matrix @ z + self.matrix.diagonal() @ z) / 2

    def gains(self) -> Floats:
        """The most that setting each variable to 1 can take off the value."""
        losses = np.maximum(-self.matrix, 0)
        np.fill_diagonal(losses, -self.matrix.diagonal())
        gains: Floats = losses.sum(axis=1)
        return gains

    def dispensable(self) -> Mask:
        """The pairs that one and the same minimiser never sets to 1 together."""
        losses = np.minimum(self.matrix, 0)
        np.fill_diagonal(losses, self.matrix.diagonal())
        least, errors = Precise.of(losses).total(), self.terms.errors
        doubt = least.errors + errors.sum(axis=0)
        outweighs = self.matrix + least.head >= 2 * doubt
        pairs: Mask = (outweighs | outweighs.T) & (self.matrix > 2 * errors)
        np.fill_diagonal(pairs, False)
        return pairs

    def in_signs(self) -> Floats:
        """``C`` for local search: with ``y = 2z - 1``, ``y'Cy`` is the value plus a constant."""
        C = np.pad(self.matrix / 8, (1, 0))
        C[0, 1:] = C[1:, 0] = (self.matrix.sum(axis=1) + self.matrix.diagonal()) / 8
        np.fill_diagonal(C, 0)
        return C


def as_problem(matrix: Floats, **more: Any) -> Problem:
    """The problem of a `Qubo`'s matrix."""
    return Problem(matrix - np.diag(matrix.diagonal()), matrix.diagonal(), binary=True, **more)
