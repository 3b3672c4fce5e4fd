"""The open nodes, in the order of the search and within a memory budget."""

import heapq
import math
from collections.abc import Iterable, Iterator
from itertools import count

from fixbound.node.node import Node, compacted
from fixbound.settings import Settings

#: The share of the available memory that open nodes may take. A checkpoint briefly needs as much
#: again, and other programs need some too.
AVAILABLE_SHARE = 0.25
#: Bytes below which no time is spent on compact nodes, or on asking how much memory there is.
NEGLIGIBLE = 8 * 2**20
#: The growth after which that is asked again.
GROWTH = 1.1
#: From this share of the budget it counts as full,
FULL = 0.8
#: and once it is exceeded, warm starts are dropped down to this share.
RELIEVED = 0.9
#: While it is full, only nodes at multiples of this depth are queued. More levels spread the cost
#: of a cold start over more nodes, and raise the bound later.
PLUNGE = 4
#: The most children of one node.
CHILDREN = 3

#: Whether the node has been started, its rank, and its place among equals.
_Entry = tuple[bool, float, int, Node]


class Frontier:
    """A priority queue, and a stack for the nodes that are to be taken at once.

    Over its budget, the queue drops the warm starts of the nodes that it would give out last, and
    the search plunges a few levels below each node that it takes. So the bound goes on rising.
    Only if even cold nodes fill it does the search dive, which holds a few nodes for each level.
    """

    def __init__(self, settings: Settings) -> None:
        self._order, self._automatic = settings.search, settings.memory is None
        self._budget = math.inf if settings.memory is None else settings.memory * 2**20
        self._queue: list[_Entry] = []
        self._stack: list[Node] = []
        self._serial = count()
        self._bytes = 0
        self._next_look: float = NEGLIGIBLE
        self._all_cold = False

    def __len__(self) -> int:
        return len(self._queue) + len(self._stack)

    def __iter__(self) -> Iterator[Node]:
        yield from (entry[-1] for entry in self._queue)
        yield from self._stack

    @property
    def diving(self) -> bool:
        """Whether all new nodes go on the stack."""
        return self._order == "depth" or self._bytes > self._budget

    def extend(self, nodes: Iterable[Node]) -> None:
        """Add nodes. Untouched roots go first, so that every part soon has a bound and a point."""
        nodes = list(nodes)
        if self._bytes > min(NEGLIGIBLE, self._budget / 4):
            nodes = compacted(nodes)
        full = self._bytes > FULL * self._budget
        self._all_cold &= full
        plunging = full and len(nodes) <= CHILDREN  # more are a whole tree from elsewhere
        for node in nodes:
            started = bool(node.path or node.visits)
            if started and (self.diving or (plunging and (node.visits or len(node.path) % PLUNGE))):
                self._stack.append(node)
            else:
                self._enqueue(node.cold() if self._all_cold else node, started)

    def pop(self) -> Node:
        """Remove the next node."""
        if self._stack and not (self._queue and not self._queue[0][0]):
            return self._stack.pop().expanded()
        node = heapq.heappop(self._queue)[-1]
        self._bytes -= node.nbytes
        return node.expanded()

    def _enqueue(self, node: Node, started: bool) -> None:
        key = node.estimate if self._order == "best" else len(node.path)
        heapq.heappush(self._queue, (started, key, next(self._serial), node))
        self._bytes += node.nbytes
        if self._automatic and self._bytes > self._next_look:
            from fixbound.system import memory

            self._budget = AVAILABLE_SHARE * (self._bytes + memory.available())
            self._next_look = GROWTH * self._bytes
        if self._bytes > self._budget and not self._all_cold:
            self._relieve()

    def _relieve(self) -> None:
        self._queue.sort()  # which leaves it a heap
        for place in reversed(range(len(self._queue))):
            if self._bytes <= RELIEVED * self._budget:
                return
            started, key, serial, node = self._queue[place]
            self._queue[place] = started, key, serial, (cold := node.cold())
            self._bytes += cold.nbytes - node.nbytes
        self._all_cold = True
