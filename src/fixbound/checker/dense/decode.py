"""Finds the points of a region that a dual does not lift to a cutoff. Every sum is exact.

The terms are rounded down to a unit in which they, and all their sums, are integers below 2**53.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from fixbound.checker.dense.multipliers import Multipliers
from fixbound.checker.dense.partial import Rows, require_order
from fixbound.checker.dense.region import Region, unsigned
from fixbound.checker.dense.slack import Slack
from fixbound.checker.verdict import InvalidProof, require
from fixbound.proof.steps import MOST_DECODED, MOST_DECODED_VERTICES, Decode
from fixbound.system.arrays import Floats, Ints

#: Partial points that are extended at once. More leave the cache, fewer cost calls.
BLOCK = 512
#: The factor is rounded on a grid this many times finer than the root of the unit.
FINE = 2**8


def decoded(
    region: Region, step: Decode, latest: Multipliers | None, prove: type[Slack]
) -> Iterator[Floats]:
    """Blocks of feasible points, among which are all that lie below the step's cutoff."""
    size, order = len(region.kinds), step.order
    require(region.two_valued.all(), "a decoded variable is not two-valued")
    require(size <= MOST_DECODED_VERTICES, "too many variables are decoded")
    # Every merge shortens d, so equal lengths mean that the dual is still about this matrix.
    if latest is None or latest.dual is None or len(latest.d) != size:
        raise InvalidProof("no dual is at hand for decoding")
    require_order(order, size)
    require(abs(step.cutoff) < 2**60, "a value is out of range")
    slack = prove(_permuted(latest, order[::-1]))
    L, radius = slack.L[::-1, ::-1], Fraction(step.cutoff) - slack.floor
    require(not np.tril(L, -1).any(), "a decoded dual has no triangular factor")
    if radius <= 0:
        return

    grid = 2.0**latest.exponent  # to which the bound has cut the multipliers short
    lam = np.floor(np.maximum(latest.dual.lam, 0) / grid) * grid
    terms = float(radius) + 256 * lam.sum()
    root = 2.0 ** math.frexp(max(math.sqrt(terms / 2**49), np.abs(L).sum() / 2**44, 2.0**-200))[1]
    places = np.argsort(order).astype(np.int32)
    cuts = _Cuts(latest.dual.cuts, np.floor(lam / root**2), places)
    H, most = np.rint(L * (FINE / root)), math.ceil(radius / Fraction(root) ** 2)
    for points in _search(H, cuts, Rows(region, order), most):
        yield points[:, places]


def _permuted(terms: Multipliers, order: Ints) -> Multipliers:
    both = np.ix_(order, order)
    A, V, d = terms.A[:, order], terms.V[:, order], terms.d[order]
    return replace(terms, C=terms.C[both], A=A, V=V, pairs=terms.pairs[both], d=d)


class _Cuts:
    """With ``t`` the sum of all but its last two signed vertices ``a`` and ``b``, a cut's slack is

    ``((t + a + b)**2 - 1) / 2 = (t**2 + 1) / 2 + t (a + b) + a b``.
    """

    def __init__(self, cuts: Ints, lam: Floats, places: Ints) -> None:
        used = (lam > 0) & ((cuts >= 0).sum(axis=1) >= 3)
        self._cuts, self._lam, self._places = cuts[used], lam[used], places
        ranks = np.sort(np.where(self._cuts < 0, -1, places[self._cuts.clip(0) >> 1]), axis=1)
        self._seconds = ranks[:, -2] if len(ranks) else np.empty(0)

    def at(self, i: int) -> tuple[Floats, Floats, Floats, Floats]:
        """Where ``a`` is ``i``: ``t``, ``lam``, ``lam (a + b)`` and ``sum(lam a b)``."""
        cuts, lam = self._cuts[self._seconds == i], self._lam[self._seconds == i]
        signs, (k, _) = np.zeros((len(cuts), len(self._places))), np.nonzero(cuts >= 0)
        index, sign = unsigned(cuts[cuts >= 0])
        signs[k, self._places[index]] = sign
        pulls = lam[:, None] * signs[:, i:]
        return signs[:, :i].T.copy(), lam, pulls, signs[:, i] @ pulls[:, 1:]


def _search(H: Floats, cuts: _Cuts, rows: Rows, most: int) -> Iterator[Floats]:
    """A block has the signs so far, their terms, and the pulls of their cuts on the later signs."""
    size, visited = len(H), 0
    levels = [cuts.at(i) for i in range(size)]
    blocks = [(np.empty((1, 0)), np.zeros(1), np.zeros((1, size)))] if rows.possible else []
    while blocks:
        y, values, fields = blocks.pop()
        if (i := y.shape[1]) == size:
            yield y
            continue
        heads, lam, pulls, pairs = levels[i]
        t, roots = y @ heads, y @ H[:i, i]
        values, fields = values + (t * t + 1) / 2 @ lam, fields + t @ pulls
        children = []
        for sign in (1, -1) if i else (1,):
            # Each entry of H is off by at most a half. Any root beyond 2**25 reaches the cutoff.
            root = np.floor((np.abs(roots + sign * H[i, i]) - size / 2) / FINE).clip(0, 2**25)
            totals, later = values + root**2 + sign * fields[:, 0], fields[:, 1:] + sign * pairs
            kept = np.flatnonzero(totals - np.abs(later).sum(axis=1) < most)
            longer = np.column_stack([y[kept], np.full(len(kept), sign)])
            fits = rows.can_be_met(longer)
            children.append((longer[fits], totals[kept[fits]], later[kept[fits]]))
        y, values, fields = map(np.concatenate, zip(*children, strict=True))
        visited += len(y)
        require(visited <= MOST_DECODED, "too many points are decoded")
        spans = (slice(k, k + BLOCK) for k in range(0, len(y), BLOCK))
        blocks += [(y[span], values[span], fields[span]) for span in spans]
