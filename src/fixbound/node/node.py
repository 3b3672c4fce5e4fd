"""The data that passes between the tree and whoever processes a node. All of it pickles."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from fixbound.bounds.relaxation import WarmStart
from fixbound.model.dense import Part
from fixbound.proof.steps import Record
from fixbound.settings import Settings
from fixbound.system.arrays import Floats, Ints, Kinds


@dataclass(frozen=True, eq=False)
class Job:
    """What stays the same for every node of a search."""

    parts: tuple[Part, ...]
    settings: Settings
    seed: int
    #: Whether outcomes carry their proof steps.
    certify: bool


@dataclass(frozen=True, eq=False)
class Node:
    """An open region of a part."""

    part: int
    #: The child taken at each branching from the root.
    path: bytes
    #: For each vertex of the part, the signed vertex of the node that it equals.
    image: Ints
    kinds: Kinds
    rows: Floats
    #: Safe.
    bound: float
    #: Orders the search.
    estimate: float
    #: Siblings share their parent's warm start; `warm_image` maps its vertices to this node's.
    warm: WarmStart | None = None
    warm_image: Ints | None = None
    #: 1 if SCS has failed to close it or an ancestor, and otherwise 0.
    level: int = 0
    #: How often it has been processed without branching. Only the first visit counts as a node.
    visits: int = 0

    @classmethod
    def root(cls, index: int, part: Part) -> "Node":
        """The whole of a part."""
        root, bound = part.root, part.root.trivial_bound()
        return cls(index, b"", identity(root.size), root.kinds, root.rows, bound, bound)

    @property
    def nbytes(self) -> int:
        """About the memory that it holds, with a warm start shared by two."""
        own = 1000 + 2 * self.image.nbytes + self.rows.nbytes
        return own if self.warm is None else own + self.warm.nbytes // 2


@dataclass(frozen=True, eq=False)
class Incumbent:
    """The best point known of a part."""

    value: float
    point: Floats
    #: The sum of the other parts' values, on which a relative gap depends.
    elsewhere: float = 0.0


@dataclass(frozen=True, eq=False)
class Outcome:
    """What became of a node."""

    #: The open regions that replace it: none, itself further on, or its branches.
    children: tuple[Node, ...]
    #: The least safe bound over everything that it closed or discarded.
    settled: float
    incumbent: Incumbent
    stats: Counter[str]
    record: Record | None


def identity(size: int) -> Ints:
    """The image that leaves every vertex as it is."""
    return np.arange(0, 2 * size, 2, dtype=np.int32)


def compose(first: Ints, second: Ints) -> Ints:
    """The image of signed vertices ``first`` under ``second``."""
    image: Ints = second[first >> 1] ^ (first & 1)
    return image


def signs(vertices: Ints) -> Floats:
    """1 or -1 for each signed vertex."""
    return 1.0 - 2.0 * (vertices & 1)
