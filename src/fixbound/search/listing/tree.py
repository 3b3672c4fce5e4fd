"""A tree that keeps a pool of points for each part."""

from collections.abc import Callable, Sequence

import numpy as np

from fixbound.node.listing.pool import Pool, Shortlist
from fixbound.node.node import Incumbent, Job
from fixbound.node.process import root
from fixbound.search.tree import Tree


class ListingTree(Tree):
    """Its incumbents are `Shortlist`s, so nodes close at a pool's cutoff."""

    def __init__(
        self, job: Job, pools: Sequence[Pool], write: Callable[[bytes], None] | None
    ) -> None:
        roots = (root(index, part) for index, part in enumerate(job.parts))
        super().__init__(job, roots, [pool.incumbent() for pool in pools], write)
        self.pools = list(pools)

    def incumbent(self, part: int) -> Incumbent:
        return self.incumbents[part]

    def improve(self, part: int, incumbent: Incumbent) -> None:
        assert isinstance(incumbent, Shortlist)
        for keys in incumbent.gained:
            self.pools[part], _ = self.pools[part].with_points(keys)
        if incumbent.gained:
            self.incumbents[part] = self.pools[part].incumbent()

    def rests(self) -> list[float]:
        """For each part, a safe bound of the points that its pool lacks."""
        pairs = zip(self.pools, np.ceil(super().bounds()).tolist(), strict=True)
        return [min(pool.cutoff, pool.part.tolerance.round_up(bound)) for pool, bound in pairs]

    def bounds(self) -> list[float]:
        return [min(pool.least, rest) for pool, rest in zip(self.pools, self.rests(), strict=True)]
