"""The edges of NetworkX and rustworkx graphs, and of plain lists. Neither library is imported."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np

from fixbound.errors import InputError
from fixbound.inputs.spelling import suggestion

#: The attribute that holds an edge's weight, a function of the edge's data, or None for 1.
Weight: TypeAlias = str | Callable[[Any], float] | None


@dataclass(frozen=True)
class Edges:
    """An undirected multigraph."""

    nodes: tuple[Hashable, ...] | None  #: None if there are only the ends, in no order of their own
    ends: list[Hashable]  #: two for each edge
    weights: list[Any]


def is_graph(value: Any) -> bool:
    """Whether `edges` takes this as a graph, whatever it holds."""
    if type(value) is np.ndarray:
        return False
    known = isinstance(value, Edges) or _is_view(value)
    return known or hasattr(value, "is_multigraph") or hasattr(value, "weighted_edge_list")


def edges(argument: str, graph: Any, weight: Weight = "weight") -> Edges:
    """The edges of a graph. ``G.edges`` stands for ``G``."""
    if isinstance(graph, Edges):
        return graph
    if _is_view(graph):  # its graph may be gone, since NetworkX holds that weakly
        directed = type(graph).__name__.startswith(("In", "Out"))
        nodes, listed = tuple(graph._adjdict), list(graph(data=True))
    elif hasattr(graph, "is_multigraph"):
        directed, nodes, listed = graph.is_directed(), tuple(graph), list(graph.edges(data=True))
    else:
        directed = hasattr(graph, "predecessors")
        nodes, listed = tuple(graph.node_indices()), list(graph.weighted_edge_list())
    if directed:
        raise InputError(f"{argument} is a directed graph; pass an undirected one")
    return _weighted(argument, nodes, listed, weight)


def edges_or_matrix(argument: str, value: Any, weight: Weight) -> Any:
    """`Edges` for a graph or a list of edges. A matrix, labelled or not, comes back as it is."""
    if is_graph(value):
        return edges(argument, value, weight)
    listed = _edge_list(value)
    if listed is not None:
        for edge in listed:
            if not _is_edge(edge):
                raise InputError(
                    f"each edge of {argument} must be (u, v) or (u, v, weight), "
                    f"but one is {edge!r:.40}"
                )
        if listed and all(map(_is_item, listed)):
            raise InputError(f"{argument} holds pairs ((u, v), weight); pass dict({argument})")
        return _weighted(argument, None, listed, weight)
    if not (isinstance(weight, str) and weight == "weight"):
        raise InputError(f"weight applies to a graph or a list of edges, but {argument} is neither")
    return value


def _is_view(value: Any) -> bool:
    return isinstance(value, Mapping) and hasattr(value, "_adjdict")


def _edge_list(value: Any) -> list[Any] | None:
    """The items of ``value`` if they are edges, and None if they are the rows of a matrix."""
    if type(value) is np.ndarray:
        value = _edge_array(value)
    if isinstance(value, str | bytes | Mapping) or hasattr(value, "shape"):
        return None
    if not isinstance(value, Sequence):
        return list(value) if isinstance(value, Iterable) else None
    if not (value and _is_edge(value[0])):
        return None
    if isinstance(value[0], list) and any(isinstance(end, float) for end in value[0][:2]):
        return None
    return list(value) if len(value) > 3 or _are_few_edges(value) else None


def _edge_array(array: Any) -> list[list[Any]] | None:
    """The rows of an array, if they start with two integers. Beside weights those are floats."""
    if array.ndim != 2 or array.shape[1] not in (2, 3) or array.shape[0] == array.shape[1]:
        return None
    ends = array[:, :2]
    if array.dtype.kind not in "iuf" or not (np.isfinite(ends) & (ends == np.rint(ends))).all():
        return None
    return [[int(u), int(v), *weight] for u, v, *weight in array.tolist()]


def _is_edge(item: Any) -> bool:
    return isinstance(item, tuple | list) and len(item) in (2, 3)


def _is_item(edge: Any) -> bool:
    """Whether this is ``((u, v), weight)``, which would pass for an edge."""
    return len(edge) == 2 and isinstance(edge[0], tuple) and isinstance(edge[1], Real)


def _are_few_edges(items: Sequence[Any]) -> bool:
    """Whether up to three items are edges, though they might be a matrix or a part of one.

    Tuples suggest edges and a square shape a matrix. Where both or neither hold, edges must make a
    simple graph, which the rows of an adjacency matrix without loops never do.
    """
    if not all(map(_is_edge, items)):
        return isinstance(items[0], tuple)
    tuples = all(isinstance(item, tuple) for item in items)
    square = all(len(item) == len(items) for item in items)
    if tuples != square:
        return tuples
    if not all(isinstance(entry, Real) for item in items for entry in item):
        return True
    pairs = {frozenset(item[:2]) for item in items if item[0] != item[1]}
    integers = all(isinstance(end, Integral) for item in items for end in item[:2])
    return integers and len(pairs) == len(items)


def _weighted(
    argument: str, nodes: tuple[Hashable, ...] | None, listed: list[Any], weight: Weight
) -> Edges:
    """The data of an edge is a dict of attributes, the weight itself, or None for 1."""
    data = [edge[2] if len(edge) == 3 else None for edge in listed]
    if weight is None:
        weights: list[Any] = [1] * len(data)
    elif callable(weight):
        weights = list(map(weight, data))
    elif not isinstance(weight, str):
        raise InputError(
            f"weight must be an attribute's name, a function or None, not {weight!r:.40}"
        )
    else:
        if weight != "weight" and data:
            _check_attribute(argument, weight, data)
        weights = [
            item.get(weight, 1) if isinstance(item, Mapping) else 1 if item is None else item
            for item in data
        ]
    return Edges(nodes, [end for edge in listed for end in edge[:2]], weights)


def _check_attribute(argument: str, weight: str, data: list[Any]) -> None:
    """A misspelt name would give every edge the weight 1."""
    keys = {key for item in data if isinstance(item, Mapping) for key in item}
    if weight not in keys:
        hint = suggestion(weight, map(str, keys))
        raise InputError(f"no edge of {argument} has the attribute {weight!r}{hint}")
