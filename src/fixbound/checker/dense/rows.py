"""Ties the certificate's rows of integers to the user's, in exact arithmetic."""

from typing import TYPE_CHECKING

import numpy as np

from fixbound.checker.dyadic import Dyadic
from fixbound.checker.point import COVERED, row_sizes
from fixbound.checker.verdict import require
from fixbound.proof.steps import IntegerRows, RowSources

if TYPE_CHECKING:
    from fixbound.problem import Problem


def require_implied(problem: "Problem", rows: IntegerRows, sources: RowSources) -> None:
    """Check that every point within the tolerance of the user's rows meets these."""
    _require_shape(problem, rows, sources)
    used = np.flatnonzero(sources.targets >= 0)
    targets, scales = sources.targets[used], sources.scales[used]
    given, stored = problem.rows.matrix.take(used), rows.matrix.take(targets)
    keys = given.rows * problem.n + given.columns
    stored_keys = stored.rows * problem.n + stored.columns - 1
    require(np.isin(stored_keys, keys).all(), "a row has a variable that the problem's lacks")
    rounded = np.zeros(len(keys))
    rounded[np.searchsorted(keys, stored_keys)] = stored.values

    # scale * (a @ x) is centre + rounded @ y, give or take what the rounding has lost.
    a = Dyadic.of(given.values) * Dyadic.of(scales)[given.rows]
    lower, upper = Dyadic.of(problem.lower)[given.columns], Dyadic.of(problem.upper)[given.columns]
    centre = (a * (upper + lower)).scaled(-1).sums(given.starts)
    lost = abs((a * (upper - lower)).scaled(-1) - Dyadic.of(rounded)).sums(given.starts)
    tolerances = COVERED * row_sizes(problem, np.maximum(-problem.lower, problem.upper))[used]
    require(np.isfinite(tolerances).all(), "a row is out of range")
    slack = lost + Dyadic.of(tolerances) * Dyadic.of(np.abs(scales))

    totals = rows.matrix.sums(np.abs(rows.matrix.values))
    for sign, claimed in ((1, rows.highs), (-1, -rows.lows)):
        sides = np.where(sign * scales > 0, problem.rows.upper[used], problem.rows.lower[used])
        k = np.flatnonzero(np.isfinite(sides))
        side = Dyadic.of(sides[k]) * Dyadic.of(scales[k]) - centre[k]
        most = (side if sign > 0 else -side) + slack[k]
        # The terms add up to an integer, so anything below the next one will do.
        shown = (most - Dyadic.of(claimed[targets[k]] + 1)).ints < 0
        proven = claimed >= totals
        proven[targets[k][shown]] = True
        require(proven.all(), "a row does not follow from the problem's")


def _require_shape(problem: "Problem", rows: IntegerRows, sources: RowSources) -> None:
    A, count = rows.matrix, len(rows.lows)
    require(len(A.starts) == count + 1 == len(rows.highs) + 1, "the rows are misshapen")
    ends = A.starts[0] == 0 and A.starts[-1] == len(A.columns) == len(A.values)
    require(ends and (A.starts >= 0).all() and (A.lengths >= 0).all(), "the rows are misshapen")
    require(((A.columns > 0) & (A.columns <= problem.n)).all(), "a row's variable is out of range")
    require((np.diff(A.rows * (problem.n + 1) + A.columns) > 0).all(), "a row is not in order")
    require(problem.binary[A.columns - 1].all(), "a row's variable is not two-valued")
    numbers = np.concatenate([A.values, rows.lows, rows.highs, A.sums(np.abs(A.values))])
    whole = (np.rint(numbers) == numbers) & (np.abs(numbers) < 2**51)
    require(whole.all() and A.values.all(), "a row is not of integers")
    matched = len(sources.targets) == len(sources.scales) == len(problem.rows)
    require(matched and (sources.targets < count).all(), "the rows are not those of the problem")
    require(np.isfinite(sources.scales).all() and sources.scales.all(), "a row has no scale")
