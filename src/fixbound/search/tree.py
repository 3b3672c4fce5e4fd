"""The state of a search. One thread owns it, and hands its nodes to whoever processes them."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from fixbound.node.node import Incumbent, Job, Node, Outcome
from fixbound.proof.steps import Close, Record
from fixbound.search.frontier import Frontier


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A tree at one moment: what a checkpoint holds, and what a worker sends back."""

    nodes: list[Node]
    incumbents: list[Incumbent]
    settled: list[float]
    stats: Counter[str]


class Tree:
    """Open nodes, incumbents and the bounds of all that is closed, for every part.

    A node that has been taken stays open until its outcome is absorbed, so the bounds are valid at
    every moment, whatever happens to its worker. ``write`` takes the proof, as encoded records.
    """

    def __init__(
        self,
        job: Job,
        nodes: Iterable[Node],
        incumbents: Sequence[Incumbent],
        write: Callable[[bytes], None] | None = None,
    ) -> None:
        self.job = job
        self.waiting = Frontier(job.settings)
        self.waiting.extend(nodes)
        self.taken: set[Node] = set()
        self.incumbents = list(incumbents)
        #: For each part, the least bound of what has been closed or discarded.
        self.settled = [math.inf] * len(job.parts)
        self.stats: Counter[str] = Counter()
        #: The free variables of the node taken last.
        self.size = 0
        self._write = write
        #: Whether a part has been shown to have no point, which ends the search.
        self.infeasible = False
        self._lacking = sum(incumbent.point is None for incumbent in incumbents)
        self._total = math.fsum(each.value for each in incumbents if each.point is not None)

    def open_nodes(self) -> Iterator[Node]:
        """Those waiting and those taken."""
        yield from self.waiting
        yield from self.taken

    def bounds(self) -> list[float]:
        """A safe bound of each part."""
        bounds = list(self.settled)
        for node in self.open_nodes():
            bounds[node.part] = min(bounds[node.part], node.bound)
        return bounds

    def incumbent(self, part: int) -> Incumbent:
        """What a node of this part is processed against."""
        own = self.incumbents[part]
        if self._lacking > (own.point is None):
            elsewhere = math.inf
        elif len(self.incumbents) == 1:
            elsewhere = 0.0
        else:
            elsewhere = self._total - (0.0 if own.point is None else own.value)
        return Incumbent(own.value, own.point, elsewhere)

    def take(self) -> Node | None:
        """The next node that the incumbent does not already close, if any is waiting."""
        while self.waiting and not self.infeasible:
            node = self.waiting.pop()
            best = self.incumbent(node.part)
            if node.bound < self.job.parts[node.part].tolerance.target(best.value, best.elsewhere):
                self.taken.add(node)
                self.size = node.size
                return node
            self.settled[node.part] = min(self.settled[node.part], node.bound)
            self.record(Record(node.part, node.path, (Close(),)))
        return None

    def give_back(self, node: Node) -> None:
        """Return a taken node untouched."""
        self.taken.remove(node)
        self.waiting.extend([node])

    def absorb(self, node: Node, outcome: Outcome) -> None:
        """Replace a taken node by what became of it."""
        if outcome.record is not None:
            self.record(outcome.record)
        self.improve(node.part, outcome.incumbent)
        self.settled[node.part] = min(self.settled[node.part], outcome.settled)
        self.stats.update(outcome.stats)
        self.waiting.extend(outcome.children)
        self.taken.remove(node)
        if self.incumbents[node.part].point is None and not outcome.children:
            self.infeasible |= all(other.part != node.part for other in self.open_nodes())

    def snapshot(self) -> Snapshot:
        """The present state, in which taken nodes are simply open."""
        nodes = list(self.open_nodes())
        return Snapshot(nodes, list(self.incumbents), list(self.settled), self.stats.copy())

    def graft(self, nodes: Iterable[Node], subtree: Snapshot, proof: bytes = b"") -> None:
        """Replace taken nodes by the tree that has grown from them elsewhere."""
        if self._write is not None:
            self._write(proof)
        for part, incumbent in enumerate(subtree.incumbents):
            self.improve(part, incumbent)
        self.settled = list(map(min, self.settled, subtree.settled))
        self.stats.update(subtree.stats)
        self.waiting.extend(subtree.nodes)
        self.taken.difference_update(nodes)
        if self._lacking:
            lacking = {part for part, each in enumerate(self.incumbents) if each.point is None}
            self.infeasible |= bool(lacking - {node.part for node in self.open_nodes()})

    def improve(self, part: int, incumbent: Incumbent) -> None:
        """Take a point of a part, if it is better."""
        old = self.incumbents[part]
        if incumbent.value < old.value:
            self._lacking -= old.point is None
            self._total += incumbent.value - (0.0 if old.point is None else old.value)
            self.incumbents[part] = incumbent

    def record(self, record: Record) -> None:
        """Add to the proof, if one is being written."""
        if self._write is not None:
            from fixbound.proof.pruning import entries  # which other searches need not load

            self._write(entries(record))
