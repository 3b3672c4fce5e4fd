"""The best points that are known of a part."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fixbound.model.listing.model import ListingPart
from fixbound.node.node import Incumbent
from fixbound.system.arrays import Floats, Mask

#: A point's value in eight bytes that sort as it does, and then a bit for each vertex that is -1.
Keys = NDArray[np.bytes_]
#: Makes every value positive.
SHIFT = 2**53


def keys_of(negative: Mask, values: Floats) -> Keys:
    """For points that are given by where they are -1."""
    ranks = (values.astype(np.int64) + SHIFT).astype(">u8").view(np.uint8).reshape(-1, 8)
    rows = np.ascontiguousarray(np.hstack([ranks, np.packbits(negative, axis=1)]))
    return rows.view(f"S{rows.shape[1]}").ravel()


def values_of(keys: Keys) -> Floats:
    """The values of points."""
    return np.asarray(_bytes(keys)[:, :8].copy().view(">i8").ravel() - SHIFT, np.float64)


def negatives_of(keys: Keys, size: int) -> Mask:
    """Where points with this many vertices are -1."""
    return np.unpackbits(_bytes(keys)[:, 8:], axis=1, count=size).view(bool)


def _bytes(keys: Keys) -> NDArray[np.uint8]:
    return keys.view(np.uint8).reshape(len(keys), keys.itemsize)


@dataclass(frozen=True, eq=False)
class Pool:
    """Distinct feasible points, best first. It never changes, so threads can share it."""

    part: ListingPart
    keys: Keys

    @classmethod
    def empty(cls, part: ListingPart) -> "Pool":
        """Before any point is known."""
        return cls(part, keys_of(np.empty((0, part.root.size), bool), np.empty(0)))

    @cached_property
    def least(self) -> float:
        """The best value."""
        return float(values_of(self.keys[:1]).min(initial=math.inf))

    @cached_property
    def cutoff(self) -> float:
        """No further point is wanted from this value on, and none below it has been dropped."""
        last = float(values_of(self.keys[self.part.room - 1 :]).min(initial=math.inf))
        cutoff = min(last, self.least + self.part.reach)
        return cutoff if cutoff < self.part.tolerance.ceiling else math.inf

    def with_points(self, keys: Keys) -> tuple["Pool", Keys]:
        """The pool after it has seen these, and those of them that it has gained."""
        keys = np.unique(keys[values_of(keys) < self.cutoff])
        places = np.searchsorted(self.keys, keys)
        if len(self.keys):
            new = self.keys.take(places, mode="clip") != keys
            keys, places = keys[new], places[new]
        if not len(keys):
            return self, keys
        merged = np.insert(self.keys, places, keys)[: self.part.room]
        if (beyond := values_of(merged[:1]) + self.part.reach) < self.part.tolerance.ceiling:
            first = keys_of(np.zeros((1, self.part.root.size), bool), beyond)
            merged = merged[: np.searchsorted(merged, first)[0]]
        return Pool(self.part, merged), keys[places + np.arange(len(keys)) < len(merged)]

    def incumbent(self, gained: tuple[Keys, ...] = ()) -> "Shortlist":
        """What a node is processed against."""
        best = 1.0 - 2.0 * negatives_of(self.keys[:1], self.part.root.size)
        return Shortlist(self.cutoff, best[0] if len(best) else None, pool=self, gained=gained)


@dataclass(frozen=True, eq=False, kw_only=True)
class Shortlist(Incumbent):
    """The best point with the pool's cutoff as its value, so that the usual rules prune by that."""

    pool: Pool
    #: What one node has added to the pool.
    gained: tuple[Keys, ...]
