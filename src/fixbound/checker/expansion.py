"""Writes each bounded integer as a sum of two-valued pieces. Entries are repeated, never rounded.

The pieces have the widths 1, 2, 4, ... and a last one of at most the next power, so their sums are
all whole numbers up to the range. Hence the new problem's minimum is no higher than the old one's.
"""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from fixbound.checker.dense.forest import open_dense, preamble_in
from fixbound.checker.forest import Forest
from fixbound.checker.general.region import is_whole
from fixbound.checker.reader import Certificate
from fixbound.checker.verdict import require
from fixbound.proof.general import LARGEST_WHOLE
from fixbound.system.csr import Csr

if TYPE_CHECKING:
    from fixbound.problem import Problem


def open_expanded(problem: "Problem", certificate: Certificate, exact: bool) -> Forest:
    """Check the record of a dense model of the pieces."""
    one_to_one = bool(certificate.array("one_to_one", "<i8", 0))
    return open_dense(expanded(problem, one_to_one), preamble_in(certificate), exact)


def expanded(problem: "Problem", one_to_one: bool, same_tolerance: bool = True) -> "Problem":
    """The problem in its pieces.

    If ``one_to_one``, a short last piece is used only where the others do not reach. If not, an
    integer in no row in which the objective is concave keeps only its two bounds. Without
    ``same_tolerance`` an inexact row may lose some of its tolerance, but keeps that at ``x = 0``.
    """
    rows, A = problem.rows, problem.rows.matrix.dense()
    whole = problem.binary | problem.integer | (problem.lower == problem.upper)
    whole &= is_whole(problem.lower) & is_whole(problem.upper)
    exact = (
        ((A == 0) | (whole & is_whole(A))).all(axis=1) & is_whole(rows.lower) & is_whole(rows.upper)
    )
    concave = (-1 if problem.maximize else 1) * problem.Q.diagonal() <= 0
    pieces: list[tuple[int, float, float]] = []
    orders = []
    for i, (lower, upper) in enumerate(zip(problem.lower, problem.upper, strict=True)):
        if problem.binary[i] or not problem.integer[i]:
            pieces.append((i, lower, upper))
            continue
        reach = max(-lower, upper)
        require(whole[i] and reach <= LARGEST_WHOLE, "an expanded integer has no whole bounds")
        kept = reach <= 1 or exact[A[:, i] != 0].all()
        require(kept or not same_tolerance, "an expansion changes a row's tolerance")
        if not one_to_one and concave[i] and not A[:, i].any():
            pieces.append((i, lower, upper))
            continue
        first, reached = len(pieces), 1.0
        pieces.append((i, lower, lower + 1))
        while reached < upper - lower:
            width = min(reached + 1, upper - lower - reached)
            pieces.append((i, 0, width))
            if one_to_one and width <= reached:
                orders.append((first, len(pieces) - 1, width, reached + 1, lower))
            reached += width

    owners, lowers, uppers = map(np.array, zip(*pieces, strict=True))
    order, sides = np.zeros((len(orders), len(owners))), np.zeros(len(orders))
    for k, (first, last, width, power, lower) in enumerate(orders):
        require(power * max(power, abs(lower)) <= LARGEST_WHOLE, "an ordering row is too large")
        order[k, first:last], order[k, last], sides[k] = width, width - power, width * lower
    constraints = replace(
        rows,
        matrix=Csr.from_dense(np.vstack([A[:, owners], order])),
        lower=np.append(rows.lower, sides),
        upper=np.append(rows.upper, np.full(len(orders), np.inf)),
        names=None,
    )
    return type(problem)(
        problem.Q[np.ix_(owners, owners)],
        problem.c[owners],
        lower=lowers,
        upper=uppers,
        binary=(problem.binary | problem.integer)[owners],
        constraints=constraints,
        offset=problem.offset,
        maximize=problem.maximize,
    )
