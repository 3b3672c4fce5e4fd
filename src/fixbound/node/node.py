"""The data that passes between the tree and whoever processes a node. All of it pickles."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

from fixbound.model.interface import Part
from fixbound.proof.steps import Record
from fixbound.settings import Settings
from fixbound.system.arrays import Floats


@dataclass(frozen=True, eq=False)
class Job:
    """What stays the same for every node of a search."""

    parts: tuple[Part, ...]
    settings: Settings
    seed: int
    #: Whether outcomes carry their proof steps.
    certify: bool
    #: The threads that one node may use while it has the search to itself.
    threads: int = 1


@dataclass(frozen=True, eq=False, kw_only=True)
class Node(ABC):
    """An open region of a part. Each kind of part adds what describes its regions."""

    part: int
    #: The child taken at each branching from the root.
    path: bytes = b""
    #: Safe.
    bound: float
    #: Orders the search.
    estimate: float
    #: How often it has been processed without branching. Only the first visit counts as a node.
    visits: int = 0

    @property
    @abstractmethod
    def size(self) -> int:
        """The number of its free variables."""

    @property
    @abstractmethod
    def nbytes(self) -> int:
        """About the memory that it holds."""

    @abstractmethod
    def check(self, part: Part) -> None:
        """Raise ``ValueError`` if it came from a file with an index that kernels cannot trust."""

    def compact(self, shared: dict[int, Any]) -> Self:
        """The same in less memory. ``shared`` holds, by `id`, what its siblings have converted."""
        return self

    def expanded(self) -> Self:
        """Undo `compact`, for processing."""
        return self

    def cold(self) -> Self:
        """Without what only makes it quicker to process, for when memory is short."""
        return self


def compacted(nodes: Iterable[Node]) -> list[Node]:
    """Compact nodes, which share what these did."""
    shared: dict[int, Any] = {}
    return [node.compact(shared) for node in list(nodes)]  # the list keeps every id taken


@dataclass(frozen=True, eq=False)
class Incumbent:
    """The best point known of a part. Without one, the value is infinite."""

    value: float
    point: Floats | None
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
