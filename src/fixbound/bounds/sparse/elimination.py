"""Solves a graph of low width exactly, and improves a point over a subgraph of low width."""

from dataclasses import dataclass

import numpy as np

from fixbound._core.elimination import Eliminator
from fixbound._core.ordering import order_by_degree, order_by_front
from fixbound.bounds.sparse.graph import Graph
from fixbound.proof.sparse import TABLE_BYTES, WIDEST
from fixbound.system.arrays import Floats, Ints
from fixbound.system.clock import Clock

#: Entries between two looks at the clock.
SLICE = 2**24
#: Bytes that remember the best signs. Where they do not suffice, the point takes several passes.
CHOICE_BYTES = 2**30
#: The most passes that smooth the distances from an end into heights; and the slopes to try.
SMOOTHING, SLOPES = 1500, (0.5, 1.0, -0.5, -1.0)
#: Sloan's order is quadratic in the vertices.
LARGEST_FRONT_SEARCH = 10_000


@dataclass(frozen=True, eq=False)
class Plan:
    """An order of all vertices but one, and the bytes that its tables have together."""

    order: Ints
    work: int


def plan_by_degree(graph: Graph, work: float, clock: Clock) -> Plan | None:
    """A plan within this work, for graphs that are like trees."""
    width = min(int(work).bit_length() - 3, WIDEST)
    if len(graph.weights) > (width + 1) * graph.size:
        return None
    busiest_first = np.argsort(-graph.degrees, kind="stable").astype(np.int32)
    edges = graph.tails, graph.heads, graph.weights
    order = order_by_degree(graph.size, *edges, busiest_first, width, False, clock.expired)
    return _plan(graph, order, work)


def plan_by_front(graph: Graph, work: float) -> Plan | None:
    """A plan within this work, for graphs that are long: strips, chains and layers."""
    width = min(int(work / graph.size).bit_length() + 4, WIDEST)
    if graph.size > LARGEST_FRONT_SEARCH or len(graph.weights) > width * graph.size:
        return None
    shape = graph.without_hubs()
    heights, degrees = shape.depths().astype(np.float64), np.maximum(shape.degrees, 1)
    if np.bincount(heights.astype(np.intp)).max() > 4 * width:
        return None
    length = heights.max()
    for _ in range(min(int(length) ** 2, SMOOTHING)):
        around = np.bincount(shape.tails, heights[shape.heads], graph.size)
        around += np.bincount(shape.heads, heights[shape.tails], graph.size)
        heights = (heights + 3 * around / degrees) / 4
    ranks = np.argsort(np.argsort(heights)) * (length / graph.size)
    orders = (order_by_front(graph.adjacency, slope * ranks, width) for slope in SLOPES)
    plans = (_plan(graph, order[: graph.size - 1], work) for order in orders)
    return min(filter(None, plans), key=lambda plan: plan.work, default=None)


def _plan(graph: Graph, order: Ints, work: float) -> Plan | None:
    if len(order) < graph.size - 1:
        return None
    tables = _tables(graph, order, np.ones(graph.size))[0]
    needed = tables.entries * tables.itemsize
    return Plan(order, needed) if needed <= work and tables.peak <= TABLE_BYTES else None


def _tables(graph: Graph, order: Ints, y: Floats) -> tuple[Eliminator, int]:
    unit = int(np.gcd.reduce(graph.weights)) or 1
    return Eliminator(graph.adjacency, graph.weights // unit, order, y), unit


def minimum(graph: Graph, plan: Plan, clock: Clock) -> int | None:
    """The least value, unless time runs out."""
    tables, unit = _tables(graph, plan.order, np.ones(graph.size))
    return graph.floor + 2 * unit * tables.violation if _fill(tables, clock) else None


def minimise(graph: Graph, order: Ints, y: Floats, clock: Clock) -> bool:
    """Give these vertices of ``y`` their best signs; say whether there was time."""
    while len(order):
        tables = _tables(graph, order, y)[0]
        order = order[: tables.remember(CHOICE_BYTES)]
        if not _fill(tables, clock):
            return False
    return True


def _fill(tables: Eliminator, clock: Clock) -> bool:
    while not tables.advance(SLICE):
        if clock.expired():
            return False
    return True


def improve(graph: Graph, y: Floats, width: int, rng: np.random.Generator, clock: Clock) -> None:
    """Minimise over a random large subgraph of this width."""
    shuffled = rng.permutation(graph.size).astype(np.int32)
    edges = graph.tails, graph.heads, graph.weights
    order = order_by_degree(graph.size, *edges, shuffled, width, True, clock.expired)
    if not clock.expired():
        minimise(graph, order, y, clock)
