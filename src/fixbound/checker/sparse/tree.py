"""Follows one sparse part through its records, step by step."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from fixbound.checker.dense import tree as dense
from fixbound.checker.dense.region import Indices, Region
from fixbound.checker.dense.slack import ExactSlack, Slack
from fixbound.checker.sparse.cycles import Rooms, rooms_of
from fixbound.checker.sparse.elimination import least_value
from fixbound.checker.sparse.graph import Graph, merging
from fixbound.checker.verdict import InvalidProof, require
from fixbound.proof import sparse as proof
from fixbound.proof.steps import Branch, Close, Record, Step


@dataclass(frozen=True, eq=False)
class Open:
    """The signed vertex that each vertex of the part equals, and a bound on all such points."""

    images: Indices
    bound: Fraction
    #: Whether the bound is its minimum or an ancestor's. Another elimination would only cost time.
    solved: bool = False

    def merged(self, classes: Indices) -> "Open":
        """The same under further merges."""
        return replace(self, images=classes[self.images >> 1] ^ (self.images & 1))


class Tree:
    """Every point or its negative lies in an open region, or is no lower than ``least``."""

    def __init__(self, part: Graph, exact: bool) -> None:
        self._part, self._prove = part, ExactSlack if exact else Slack
        self._open = {b"": Open(2 * np.arange(part.size, dtype=np.int32), Fraction(part.floor))}
        self._least: list[Fraction] = []
        self._dense: dense.Tree | None = None

    @property
    def open(self) -> list[bytes]:
        """The regions that are not closed."""
        return [*self._open, *(self._dense.open if self._dense else ())]

    def follow(self, record: Record) -> None:
        """Check a record and take its steps."""
        if self._dense is not None and record.path in self._dense.open:
            self._dense.follow(record)
            return
        require(record.path in self._open, "its region is not open")
        region, rooms = self._open.pop(record.path), None
        graph = self._part.under(region.images)
        for number, step in enumerate(record.steps, start=1):
            if isinstance(step, Branch | Close | proof.HandOver):
                require(number == len(record.steps), "a step follows the end of its region")
                self._end(record.path, region, graph, step)
                return
            if isinstance(step, proof.Packing):
                rooms = rooms_of(graph, step)
                region = replace(region, bound=max(region.bound, Fraction(rooms.bound)))
            elif isinstance(step, proof.RoomFix):
                region = self._fix(region, graph, _at_hand(rooms), step)
                graph, rooms = self._part.under(region.images), None
            else:
                region = self._raise(region, graph, rooms, step)
        self._open[record.path] = region

    def bound(self) -> Fraction:
        """A lower bound on the part's minimum."""
        bounds = [region.bound for region in self._open.values()] + self._least
        least = min(bounds + ([self._dense.bound()] if self._dense else []))
        anchor, step = int(self._part.weights.sum()), self._part.step
        return Fraction(anchor + step * math.ceil((least - anchor) / step))

    def _discard(self, bound: Fraction) -> None:
        self._least = [min([bound, *self._least])]

    def _raise(self, region: Open, graph: Graph, rooms: Rooms | None, step: Step) -> Open:
        if isinstance(step, proof.Eliminate):
            if region.solved:
                return region
            return Open(
                region.images, max(region.bound, Fraction(least_value(graph, step.order))), True
            )
        if not isinstance(step, proof.Semidefinite):
            raise InvalidProof("a step does not belong to a sparse part")
        from fixbound.checker.sparse.semidefinite import spectral_bound

        bound = spectral_bound(graph, _at_hand(rooms), step, self._prove)
        return replace(region, bound=max(region.bound, bound))

    def _fix(self, region: Open, graph: Graph, rooms: Rooms, step: proof.RoomFix) -> Open:
        require(len(step.edges), "no edge is fixed")
        graph.require_edges(step.edges)
        room = rooms.room[step.edges]
        self._discard(max(region.bound, Fraction(rooms.bound + 2 * int(np.abs(room).min()))))
        opposite = (graph.weights[step.edges] > 0) == (room > 0)
        images = 2 * graph.heads[step.edges] + opposite
        return region.merged(merging(graph.size, graph.tails[step.edges].tolist(), images.tolist()))

    def _end(self, path: bytes, region: Open, graph: Graph, step: Step) -> None:
        if isinstance(step, Branch):
            require(0 <= step.j < step.i < graph.size, "a branching needs two vertices, j < i")
            for k in (0, 1):
                classes = merging(graph.size, [step.i], [2 * step.j + k])
                self._open[path + bytes([k])] = region.merged(classes)
        elif isinstance(step, Close):
            self._discard(region.bound)
        else:
            self._hand_over(path, region)

    def _hand_over(self, path: bytes, region: Open) -> None:
        part = self._part
        require(part.size <= proof.LARGEST_DENSE, "a part is too large to be handed over")
        if self._dense is None:
            C = np.zeros((part.size, part.size))
            C[part.tails, part.heads] = C[part.heads, part.tails] = part.weights // 2
            self._dense = dense.Tree(Region.root(C, np.ones(part.size, bool)), self._prove)
            self._dense.open.clear()
        classes, firsts = np.unique(region.images >> 1, return_index=True)
        others = np.setdiff1d(np.arange(part.size), firsts[classes])
        images = 2 * firsts[region.images[others] >> 1] + (region.images[others] & 1)
        self._dense.open[path] = self._dense.root.merged(others, images), region.bound


def _at_hand(rooms: Rooms | None) -> Rooms:
    if rooms is None:
        raise InvalidProof("no packing is at hand")
    return rooms
