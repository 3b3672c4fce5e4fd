"""The least value of a graph, by dynamic programming over tables of unsigned integers."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fixbound.checker.sparse.graph import Graph
from fixbound.checker.verdict import require
from fixbound.proof.sparse import TABLE_BYTES, WIDEST
from fixbound.system.arrays import Ints

#: Small terms are spread over this many of the last axes, so that NumPy's inner loops are long.
LONG_AXES = 10


@dataclass(frozen=True, eq=False)
class Table:
    """A weight of violated edges for each sign of some vertices. Index 1 is the sign -1."""

    #: The places of those vertices in the order, the latest first.
    scope: list[int]
    values: NDArray[Any]
    #: No value is greater.
    top: int


def least_value(graph: Graph, order: Ints) -> int:
    """Minimise over each vertex in turn the sum of the tables in which it occurs."""
    last = graph.size - 1
    inside = ((order >= 0) & (order <= last)).all()
    require(inside and len(order) == len(set(order.tolist())) == last, "the order is incomplete")
    places = np.full(graph.size, last)
    places[order] = np.arange(last)
    unit = int(np.gcd.reduce(graph.weights)) or 1
    buckets: defaultdict[int, list[Table]] = defaultdict(list)
    ends = np.sort([places[graph.tails], places[graph.heads]], axis=0).tolist()
    for first, second, weight in zip(*ends, (graph.weights // unit).tolist(), strict=True):
        equal, opposite = max(weight, 0), max(-weight, 0)
        values = np.array([[equal, opposite], [opposite, equal]], np.min_scalar_type(abs(weight)))
        held = second == last  # the vertex that is left out has the sign 1
        scope = [first] if held else [second, first]
        buckets[first].append(Table(scope, values[0] if held else values, abs(weight)))

    violated, held_bytes = 0, 0
    for place in range(last):
        tables = buckets.pop(place, [])
        least, table = _eliminate(tables, 8 * TABLE_BYTES - held_bytes)
        held_bytes += table.values.nbytes - sum(t.values.nbytes for t in tables if len(t.scope) > 2)
        violated += least
        if table.scope:
            buckets[table.scope[-1]].append(table)
    return graph.floor + 2 * unit * violated


def _eliminate(tables: list[Table], room: int) -> tuple[int, Table]:
    """The least sum over the last vertex of the tables, as a constant and a table."""
    scope = sorted({place for table in tables for place in table.scope[:-1]}, reverse=True)
    top = sum(table.top for table in tables)
    kind = np.min_scalar_type(top)
    require(len(scope) <= WIDEST and kind.itemsize << len(scope) <= room, "a table is too large")
    sums = [np.zeros([2 if k < LONG_AXES else 1 for k in range(len(scope))][::-1], kind)] * 2
    for table in sorted(tables, key=lambda table: len(table.scope)):
        shape = [2 if place in table.scope else 1 for place in scope]
        for sign in (0, 1):
            half = np.array(table.values[..., sign], kind, order="C").reshape(shape)
            sums[sign] = np.asarray(sums[sign] + half)
    values = np.minimum(sums[0], sums[1], out=sums[0])
    least = int(values.min())
    values -= kind.type(least)
    return least, Table(scope, values, int(values.max()))
