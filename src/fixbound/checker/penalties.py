"""Ties a penalty QUBO to the constrained problem behind it. ``docs/penalties.md`` has the proof."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from fixbound.checker.dense.forest import open_dense, preamble_in
from fixbound.checker.dyadic import Dyadic
from fixbound.checker.forest import Forest, Value
from fixbound.checker.reader import Certificate
from fixbound.checker.schedule import follow_all
from fixbound.checker.verdict import require
from fixbound.proof.penalties import INNER, MILD
from fixbound.system.arrays import Floats, Mask
from fixbound.system.csr import Csr

if TYPE_CHECKING:
    from fixbound.inputs.rows import Rows
    from fixbound.problem import Problem

#: The format's limit on a row's sides and on the sum of its coefficients' sizes, so that sums of
#: them are exact; and on the entries of an objective.
LARGEST_INTEGER, LARGEST_ENTRY = 2**50, 1e200


@dataclass(frozen=True)
class CappedForest(Forest):
    """The minimiser is either in the trees, or no lower than the ceiling."""

    ceiling: Value

    def bound(self) -> Value:
        return min(super().bound(), self.ceiling)


def open_penalties(problem: "Problem", certificate: Certificate, exact: bool) -> Forest:
    """Check the reading and its ceiling, and open the constrained model."""
    split = _Split(problem, certificate)
    ceiling: Value = math.inf
    if len(split.rows):
        mild = _within(certificate, MILD)
        weights = mild.array("weights", "<f8", 1)
        forest = split.open(mild, mild.array("objective", "<f8", 2), weights, None, exact)
        follow_all(forest, certificate.more_records(MILD + "records"), threads=1)
        least = 1 + split.upper - split.lower
        ceiling = forest.bound() + min(map(lambda w, k: Fraction(w) * int(k), weights, least))
    objective, weights = (
        certificate.array("objective", "<f8", 2),
        certificate.array("weights", "<f8", 1),
    )
    rows = split.conditions(certificate.array("slack", "|u1", 1) != 0)
    forest = split.open(_within(certificate, INNER), objective, weights, rows, exact)
    return CappedForest(forest.trees, forest.constant, forest.unit, ceiling)


def _within(certificate: Certificate, prefix: str) -> Certificate:
    def array(name: str, dtype: str, ndim: int) -> NDArray[Any]:
        return certificate.array(prefix + name, dtype, ndim)

    names = frozenset(n.removeprefix(prefix) for n in certificate.names if n.startswith(prefix))
    return replace(certificate, names=names, array=array)


class _Split:
    """The objective to minimise is ``constant`` plus ``terms[i, j] z_i z_j`` over ``i <= j``."""

    def __init__(self, problem: "Problem", certificate: Certificate) -> None:
        self.problem, n, array = problem, problem.n, certificate.array
        require(problem.binary.all(), "a variable is not two-valued")
        self.terms, self.constant = _in_zeros_and_ones(problem, array("zeros", "<f8", 1))

        self.rows = A = array("rows", "<f8", 2)
        self.lower, self.upper = array("lower", "<f8", 1), array("upper", "<f8", 1)
        require(A.shape == (len(self.lower), n) == (len(self.upper), n), "a penalty is misshapen")
        data = np.column_stack([A, self.lower, self.upper])
        small = (np.abs(data).sum(axis=1) <= LARGEST_INTEGER).all()
        require(small and (data == np.rint(data)).all(), "a penalty is not of small integers")
        require(np.isin(self.upper - self.lower, (0, 1)).all(), "a penalty can be negative")

        self.pairs = pairs = array("pairs", "<i8", 2)
        require(pairs.shape[1] == 2, "the pairs are misshapen")
        i, j = pairs.T
        require(((i >= 0) & (i < j) & (j < n)).all(), "a pair is out of range")
        terms = self.terms.ints
        losses = np.where(np.eye(n, dtype=bool), terms, np.minimum(terms, 0)).sum(axis=1)
        outweighs = terms[i, j] + np.maximum(losses[i], losses[j]) >= 0
        require((outweighs & (terms[i, j] > 0)).all(), "an excluded pair might pay")

    def conditions(self, slack: Mask) -> "Rows":
        """Rows that hold wherever no penalty is paid and no pair is set, whatever ``slack`` is."""
        A, m, count = self.rows, len(self.rows), len(self.pairs)
        require(len(slack) == self.problem.n, "the slack bits are misshapen")
        down, across = np.nonzero(A * ~slack)
        matrix = Csr.from_entries(
            np.append(down, m + np.arange(count).repeat(2)),
            np.append(across, self.pairs),
            np.append(A[down, across], np.ones(2 * count)),
            (m + count, len(slack)),
        )
        lower = np.append(self.lower - np.maximum(A, 0) @ slack, np.zeros(count))
        upper = np.append(self.upper - np.minimum(A, 0) @ slack, np.ones(count))
        return replace(self.problem.rows, matrix=matrix, lower=lower, upper=upper, names=None)

    def open(
        self, model: Certificate, matrix: Floats, weights: Floats, rows: "Rows | None", exact: bool
    ) -> Forest:
        """Bounds the objective less these penalties, where ``rows`` hold and no pair is set."""
        require(matrix.shape == self.terms.ints.shape, "an objective is misshapen")
        require((np.abs(matrix) <= LARGEST_ENTRY).all(), "an objective is out of range")
        require(len(weights) == len(self.rows), "each penalty needs one weight")
        require(((weights >= 0) & (weights < math.inf)).all(), "a weight is negative or not finite")
        linear = np.diag(matrix)
        inner = type(self.problem)(matrix - np.diag(linear), linear, binary=True, constraints=rows)
        penalties, constant = self._penalties(weights)
        left = self.terms - penalties - Dyadic.of(inner.Q + np.diag(inner.c))
        left.ints[tuple(self.pairs.T)] = 0
        lost = Dyadic(np.minimum(left.ints[np.triu_indices(inner.n)], 0), left.exponent).sum()
        forest = open_dense(inner, preamble_in(model), exact)
        return replace(forest, constant=forest.constant + self.constant - constant + lost)

    def _penalties(self, weights: Floats) -> tuple[Dyadic, Fraction]:
        """The terms and the constant of the weighted sum of ``(a'z - lower)(a'z - upper)``."""
        w, terms, constant = Dyadic.of(weights), np.zeros_like(self.terms.ints), 0
        sides = zip(map(int, self.lower), map(int, self.upper), strict=True)
        for weight, row, (lower, upper) in zip(w.ints, self.rows, sides, strict=True):
            members = np.flatnonzero(row)
            a = row[members].astype(np.int64).astype(object)
            block = 2 * np.outer(a, a)
            np.fill_diagonal(block, a * (a - lower - upper))
            terms[np.ix_(members, members)] += weight * block
            constant += weight * lower * upper
        return Dyadic(terms, w.exponent), constant * Fraction(2) ** w.exponent


def _in_zeros_and_ones(problem: "Problem", zeros: Floats) -> tuple[Dyadic, Fraction]:
    """With ``x = zeros + width * z``: a symmetric matrix, with the linear terms on its diagonal."""
    require(zeros.shape == (problem.n,), "the corner is misshapen")
    at_lower = zeros == problem.lower
    corner = (at_lower | (zeros == problem.upper)) & np.isfinite([problem.lower, problem.upper])
    require(corner.all(), "the corner is not one of the box")
    sense, start = -1.0 if problem.maximize else 1.0, Dyadic.of(zeros)
    width = Dyadic.of(np.where(at_lower, problem.upper, problem.lower)) - start
    Q, c = Dyadic.of(sense * problem.Q), Dyadic.of(sense * problem.c)
    pull, products = Q @ start, width[:, None] * Q * width
    linear = width * (pull + c) - products[np.diag_indices(problem.n)].scaled(-1)
    constant = (start * (pull.scaled(-1) + c)).sum() + Fraction(sense * problem.offset)
    return products + Dyadic(np.diag(linear.ints), linear.exponent), constant
