import itertools
import re

import networkx as nx
import numpy as np
import pytest
import rustworkx as rx

import fixbound
from fixbound import InputError, Problem


@pytest.fixture
def graph():
    graph = nx.gnm_random_graph(8, 16, seed=1)
    rng = np.random.default_rng(1)
    for _, _, data in graph.edges(data=True):
        data.update(weight=int(rng.integers(-5, 9)), cost=int(rng.integers(1, 9)))
    return graph


def rusty(graph, payload):
    other = rx.PyGraph()
    other.add_nodes_from(list(graph))
    other.add_edges_from([(u, v, payload(data)) for u, v, data in graph.edges(data=True)])
    return other


FORMS = {
    "graph": (lambda G: G, {}, "weight"),
    "other attribute": (lambda G: G, {"weight": "cost"}, "cost"),
    "no attribute": (lambda G: G, {"weight": None}, None),
    "function": (lambda G: G, {"weight": lambda data: data["cost"]}, "cost"),
    "view": (lambda G: G.edges, {}, "weight"),
    "view of a multigraph": (lambda G: nx.MultiGraph(G).edges, {"weight": "cost"}, "cost"),
    "view with data": (lambda G: G.edges(data=True), {"weight": "cost"}, "cost"),
    "view with one attribute": (lambda G: G.edges(data="cost"), {}, "cost"),
    "pairs": (lambda G: list(G.edges), {}, None),
    "set": (lambda G: set(G.edges), {}, None),
    "generator": (lambda G: (edge for edge in G.edges(data="cost")), {}, "cost"),
    "lists": (lambda G: [list(edge) for edge in G.edges], {}, None),
    "array": (lambda G: np.array(list(G.edges(data="cost")), float), {}, "cost"),
    "rustworkx numbers": (lambda G: rusty(G, lambda data: data["cost"]), {}, "cost"),
    "rustworkx dicts": (lambda G: rusty(G, dict), {}, "weight"),
    "rustworkx None": (lambda G: rusty(G, lambda _: None), {}, None),
    "rustworkx list": (lambda G: rusty(G, dict).weighted_edge_list(), {}, "weight"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_cut_that_networkx_finds(graph, form):
    convert, arguments, attribute = FORMS[form]
    result = fixbound.solve_maxcut(convert(graph), threads=1, **arguments)
    sides = (side for k in range(5) for side in itertools.combinations(graph, k))
    assert result.fun == max(nx.cut_size(graph, side, weight=attribute) for side in sides)
    side = [vertex for vertex, value in result.sample.items() if value]
    assert nx.cut_size(graph, side, weight=attribute) == result.fun


@pytest.mark.parametrize(
    ("W", "degrees"),
    [
        ([(0, 1)], [1, 1]),
        ([(0, 1), (1, 2)], [1, 2, 1]),
        ([("a", "b"), ("b", "c")], [1, 2, 1]),
        ([(0, 1, 5), (1, 2, 3), (0, 2, 1)], [6, 8, 4]),
        ([(0, 1, 0.5), (1, 2)], [0.5, 1.5, 1]),
        ([[0, 1], [1, 2], [2, 0]], [2, 2, 2]),
        ([(0, 1), (1, 0), (1, 1)], [2, 2]),
        # These are matrices.
        ([(0, 3), (3, 0)], [3, 3]),
        ([(0, 1, 2), (0, 0, 3), (0, 0, 0)], [3, 4, 5]),
        ([(0, 1, 2), (1, 0, 3), (2, 3, 0)], [3, 4, 5]),
        ([[0, 1], [1, 2]], [1, 1]),
        (np.array([(0, 1), (1, 2)]), [1, 1]),
    ],
)
def test_few_edges_are_told_from_a_small_matrix(W, degrees):
    assert Problem.maxcut(W).c.tolist() == degrees


def test_vertices_keep_their_labels():
    holed = rx.generators.path_graph(4)
    holed.remove_node(1)
    assert Problem.maxcut(holed).names == (0, 2, 3)
    assert Problem.maxcut([(9, 4), (4, 7), (7, 2), (2, 9)]).names == (2, 4, 7, 9)
    assert Problem.maxcut([((0, 0), (0, 1))], names=[(0, 1), (0, 0), "lone"]).c.tolist() == [
        1,
        1,
        0,
    ]


def test_graphs_serve_as_couplings(graph):
    expected = Problem.ising(0, graph).Q
    assert (expected == nx.to_numpy_array(graph)).all()
    for J in (graph.edges, rusty(graph, dict)):
        assert (expected == Problem.ising(0, J).Q).all()


@pytest.mark.parametrize(
    ("W", "weight", "message"),
    [
        (nx.DiGraph([(0, 1)]).edges, "weight", "W is a directed graph"),
        (rx.generators.directed_path_graph(2), "weight", "W is a directed graph"),
        ([(0, 1, {"cost": 2})], "costs", "has the attribute 'costs'; did you mean cost?"),
        ([(0, 1)], 3, "weight must be an attribute's name"),
        (np.ones((4, 4)), "cost", "weight applies to a graph or a list of edges"),
        ([(0, 1), (1, 2, 3, 4)], "weight", "but one is (1, 2, 3, 4)"),
        ({1, 2}, "weight", "must be (u, v) or (u, v, weight), but one is 1"),
        ([("a", "b", "heavy")], "weight", "W['a', 'b'] is 'heavy'"),
        ([([0], [1])], "weight", "must be hashable"),
        ([[0, 1, 1], [1, 0, 1]], "weight", "must be a square matrix"),
        ([[0.5, 0.5, 0.5]] * 5, "weight", "must be a square matrix"),
        ({(0, 1): 1, (1, 2): 2}.items(), "weight", "pass dict(W)"),
        (np.full((5, 3), 0.5), "weight", "must be a square matrix"),
    ],
)
def test_bad_graphs_are_named(W, weight, message):
    with pytest.raises(InputError, match=re.escape(message)):
        Problem.maxcut(W, weight=weight)
