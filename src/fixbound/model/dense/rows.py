"""The user's rows on two-valued variables, as rows of integers over the standard form's ``y``."""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from fixbound.inputs.rows import COVERED
from fixbound.model import lattice
from fixbound.problem import Problem
from fixbound.proof.steps import IntegerRows, RowSources
from fixbound.system.arrays import Floats, Ints, Mask
from fixbound.system.csr import Csr

#: The sizes of a row's integers add up to at most about this, which leaves all their sums exact.
LARGEST = 2.0**49


def integer_rows(problem: Problem) -> tuple[IntegerRows, RowSources]:
    """Rows that every point meets if it is within the tolerance of the user's.

    Rows that no point violates are dropped, and those with the same terms become one.
    """
    A, rows = problem.rows.matrix, problem.rows
    terms = A.values * (problem.upper - problem.lower)[A.columns]
    ends = A.values * (problem.upper + problem.lower)[A.columns]
    scales, centres = np.full(len(A), 2.0), A.sums(ends)
    lows, highs = 2 * rows.lower - centres, 2 * rows.upper - centres
    small = A.sums(np.abs(terms) + np.abs(ends)) < LARGEST
    tolerances = COVERED * rows.sizes(problem)
    for k in np.flatnonzero(~(rows.exact(problem) & small)).tolist():
        span = slice(*A.starts[k : k + 2])
        scales[k], terms[span], lows[k], highs[k] = _rounded(problem, k, float(tolerances[k]))

    totals = A.sums(np.abs(terms))
    lows, highs = lows.clip(-totals, totals + 1), highs.clip(-totals - 1, totals)
    matrix = Csr.from_entries(A.rows, A.columns + 1, terms, (len(A), problem.n + 1))
    return _united(matrix, lows, highs, scales, (lows > -totals) | (highs < totals))


def _rounded(problem: Problem, k: int, tolerance: float) -> tuple[float, Floats, float, float]:
    """A scale for one row, its rounded terms, and sides that make up for the rounding exactly."""
    rows = problem.rows
    span = slice(*rows.matrix.starts[k : k + 2])
    columns, exact = rows.matrix.columns[span], np.vectorize(Fraction, otypes=[object])
    a, lower, upper = map(
        exact, (rows.matrix.values[span], problem.lower[columns], problem.upper[columns])
    )
    terms, centre = a * (upper - lower) / 2, (a * (upper + lower)).sum() / Fraction(2)
    sizes = np.abs(terms).astype(np.float64)
    step = lattice.common_step(sizes, lattice.ROUNDINGS * lattice.EPSILON * sizes.max(initial=0))
    finest = math.ldexp(1, max(math.frexp(sizes.sum() / LARGEST)[1], -1000))
    for scale in (1 / max(step or 0, finest), 1 / finest):
        scaled = terms * Fraction(scale)
        rounded = np.array([round(term) for term in scaled], object)
        lost = Fraction(np.abs(scaled - rounded).sum())
        if lost <= (tolerance * scale / 4 if tolerance else Fraction(1, 4 * int(LARGEST**0.5))):
            break

    def side(given: float, sign: int) -> float:
        """The largest integer that ``sign`` times the rounded terms can reach."""
        if math.isinf(given):
            return sign * given
        most = (sign * (Fraction(given) - centre) + Fraction(tolerance)) * Fraction(scale) + lost
        return float(max(-4 * LARGEST, min(math.floor(most), 4 * LARGEST)))

    return scale, rounded.astype(np.float64), -side(rows.lower[k], -1), side(rows.upper[k], 1)


def _united(
    matrix: Csr, lows: Floats, highs: Floats, scales: Floats, needed: Mask
) -> tuple[IntegerRows, RowSources]:
    signs, filled = np.ones(len(matrix)), matrix.lengths > 0
    signs[filled] = np.sign(matrix.values[matrix.starts[:-1][filled]])
    matrix = Csr(matrix.starts, matrix.columns, matrix.values * signs[matrix.rows], matrix.width)
    lows, highs = np.where(signs > 0, lows, -highs), np.where(signs > 0, highs, -lows)

    entries, starts = np.column_stack([matrix.columns, matrix.values]).tobytes(), matrix.starts * 16
    numbers: dict[bytes, int] = {}
    kept, targets = np.flatnonzero(needed), np.full(len(matrix), -1, np.int32)
    spans = zip(starts[kept].tolist(), starts[kept + 1].tolist(), strict=True)
    targets[kept] = [numbers.setdefault(entries[a:b], len(numbers)) for a, b in spans]
    firsts = kept[np.unique(targets[kept], return_index=True)[1]]
    united = IntegerRows(matrix.take(firsts), lows[firsts], highs[firsts])
    np.maximum.at(united.lows, targets[kept], lows[kept])
    np.minimum.at(united.highs, targets[kept], highs[kept])
    return united, RowSources(targets, scales * signs)


def chains(rows: IntegerRows) -> tuple[Ints, Mask]:
    """The variables that rows connect, as cycles of successors; -1 for a variable in no row.

    Also the variables in a row that ``y -> -y`` would change.
    """
    A = rows.matrix
    firsts, labels = A.columns[A.starts[A.rows]], np.arange(A.width)
    while (labels[firsts] != labels[A.columns]).any():
        ends = labels[firsts], labels[A.columns]
        np.minimum.at(labels, np.maximum(*ends), np.minimum(*ends))
        while (labels != labels[labels]).any():
            labels = labels[labels]
    involved = np.flatnonzero(np.bincount(A.columns))
    order = involved[np.argsort(labels[involved], kind="stable")]
    following, successors = np.roll(order, -1), np.full(A.width, -1, np.int32)
    successors[order] = np.where(labels[following] == labels[order], following, labels[order])
    anchored = np.zeros(A.width, bool)
    anchored[A.columns[(rows.lows != -rows.highs)[A.rows]]] = True
    return successors, anchored


def owners(rows: IntegerRows, labels: Ints) -> Ints:
    """The component of each row's variables, or 0 if presolve has left it none."""
    found = np.zeros(len(rows.lows), np.int32)
    np.maximum.at(found, rows.matrix.rows, labels[rows.matrix.columns])
    return found


def share(rows: IntegerRows, chosen: Mask, vertices: NDArray[np.intp]) -> IntegerRows | None:
    """Some rows over a part's vertices. Any other variable of theirs was mirrored to 1."""
    if not chosen.any():
        return None
    A, places = rows.matrix.take(np.flatnonzero(chosen)), np.zeros(rows.matrix.width, np.int32)
    places[vertices] = np.arange(len(vertices))
    matrix = Csr.from_entries(A.rows, places[A.columns], A.values, (len(A), len(vertices)))
    return IntegerRows(matrix, rows.lows[chosen], rows.highs[chosen])
