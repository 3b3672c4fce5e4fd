"""Follows every point of one part that is not listed."""

from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from fixbound.checker.dense.region import Region, unsigned
from fixbound.checker.dense.slack import Slack
from fixbound.checker.dense.tree import Tree, Walk
from fixbound.checker.listing.collect import points_below
from fixbound.checker.schedule import meanwhile
from fixbound.checker.verdict import require
from fixbound.proof import steps as proof
from fixbound.proof.listing import Collect
from fixbound.system.arrays import Mask

#: The steps that hold for every point, and not only for a minimiser.
ADMITTED = (
    *(proof.Bound, proof.SlackFix, proof.Agreement, proof.Propagate, proof.Infeasible),
    *(proof.Branch, proof.Close, proof.Backtrack, proof.Independent, Collect),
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
            if isinstance(step, Collect):
                self._collected.add(record.path)
        super().follow(record)

    def take(self, walk: Walk, step: proof.Step) -> None:
        if not isinstance(step, Collect):
            return super().take(walk, step)
        with meanwhile():
            points, values = points_below(walk.region, step)
            index, sign = unsigned(walk.region.images)
            keys = packed((points < 0)[:, index] != (sign < 0))
            if len(self._listed):
                places = np.searchsorted(self._listed, keys)
                values = values[self._listed.take(places, mode="clip") != keys]
        walk.bound = max(walk.bound, Fraction(values.min(initial=step.cutoff)))
        return None
