"""Solves a node of one-hot groups by backtracking, if its tree is small.

That is so for colourings, short tours and sparse assignments, whose relaxations are weak or slow.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from fixbound._core.backtrack import pick_below
from fixbound.bounds.constraints import Constraints
from fixbound.node.dense.heuristics import Heuristics
from fixbound.node.dense.region import Region
from fixbound.proof.steps import BACKTRACK_MAGNITUDE, BACKTRACK_SIZE, BACKTRACK_WORK, Backtrack
from fixbound.system.arrays import Floats, Ints, Longs, Mask

#: Ways of covering the variables with groups that are tried. An assignment has two.
COVERS = 2


def close(region: Region, heuristics: Heuristics) -> bool:
    """Raise the bound to the target if the search ends within its budget; say whether it has."""
    subproblem, constraints = region.subproblem, region.subproblem.constraints
    size, given = subproblem.size, region.part.rows
    if given is None or constraints is None or subproblem.kinds.any():
        return False
    if max(size, len(given.lows)) * size > BACKTRACK_SIZE:
        return False
    # Without the rows that count terms, of which the checker has more: its tree must be this one.
    own = np.flatnonzero(constraints.indices < len(given.lows))
    constraints = Constraints(
        constraints.matrix.take(own), constraints.widths[own], constraints.indices[own]
    )
    if not (covers := list(_covers(constraints))):
        return False
    unit = int(np.gcd.reduce(subproblem.C.astype(np.int64), axis=None)) or 1
    if np.abs(subproblem.C).sum() >= BACKTRACK_MAGNITUDE * unit:
        return False
    options = [_Choices.of(subproblem.C / unit, constraints, rows) for rows in covers]
    for choices in sorted(options, key=lambda choices: -choices.bound):
        if _exhaust(choices, unit, region, heuristics):
            step = Backtrack(constraints.indices[choices.rows], heuristics.target)
            region.raise_bound(step, heuristics.target)
            return True
    return False


@dataclass(frozen=True, eq=False)
class _Choices:
    """The value is ``constant`` plus the costs of the picked members, and of each pair of them."""

    rows: Ints
    starts: Longs
    #: The variable of each member. Picking it flips that from `origin`.
    members: Ints
    origin: Floats
    constant: float
    singles: Floats
    #: None is negative. Those that cannot be picked together cost infinitely much.
    pairs: Floats

    @classmethod
    def of(cls, C: Floats, constraints: Constraints, rows: Ints) -> "_Choices":
        A, origin = constraints.matrix, np.ones(len(C))
        groups = A.take(rows)
        origin[groups.columns] = -np.sign(groups.values * groups.values[groups.starts[groups.rows]])
        origin[0] = 1
        signed = C * np.outer(origin, origin)
        couplings = np.where(_conflicts(constraints, origin), np.inf, 8 * signed)

        # Groups with many neighbours come first, so that they win the search's ties.
        degrees = groups.sums(np.count_nonzero(couplings, axis=1)[groups.columns] * 1.0)
        rows = rows[np.argsort(-degrees, kind="stable")]
        groups = A.take(rows)
        members, starts = groups.columns[groups.columns > 0], groups.starts - range(len(rows) + 1)
        singles = 4 * (signed.diagonal() - signed.sum(axis=1))[members]
        pairs = couplings[np.ix_(members, members)]
        owners = np.repeat(np.arange(len(rows)), np.diff(starts))
        pairs[owners[:, None] == owners] = 0
        for wanted in np.less, np.greater:  # each member pays in advance the least that it must
            least = np.minimum.reduceat(pairs, starts[:-1], axis=1)
            least = np.where(wanted.outer(owners, range(len(rows))), least, 0)
            singles += least.sum(axis=1)
            paid = np.where(least < np.inf, least, 0)[:, owners]
            pairs -= paid + paid.T
        return cls(rows, starts, members, origin, float(signed.sum()), singles, pairs)

    @property
    def bound(self) -> float:
        """Before any pick."""
        return self.constant + float(np.minimum.reduceat(self.singles, self.starts[:-1]).sum())


def _exhaust(choices: _Choices, unit: int, region: Region, heuristics: Heuristics) -> bool:
    """Each better point starts the search anew, so that the checker meets the last one's tree."""
    budget = BACKTRACK_WORK // region.subproblem.size
    while budget > 0:
        cutoff = math.ceil(Fraction(heuristics.target) / unit) - choices.constant
        exhausted, picks, visited = pick_below(
            choices.singles, choices.pairs, choices.starts, cutoff, budget
        )
        if picks is None:
            return exhausted
        point, before = choices.origin.copy(), heuristics.target
        point[choices.members[picks]] *= -1
        point = region.lift(point)
        if region.part.value(point) < math.inf:
            heuristics.consider(point)
        if heuristics.target >= before:
            break
        budget -= visited
    return False


def _covers(constraints: Constraints) -> Iterator[Ints]:
    """Sets of one-hot rows that hold each variable once."""
    A = constraints.matrix
    centres = np.abs(A.sums(A.values * (A.columns == 0)))
    units = A.sums(np.abs(A.values)) - centres == A.lengths - 1
    unused = (constraints.widths == 0) & units & (centres == A.lengths - 3) & (centres > 0)
    for _ in range(COVERS):
        covered, rows = np.zeros(A.width, bool), []
        for row in np.flatnonzero(unused):
            members = A.columns[A.starts[row] + 1 : A.starts[row + 1]]
            if not covered[members].any():
                covered[members], unused[row] = True, False
                rows.append(row)
        if rows and covered[1:].all():
            yield np.array(rows, np.int32)


def _conflicts(constraints: Constraints, origin: Floats) -> Mask:
    """The pairs in a row that all flips from the origin move one way, and any two too far."""
    A = constraints.matrix.dense()
    moves = -2 * A * origin
    moves[:, 0] = 0
    way = np.sign(moves.sum(axis=1))
    smallest = (moves * way[:, None]).min(axis=1, where=moves != 0, initial=np.inf)
    packing = (smallest > 0) & (way * (A @ origin) + 2 * smallest > constraints.widths)
    pattern = (moves[packing] != 0).astype(np.float32)
    return np.asarray(pattern.T @ pattern > 0)
