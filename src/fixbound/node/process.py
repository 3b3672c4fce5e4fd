"""Processing one node: the seam on which threads, clusters, checkpoints and certificates hang."""

from typing import Any, Protocol

from fixbound.model.interface import Part
from fixbound.node.dense import process as dense
from fixbound.node.node import Incumbent, Job, Node, Outcome
from fixbound.system.clock import Clock


class Processor(Protocol):
    """The module that knows the nodes of one kind of part."""

    def root(self, index: int, part: Any) -> Node:
        """The whole of a part, with a safe bound that costs next to nothing."""

    def process(self, node: Any, incumbent: Incumbent, job: Job, clock: Clock) -> Outcome:
        """Bound, fix and branch. It reads nothing but its arguments, and changes none of them."""


def root(index: int, part: Part) -> Node:
    """The whole of a part."""
    return _processor(part).root(index, part)


def process(node: Node, incumbent: Incumbent, job: Job, clock: Clock) -> Outcome:
    """What becomes of a node."""
    return _processor(job.parts[node.part]).process(node, incumbent, job, clock)


def _processor(part: Part) -> Processor:
    """Each kind is imported when it is first needed."""
    if part.kind == "general":
        from fixbound.node.general import process as general

        return general
    if part.kind == "sparse":
        from fixbound.node.sparse import process as sparse

        return sparse
    if part.kind == "listing":
        from fixbound.node.listing import process as listing

        return listing
    assert part.kind == "dense"
    return dense
