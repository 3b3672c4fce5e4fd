"""GraphML and GML, which NetworkX parses."""

import math
import re
import warnings
from collections.abc import Callable
from numbers import Real
from typing import Any
from xml.parsers.expat import ErrorString, ExpatError

from fixbound.formats.graphs.graph import as_labels, cut_of
from fixbound.formats.model import Model
from fixbound.formats.parsing.entries import Entries
from fixbound.formats.parsing.opening import BLOCK
from fixbound.formats.parsing.source import Source, shown
from fixbound.formats.parsing.xml import Screen
from fixbound.inputs.extras import needing

#: NetworkX's tokens of GML need no space between them.
GML_TOKEN = re.compile(r'"[^"\n]*+"?|[A-Za-z]\w*+|[-+]?\d++|\S')
TOKENS_PER_OBJECT = 4  #: a key, a value and their brackets


def read_graphml(source: Source) -> Model:
    """Read the one graph of a document."""
    text = "".join(source.blocks()).lstrip("\ufeff \t\n")
    screen = Screen(source)
    try:
        screen.check(text[k : k + BLOCK] for k in range(0, len(text), BLOCK))
    except ExpatError as error:
        raise source.error(f"this is not XML: {ErrorString(error.code)}", error.lineno) from error
    source.admit(screen.tags["node"])
    if screen.tags["graph"] != 1:
        raise source.error(f"the file must hold one graph, but holds {screen.tags['graph']}")
    with needing("networkx", "Reading GraphML"):
        import networkx

    graph = _parsed(source, "GraphML", lambda: networkx.parse_graphml(text))
    if graph.number_of_edges() != screen.tags["edge"]:
        raise source.error("some edges share an id, or stand outside the graph")
    return _cut(source, graph, list(graph))


def read_gml(source: Source) -> Model:
    """Read a graph. Its vertices go by their labels if those differ, and otherwise by their ids."""
    lines, tokens = list[str](), 0
    for line, text in source.lines():
        for _ in GML_TOKEN.finditer(text):
            tokens += 1
            source.admit_objects(tokens // TOKENS_PER_OBJECT)
        source.admit_entries(line, line, "lines")
        lines += [""] * (line - 1 - len(lines)) + [text]
    with needing("networkx", "Reading GML"):
        import networkx

    graph = _parsed(source, "GML", lambda: networkx.parse_gml(lines, label=None))
    labels = [str(label) for _, label in graph.nodes(data="label") if label is not None]
    return _cut(source, graph, labels if len(set(labels)) == len(graph) else list(map(str, graph)))


def _parsed(source: Source, format: str, parse: Callable[[], Any]) -> Any:
    try:
        with warnings.catch_warnings(action="ignore"):
            graph = parse()
    except MemoryError:
        raise
    except Exception as error:  # its parsers let almost any kind through
        raise source.error(f"NetworkX cannot read this as {format}: {error!s:.200}") from error
    source.check_time()
    return graph


def _cut(source: Source, graph: Any, labels: list[Any]) -> Model:
    """The attribute ``weight``, in any case, is the weight."""
    source.admit(len(graph))
    position = {vertex: k for k, vertex in enumerate(graph)}
    defaults = graph.graph.get("edge_default")
    edges, unweighted, unused = Entries(source), 0, set[str]()
    for u, v, own in graph.edges(data=True):
        attributes = (defaults if isinstance(defaults, dict) else {}) | own
        weights = [value for key, value in attributes.items() if str(key).lower() == "weight"]
        if not weights:
            unweighted += 1
            unused.update(str(key) for key, value in own.items() if isinstance(value, Real))
        edges.append(position[u], position[v], _weight(source, u, v, weights or [1]), 0)
    if unweighted and (unused or unweighted < len(edges)):
        other = f"; {shown(min(unused))} is not taken for it" if unused else ""
        source.note(f"An edge without the attribute 'weight' has the weight 1{other}.")
    if graph.is_directed():
        source.note("The directions of the edges were ignored.")
    names = as_labels([source.label(str(label), 0) for label in labels])
    return cut_of(edges, len(graph), names=names)


def _weight(source: Source, u: object, v: object, values: list[Any]) -> float:
    try:
        (weight,) = map(float, values)
    except (ValueError, TypeError, OverflowError):
        weight = math.nan
    if not math.isfinite(weight):
        edge = f"the edge between {shown(str(u))} and {shown(str(v))}"
        raise source.error(f"{edge} has the weight {shown(str(values[-1]))}")
    return weight
