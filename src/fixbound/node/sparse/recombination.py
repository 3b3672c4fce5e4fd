"""Better points from several: where they agree the graph is contracted, and the rest is solved."""

import numpy as np

from fixbound.bounds.sparse import elimination
from fixbound.bounds.sparse.graph import Graph, lift, project
from fixbound.system.arrays import Floats
from fixbound.system.clock import Clock

#: The bytes of tables, for each vertex, with which a contracted graph is solved exactly.
EXACT_WORK = 2**12
#: The width of the subgraphs that `polish` solves, and how many in a row may bring nothing.
WIDTH, PATIENCE = 7, 2


def recombine(graph: Graph, points: list[Floats], rng: np.random.Generator, clock: Clock) -> Floats:
    """A point that is no worse than any of these, the best of which comes first."""
    if clock.expired():
        return points[0]
    first, agreed = graph.violated(points[0]), np.ones(len(graph.weights), bool)
    for point in points[1:]:
        if clock.expired():
            return points[0]
        agreed &= graph.violated(point) == first
    edges = np.flatnonzero(agreed).astype(np.int32)
    if agreed.all():
        return points[0]
    image = graph.identify(edges, first[edges])
    small = graph.contract(image)[0]
    points = [project(point, image) for point in points]
    if not solve_if_thin(small, points[0], clock):
        if len(points) > 2:
            halves = [recombine(small, points[k::2], rng, clock) for k in (0, 1)]
            points = [recombine(small, sorted(halves, key=small.value), rng, clock)]
        polish(small, points[0], rng, clock)
    return lift(points[0], image)


def solve_if_thin(graph: Graph, y: Floats, clock: Clock) -> bool:
    """Make a point optimal if that is cheap; say whether it was."""
    plan = elimination.plan_by_degree(graph, EXACT_WORK * (graph.size + 100), clock)
    return plan is not None and elimination.minimise(graph, plan.order, y, clock)


def polish(graph: Graph, y: Floats, rng: np.random.Generator, clock: Clock) -> None:
    """Solve large subgraphs of low width, while that helps."""
    value, failures = graph.value(y), 0
    while failures < PATIENCE and not clock.expired():
        elimination.improve(graph, y, WIDTH, rng, clock)
        value, before = graph.value(y), value
        failures = 0 if value < before else failures + 1
