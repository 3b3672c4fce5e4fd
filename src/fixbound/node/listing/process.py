"""A dense node's steps, with leaves that give all their points below the cutoff."""

import numpy as np

from fixbound._core.collect import block_floors, collect_below
from fixbound.bounds.relaxation import Request
from fixbound.model.listing.model import ListingPart
from fixbound.node.dense import process as dense
from fixbound.node.dense.heuristics import Heuristics
from fixbound.node.dense.node import DenseNode
from fixbound.node.dense.region import Region
from fixbound.node.listing.bounding import tighten
from fixbound.node.listing.collector import Collector, FeasibleCollector
from fixbound.node.node import Incumbent, Job, Outcome
from fixbound.proof.listing import MOST_VERTICES, Collect
from fixbound.system.clock import Clock

#: A node is tried as a leaf at up to this many times the size that `solve` enumerates,
FREE_SIZE, CONSTRAINED_SIZE = 1.75, 3
#: with so many partial points for its floors and for its list. A failure costs about a relaxation.
FLOOR_POINTS, PARTIAL_POINTS = 60_000, 150_000


def root(index: int, part: ListingPart) -> DenseNode:
    """The whole of a part."""
    return DenseNode.root(index, part)


def process(node: DenseNode, incumbent: Incumbent, job: Job, clock: Clock) -> Outcome:
    """Bound, fix and branch against the cutoff of the part's pool."""
    return dense.process(
        node, incumbent, job, clock, dense.Steps((Collector, FeasibleCollector), _collect, tighten)
    )


def _collect(region: Region, collector: Heuristics, request: Request) -> bool:
    """List the points of a small node; say whether that was all of them."""
    assert isinstance(collector, Collector)
    subproblem, part = region.subproblem, collector.pool.part
    rows, size = subproblem.constraints, subproblem.size
    largest = (FREE_SIZE if rows is None else CONSTRAINED_SIZE) * request.settings.enumerate_up_to
    if size - 1 > largest or size > MOST_VERTICES:
        return False
    order = np.arange(size, dtype=np.int32)
    if rows is None:  # rows prune best in their own order, and values with the heaviest first
        order[1:] = 1 + np.argsort(-subproblem.row_sums[1][1:], kind="stable")
    C = subproblem.C.take(order, axis=0).take(order, axis=1)
    floors, _ = block_floors(C, FLOOR_POINTS)
    columns, widths = (
        (None, np.empty(0)) if rows is None else (rows.matrix.transposed(), rows.widths)
    )
    masks, values, finished = collect_below(
        C, floors, columns, widths, collector.best, part.reach, part.room, PARTIAL_POINTS
    )
    bits = np.unpackbits(masks.astype("<u8").view(np.uint8).reshape(-1, 8), 1, bitorder="little")
    image = region.node.image
    gained = collector.add(bits[:, np.argsort(order)[image >> 1]] != image & 1, values)
    if finished:
        region.raise_bound(Collect(order, floors[1:-1], collector.best), collector.best)
    if size < part.root.size or not finished:
        collector.explore(gained)
    request.stats["enumerated_nodes" if finished else "failed_enumerations"] += 1
    return finished
