"""Split cuts on discrete variables, and triangles on any three."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fixbound._core.conic import violated_triangles
from fixbound._core.integer_steps import violated_splits
from fixbound.bounds.general.program import Box
from fixbound.proof.general import CUT_WIDTH, LARGEST_WHOLE
from fixbound.system.arrays import Floats, Ints, Mask

#: The level that marks a triangle.
TRIANGLE = 0.5
#: The violation from which a cut is worth its row. A split is violated by at most 1/4.
LEAST_VIOLATION = 2e-3
#: Each integer gets this many splits on either side of its value at once, which saves rounds.
FIRST_SPLITS = 2
#: The least decided integers among which splits are sought, since the search is cubic.
MOST_CANDIDATES = 120


@dataclass(frozen=True, eq=False)
class Cuts:
    """Cuts as in `fixbound.proof.general.Dual`. Splits hold on every box."""

    members: Ints
    levels: Floats

    @classmethod
    def none(cls) -> "Cuts":
        """No cuts."""
        return cls(np.empty((0, CUT_WIDTH), np.int32), np.empty(0))

    def __len__(self) -> int:
        return len(self.levels)

    def __getitem__(self, chosen: NDArray[Any] | slice) -> "Cuts":
        return Cuts(self.members[chosen], self.levels[chosen])

    def __add__(self, other: "Cuts") -> "Cuts":
        return Cuts(np.vstack([self.members, other.members]), np.append(self.levels, other.levels))

    def distinct(self) -> NDArray[np.intp]:
        """The place of each cut's first copy."""
        table = np.column_stack([self.members, self.levels + 0.0])
        keys = table.view(np.dtype((np.void, table.itemsize * table.shape[1]))).ravel()
        return np.sort(np.unique(keys, return_index=True)[1])

    def on(self, box: Box) -> tuple["Cuts", Mask]:
        """Those that cut into a box, without its fixed variables; and which they are."""
        variables, signs = self._signed()
        fixed, triangle = ~box.free[variables] & (signs != 0), self.levels == TRIANGLE
        low, high = (
            box.program.count(bound)[variables] * signs for bound in (box.lower, box.upper)
        )
        inside = (np.minimum(low, high).sum(axis=1) <= self.levels) & (
            self.levels < np.maximum(low, high).sum(axis=1)
        )
        kept = np.where(triangle, ~fixed.any(axis=1), inside)
        levels = self.levels - (low * fixed).sum(axis=1)
        return _canonical(np.where(fixed, -1, self.members)[kept], levels[kept]), kept

    def squares(self, box: Box) -> tuple[Floats, Floats]:
        """``V`` and ``D``, so that each cut is ``(V @ z)**2 >= D @ z**2`` in the box's frame."""
        variables, signs = self._signed()
        low, high = box.program.count(box.lower), box.program.count(box.upper)
        triangle, each = self.levels == TRIANGLE, np.arange(len(self))[:, None]
        places = np.where(signs != 0, np.cumsum(box.free)[variables], 0)
        V, D = np.zeros((2, len(self), box.free.sum() + 1))
        V[each, places] = signs * np.where(triangle[:, None], 1, (high - low)[variables])
        D[each, places] = triangle[:, None]
        middle = (signs * (low + high)[variables]).sum(axis=1) - 2 * self.levels - 1
        V[:, 0], D[:, 0] = np.where(triangle, 0, middle), np.where(triangle, -2, 1)
        return V, D

    def _signed(self) -> tuple[Ints, Floats]:
        used = self.members >= 0
        return np.where(used, self.members >> 1, 0), used * (1.0 - 2.0 * (self.members & 1))


def first_cuts(box: Box, x: Floats) -> Cuts:
    """The splits of each variable around a point."""
    low, high, near = (box.program.count(values) for values in (box.lower, box.upper, x))
    levels = np.rint(near)[:, None] + np.arange(-FIRST_SPLITS, FIRST_SPLITS)
    inside = _splittable(box)[:, None] & (low[:, None] <= levels) & (levels < high[:, None])
    return _padded(2 * np.nonzero(inside)[0][:, None], levels[inside])


def violated(box: Box, Y: Floats, most: int) -> Cuts:
    """Up to ``most`` cuts of each family that the moments ``Y`` of the box's frame violate."""
    (free,) = np.nonzero(box.free)
    cuts = _violated_splits(box, Y, most)
    if not box.program.two_valued[free].all():  # or the splits include them
        _, vertices = violated_triangles(Y, 4 * LEAST_VIOLATION, most, 1, len(Y))
        members = 2 * free[(vertices >> 1) - 1] + (vertices & 1)
        cuts += _padded(members, np.full(len(members), TRIANGLE))
    return cuts


def _violated_splits(box: Box, Y: Floats, most: int) -> Cuts:
    (variables,) = np.nonzero(_splittable(box))
    places = np.cumsum(box.free)[variables]
    low, high = (box.program.count(bound)[variables] for bound in (box.lower, box.upper))
    half, y = (high - low) / 2, Y[0, places]
    mean = low + half * (1 + y)
    covariance = (Y[np.ix_(places, places)] - np.outer(y, y)) * half * half[:, None]
    fraction, variance = mean - np.floor(mean), covariance.diagonal()
    own = fraction * (1 - fraction)
    alone = own - variance > LEAST_VIOLATION / 8
    singles = _padded(2 * variables[alone, None], np.floor(mean[alone]))

    doubt = np.maximum(own, variance)
    order = np.argsort(-doubt, kind="stable")[:MOST_CANDIDATES]
    order = order[doubt[order] > LEAST_VIOLATION]
    members, scores = violated_splits(mean[order], covariance[np.ix_(order, order)], CUT_WIDTH)
    best = np.argsort(-scores, kind="stable")[: min(4 * most, (scores > LEAST_VIOLATION).sum())]
    used, chosen, minus = members[best] >= 0, order[members[best] >> 1], members[best] & 1
    levels = np.floor((used * (1 - 2 * minus) * mean[chosen]).sum(axis=1))
    sums = _canonical(np.where(used, 2 * variables[chosen] + minus, -1), levels)
    return singles + sums[sums.distinct()[:most]]


def _splittable(box: Box) -> Mask:
    """Free discrete variables that are small enough for a cut's numbers to be exact."""
    small = box.reach <= LARGEST_WHOLE / (2 * CUT_WIDTH)
    return box.free & (box.program.two_valued | (box.program.integer & small))


def _padded(members: NDArray[Any], levels: NDArray[Any]) -> Cuts:
    table = np.full((len(members), CUT_WIDTH), -1, np.int32)
    table[:, : members.shape[1]] = members
    return _canonical(table, levels)


def _canonical(members: NDArray[Any], levels: Floats) -> Cuts:
    """Members descend and the first is positive, so that equal cuts look alike."""
    members = -np.sort(-members, axis=1)
    negated = (members[:, 0] & 1) == 1
    members = np.where(members >= 0, members ^ negated[:, None], -1).astype(np.int32)
    return Cuts(members, np.where(negated & (levels != TRIANGLE), -levels - 1, levels))
