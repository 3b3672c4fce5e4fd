"""Follows every point of one part that is not listed."""

from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from fixbound.checker.dense.decode import decoded
from fixbound.checker.dense.region import Region, unsigned
from fixbound.checker.dense.slack import Slack
from fixbound.checker.dense.tree import Tree, Walk
from fixbound.checker.listing.collect import points_below
from fixbound.checker.schedule import meanwhile
from fixbound.checker.verdict import require
from fixbound.proof import steps as proof
from fixbound.proof.listing import Collect
from fixbound.proof.steps import Decode
from fixbound.system.arrays import Floats, Mask

#: The steps that hold for every point, and not only for a minimiser.
ADMITTED = (
    *(proof.Bound, proof.SlackFix, proof.Agreement, proof.Propagate, proof.Infeasible),
    *(proof.Branch, proof.Close, proof.Backtrack, proof.Independent, Collect, Decode),
)


def packed(negative: Mask) -> NDArray[np.bytes_]:
    """One string for each row of signs."""
    rows = np.ascontiguousarray(np.packbits(negative, axis=1))
    return rows.view(f"S{rows.shape[1]}").ravel()


class ListingTree(Tree):
    """Its bound is about the points other than ``listed``, which are `packed` and sorted."""

    def __init__(self, root: Region, prove: type[Slack], listed: NDArray[np.bytes_]) -> None:
        require(root.two_valued.all(), "a variable is not two-valued")
        super().__init__(root, prove)
        self._listed = listed
        #: Any further step in these regions would only cost time.
        self._collected: set[bytes] = set()

    def follow(self, record: proof.Record) -> None:
        admitted = all(isinstance(step, ADMITTED) for step in record.steps)
        require(admitted, "a step keeps only some of the optima")
        for step in record.steps:
            done = record.path in self._collected
            require(isinstance(step, proof.Close) or not done, "a collected region is not closed")
            if isinstance(step, Collect | Decode):
                self._collected.add(record.path)
        super().follow(record)

    def take(self, walk: Walk, step: proof.Step) -> None:
        if not isinstance(step, Collect | Decode):
            return super().take(walk, step)
        with meanwhile():
            region = walk.region
            blocks = (
                [points_below(region, step)]
                if isinstance(step, Collect)
                else decoded(region, step, walk.latest, self.prove)
            )
            least = min([step.cutoff, *(self._least_unlisted(region, each) for each in blocks)])
        walk.bound = max(walk.bound, Fraction(least))
        return None

    def _least_unlisted(self, region: Region, points: Floats) -> float:
        if len(self._listed):
            index, sign = unsigned(region.images)
            keys = packed((points < 0)[:, index] != (sign < 0))
            places = np.searchsorted(self._listed, keys)
            points = points[self._listed.take(places, mode="clip") != keys]
        return float(((points @ region.C) * points).sum(axis=1).min(initial=np.inf))
