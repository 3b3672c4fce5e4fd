"""The open nodes, in the order of the search and within a memory budget."""

import heapq
from collections.abc import Iterable, Iterator
from itertools import count

from fixbound.node.node import Node
from fixbound.settings import Settings


class Frontier:
    """A priority queue, and a stack that takes over while the queue is over its budget.

    On the stack the search dives, and a dive holds only a few nodes for each level of depth.
    """

    def __init__(self, settings: Settings) -> None:
        self._order, self._budget = settings.search, settings.memory * 2**20
        self._queue: list[tuple[bool, float, int, Node]] = []
        self._stack: list[Node] = []
        self._serial = count()
        self._bytes = 0

    def __len__(self) -> int:
        return len(self._queue) + len(self._stack)

    def __iter__(self) -> Iterator[Node]:
        yield from (entry[-1] for entry in self._queue)
        yield from self._stack

    @property
    def diving(self) -> bool:
        """Whether new nodes go on the stack."""
        return self._order == "depth" or self._bytes > self._budget

    def extend(self, nodes: Iterable[Node]) -> None:
        """Add nodes. Untouched roots go first, so that every part soon has a bound and a point."""
        for node in nodes:
            started = bool(node.path or node.visits)
            if started and self.diving:
                self._stack.append(node)
            else:
                key = node.estimate if self._order == "best" else len(node.path)
                heapq.heappush(self._queue, (started, key, next(self._serial), node))
                self._bytes += node.nbytes

    def pop(self) -> Node:
        """Remove the next node."""
        if self._stack and not (self._queue and not self._queue[0][0]):
            return self._stack.pop().expanded()
        node = heapq.heappop(self._queue)[-1]
        self._bytes -= node.nbytes
        return node.expanded()
