"""Repeats a search over one-hot groups. ``docs/certificates.md`` shows that no sum is rounded."""

import math
from fractions import Fraction
from itertools import combinations

import numpy as np

from fixbound.checker.dense.region import Region
from fixbound.checker.verdict import require
from fixbound.proof.steps import BACKTRACK_MAGNITUDE, BACKTRACK_SIZE, BACKTRACK_WORK, Backtrack
from fixbound.system.arrays import Floats, Longs, Mask

#: Costs that are extended at once. More cost memory at every depth, fewer cost calls.
BLOCK = 2**15


def require_exhausted(region: Region, step: Backtrack) -> None:
    """Check that no point of the region has a value below the step's bound."""
    C, constraints, size = region.C, region.constraints, len(region.kinds)
    require(region.two_valued.all(), "an enumerated variable is not two-valued")
    given = np.arange(len(constraints.widths) // 2, dtype=np.int32)  # the others count their terms
    require(max(size, len(given)) * size <= BACKTRACK_SIZE, "a search is too large")
    require(math.isfinite(step.bound) and 0 < len(step.rows) < size, "a search is out of range")
    unit = int(np.gcd.reduce(C.astype(np.int64), axis=None)) or 1
    C, cutoff = C / unit, math.ceil(Fraction(step.bound) / unit)
    small = np.abs(C).sum() < BACKTRACK_MAGNITUDE and abs(cutoff) < 2**52
    require(small, "the costs are too large for a search")

    # With y = origin * (1 - 2z), each of these rows says that one of its z is 1.
    groups = constraints.rows(step.rows)
    centres, a = groups[:, 0], groups[:, 1:]
    sizes = np.abs(a).sum(axis=1)
    one_hot = (constraints.widths[step.rows] == 0) & (np.abs(centres) == sizes - 2) & (sizes > 2)
    require(one_hot.all(), "a group is not one-hot")
    require((np.abs(a).sum(axis=0) == 1).all(), "the groups do not hold each variable once")
    origin = np.append(1, -np.sign(centres) @ a)

    signed, members = C * np.outer(origin, origin), 1 + np.nonzero(a)[1]
    singles = 4 * (np.diag(signed) - signed.sum(axis=1))[members]
    conflicts = _conflicts(constraints.rows(given), constraints.widths[given], origin)
    pairs = np.where(conflicts, np.inf, 8 * signed)[np.ix_(members, members)]
    starts = np.append(0, np.cumsum(sizes)).astype(np.int64)
    _make_nonnegative(singles, pairs, starts.tolist())
    _search(singles, pairs, starts, cutoff - signed.sum())


def _conflicts(A: Floats, widths: Floats, origin: Floats) -> Mask:
    """Pairs in a row that every ``z`` moves the same way, and any two beyond its side."""
    moves, found = -2 * A * origin, np.zeros((len(origin),) * 2, bool)
    moves[:, 0] = 0
    for way in 1, -1:
        smallest = (way * moves).min(axis=1, where=moves != 0, initial=np.inf)
        for row in moves[(smallest > 0) & (way * (A @ origin) + 2 * smallest > widths)]:
            found[np.ix_(row != 0, row != 0)] = True
    return found


def _make_nonnegative(singles: Floats, pairs: Floats, starts: list[int]) -> None:
    """A member meets exactly one of another group, so the least such cost can become its own."""
    for first, second in combinations(map(slice, starts, starts[1:]), 2):
        block = pairs[first, second]
        for own, costs in (first, block), (second, block.T):
            least = costs.min(axis=1)
            singles[own] += least
            costs -= np.where(least < np.inf, least, 0)[:, None]
        pairs[second, first] = block.T


def _search(singles: Floats, pairs: Floats, starts: Longs, cutoff: float) -> None:
    owners, visited = np.repeat(np.arange(len(starts) - 1), np.diff(starts)), 1

    def extend(values: Floats, unpicked: Mask, costs: Floats) -> None:
        """Each row is a partial point: its value, its open groups, and what each pick would add."""
        nonlocal visited
        least = np.where(unpicked, np.minimum.reduceat(costs, starts[:-1], axis=1), 0)
        bounds = values + least.sum(axis=1)
        kept = bounds < cutoff
        values, unpicked, costs = values[kept], unpicked[kept], costs[kept]
        require(unpicked.any(axis=1).all(), "a search has passed over a better point")
        viable = (bounds[kept, None] - least[kept])[:, owners] + costs < cutoff
        counts = np.add.reduceat(viable, starts[:-1], axis=1, dtype=np.int32)
        chosen = np.where(unpicked, counts, len(owners) + 1).argmin(axis=1)
        parents, picks = np.nonzero(viable & (owners == chosen[:, None]))
        visited += len(picks)
        require(visited * len(owners) <= BACKTRACK_WORK, "a search is too long")
        for first in range(0, len(picks), count := 1 + BLOCK // len(owners)):
            p, i = parents[first : first + count], picks[first : first + count]
            rest = unpicked[p]
            rest[np.arange(len(i)), owners[i]] = False
            extend(values[p] + costs[p, i], rest, costs[p] + pairs[i])

    extend(np.zeros(1), np.ones((1, len(starts) - 1), bool), singles[None])
