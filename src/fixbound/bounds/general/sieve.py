"""Lists the few integer points at which a slack's sum of squares stays below a cutoff.

This is sphere decoding. The squares are made triangular, so that each variable that is set adds
one, and rounded to whole numbers, so that the checker's walk meets exactly the same costs.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fixbound._core.integer_steps import points_within
from fixbound.bounds.general.program import Box
from fixbound.bounds.general.safe import Slack
from fixbound.proof.general import LARGEST_WHOLE, SIEVE_POINTS, SIEVE_RANGE, SIEVE_ROWS, Sieve
from fixbound.system.arrays import Floats, Ints

#: The bits of the budget's root. More rounds the squares less, and overflows sooner.
BITS = 23
#: The bits of a row's size. Its rounding to whole numbers must dwarf that of the floats.
ROW_BITS = 40
#: The weight of the equalities' squares, for a residual of one step, in budgets.
PENALTY = 4.0
#: The curvature that every variable is given, in budgets, so that the triangle is regular.
LEAST_CURVATURE = 1e-9


@dataclass(frozen=True, eq=False)
class Sifted:
    """If ``complete``, the objective reaches the step's bound on the box except at these points."""

    points: Floats
    complete: bool
    #: The slack with rounded squares, which the step follows.
    slack: Slack
    step: Sieve


def applies(box: Box) -> bool:
    """Whether every free variable is discrete, with a short range."""
    program, free = box.program, box.free
    ranges = (program.count(box.upper) - program.count(box.lower))[free]
    small = (box.reach <= LARGEST_WHOLE) | program.two_valued
    return bool((program.discrete & small)[free].all() and (ranges <= SIEVE_RANGE).all())


def sift(slack: Slack, cutoff: float, nodes: int) -> Sifted | None:
    """The points below a cutoff that is above the bound, as far as ``nodes`` steps find them."""
    frame, box = slack.frame, slack.frame.box
    room = cutoff - slack.bound if cutoff < math.inf else frame.spread + 1
    if not 1e-150 < room < 1e150:
        return None
    ranges = (box.program.count(box.upper) - box.program.count(box.lower))[box.free]
    steps, rates = 2 / ranges, slack.rates.reshape(2, -1).T * (2 / ranges)[:, None]
    squares, E = slack.L[1:] * steps[:, None], frame.E[:, 1:] * steps
    E = E / np.abs(E).max(axis=1, initial=0)[:, None]
    H = squares @ squares.T + PENALTY * room * E.T @ E
    H[np.diag_indices(len(H))] += LEAST_CURVATURE * room + 1e-13 * H.diagonal()
    order, triangle = _triangle(H, rates.sum(axis=1))

    exponent = math.frexp(math.sqrt(room))[1] - BITS
    ranges, centre = ranges[order], ((slack.centre + 1) / steps)[order]
    triangle = np.rint(np.ldexp(triangle, -exponent))
    table = np.ascontiguousarray(np.column_stack([np.rint(-triangle @ centre), triangle]))
    fits = (np.abs(table) @ np.append(1, ranges)).max() <= LARGEST_WHOLE
    if not (fits and triangle.diagonal().all()):
        return None
    L = np.empty((frame.size, len(order)))
    L[0], L[1 + order] = table[:, 0] + triangle @ ranges / 2, (triangle * ranges / 2).T
    rounded = slack.with_squares(np.ldexp(L, exponent))
    budget = (cutoff - rounded.bound) / 4.0**exponent * (1 + 1e-12) + 2
    if rounded.bound == -math.inf or (cutoff < math.inf and not budget <= LARGEST_WHOLE):
        return None
    rates = np.minimum(np.ldexp(rates[order], -2 * exponent) * (1 - 1e-12), LARGEST_WHOLE)
    sides, scales, rows = _whole_rows(slack, order, ranges)
    counts, complete = points_within(
        table, np.floor(rates, order="C"), rows, ranges, budget, nodes, SIEVE_POINTS
    )
    variables = np.flatnonzero(box.free)[order].astype(np.int32)
    points = np.tile(box.lower, (len(counts), 1))
    points[:, variables] += counts
    points[:, variables] = np.where(counts == ranges, box.upper[variables], points[:, variables])
    return Sifted(
        points, complete, rounded, Sieve(cutoff, variables, exponent, sides, scales, rows)
    )


def _whole_rows(
    slack: Slack, order: NDArray[np.intp], ranges: Floats
) -> tuple[Ints, Floats, Floats]:
    """The sides that are nearest to the centre, their scales, and whole forms above them."""
    frame, first = slack.frame, 2 * slack.frame.size - 1
    both = np.append(frame.equalities, frame.equalities + len(frame.box.play)) + first
    factors = np.concatenate([both, frame.inequalities]).astype(np.intp)
    G = frame.G[factors]
    slacks = G @ np.append(1, slack.centre) / np.abs(G[:, 1:]).sum(axis=1)
    nearest = np.argsort(slacks, kind="stable")[:SIEVE_ROWS]
    factors, G = factors[nearest], G[nearest]
    scales = 2.0**ROW_BITS / np.abs(G).sum(axis=1)
    constants = G[:, 0] - G[:, 1:].sum(axis=1) + frame.errors[factors]
    forms = np.column_stack([constants, G[:, 1 + order] * 2 / ranges]) * scales[:, None]
    return (factors - first).astype(np.int32), scales, np.ceil(forms + 0.25)


def _triangle(H: Floats, rates: Floats) -> tuple[NDArray[np.intp], Floats]:
    """An order, and a lower triangle ``U`` with ``U'U = H`` in it. The cheapest moves come last."""
    H, left = H.copy(), np.ones(len(H), bool)
    order, rows = [], []
    for _ in range(len(H)):
        i = int(np.where(left, H.diagonal() + rates, np.inf).argmin())
        row = np.where(left, H[i], 0) / math.sqrt(max(H[i, i], 1e-300))
        H -= np.outer(row, row)
        left[i] = False
        order.append(i)
        rows.append(row)
    return np.array(order[::-1]), np.array(rows[::-1])[:, order[::-1]]
