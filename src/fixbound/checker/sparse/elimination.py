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
LONG_AXES = 11
#: The axes of the blocks in which a table is filled. They should fit in the cache.
BLOCK_AXES = 17

Array = NDArray[Any]


@dataclass(frozen=True, eq=False)
class Table:
    """A weight of violated edges for each sign of some vertices. Index 1 is the sign -1.

    It is the same at opposite signs. So the first vertex has the sign 1, and no axis.
    """

    #: The places of those vertices in the order, the latest first.
    scope: list[int]
    values: Array
    #: No value is greater.
    top: int

    def over(self, scope: list[int]) -> Array:
        """The values with an axis for all but the first of more vertices."""
        values = self.values
        if self.scope[0] != scope[0]:
            values = np.stack([values, values.ravel()[::-1].reshape(values.shape)])
        return values.reshape([2 if place in self.scope else 1 for place in scope[1:]])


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
        values = np.array([max(weight, 0), max(-weight, 0)], np.min_scalar_type(abs(weight)))
        buckets[first].append(Table([second, first], values, abs(weight)))

    violated, held_bytes = 0, 0
    for place in range(last):
        if tables := buckets.pop(place, []):
            least, table = _eliminate(tables, 8 * TABLE_BYTES - held_bytes)
            held_bytes += table.values.nbytes
            held_bytes -= sum(each.values.nbytes for each in tables if len(each.scope) > 2)
            violated += least
            if len(table.scope) > 1:
                buckets[table.scope[-1]].append(table)
    return graph.floor + 2 * unit * violated


def _eliminate(tables: list[Table], room: int) -> tuple[int, Table]:
    """The least sum over the last vertex of the tables, as a constant and a table."""
    scope = sorted({place for table in tables for place in table.scope}, reverse=True)
    kind, axes = np.min_scalar_type(sum(table.top for table in tables)), len(scope) - 2
    require(axes <= WIDEST and kind.itemsize << axes <= room, "a table is too large")
    *others, widest = (table.over(scope) for table in sorted(tables, key=lambda t: len(t.scope)))
    rest = np.zeros([2 if axes - k <= LONG_AXES else 1 for k in range(axes + 1)], kind)
    for term in others:
        rest = rest + term.astype(kind)
    values = _least_sums(np.ascontiguousarray(widest, kind), rest, (2,) * axes)
    least = int(values.min())
    if least:
        values -= kind.type(least)
    return least, Table(scope[:-1], values, int(values.max()))


def _least_sums(first: Array, second: Array, shape: tuple[int, ...]) -> Array:
    """``(first + second).min(axis=-1)``, block by block."""
    if len(shape) <= LONG_AXES:
        sums = first + second
        return np.asarray(np.minimum(sums[..., 0], sums[..., 1]))
    values, outer = np.empty(shape, first.dtype), shape[:-BLOCK_AXES]
    first, plus, minus = (
        np.broadcast_to(term, outer + term.shape[len(outer) :])
        for term in (first, *_by_sign(second))
    )
    for block in np.ndindex(outer):
        at_plus, at_minus = _by_sign(first[block])
        np.minimum(at_plus + plus[block], at_minus + minus[block], out=values[block])
    return values


def _by_sign(values: Array) -> tuple[Array, Array]:
    """The two halves along the last axis. Bytes are parted far quicker as halves of words."""
    if values.itemsize > 1:
        return values[..., 0].copy(), values[..., 1].copy()
    words = values.view("<u2")[..., 0]
    return words.astype(np.uint8), (words >> 8).astype(np.uint8)
