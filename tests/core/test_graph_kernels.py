"""Contraction, blocks, elimination and sweeps, against naive versions."""

import itertools

import numpy as np
import pytest
from graphs import all_signs, all_values, graph_of, least, random_graph, torus

from fixbound._core import spins
from fixbound._core.cycle_search import CycleSearch
from fixbound._core.cycles import Packing
from fixbound._core.elimination import Eliminator
from fixbound._core.graph import blocks, identify
from fixbound.bounds.sparse import elimination
from fixbound.bounds.sparse.graph import Graph, lift
from fixbound.checker.sparse.elimination import least_value
from fixbound.checker.sparse.graph import merging
from fixbound.system.clock import Clock


def test_a_contraction_keeps_the_values_of_its_points(rng):
    for _ in range(30):
        graph = random_graph(rng, 9, 25, largest=2)
        vertices, images = rng.integers(9, size=5, dtype="i4"), rng.integers(18, size=5, dtype="i4")
        image = identify(9, vertices, images)
        assert (image == merging(9, vertices.tolist(), images.tolist())).all()
        small, places = graph.contract(image)
        values = [graph.value(lift(y, image)) for y in all_signs(small.size)]
        assert values == all_values(small).tolist()
        ends = np.sort([image[graph.tails] >> 1, image[graph.heads] >> 1], axis=0)
        kept = places >= 0
        assert (ends[:, kept] == [small.tails[places[kept]], small.heads[places[kept]]]).all()
        assert ((places == -1) == (ends[0] == ends[1])).all()


def test_edges_share_a_block_if_no_vertex_parts_them(rng):
    for _ in range(20):
        graph = random_graph(rng, 10, 12)
        together = np.ones((len(graph.weights),) * 2, bool)
        for cut in range(graph.size):
            kept = (graph.tails != cut) & (graph.heads != cut)
            component = identify(10, graph.tails[kept], 2 * graph.heads[kept]) >> 1
            side = component[np.where(graph.tails == cut, graph.heads, graph.tails)]
            together &= side[:, None] == side
        labels = blocks(*graph.adjacency)
        assert (together == (labels[:, None] == labels)).all()


@pytest.mark.parametrize(("largest", "itemsize"), [(1, 1), (50, 2), (10**9, 8)])
def test_elimination_minimises_over_the_ordered_vertices(rng, largest, itemsize):
    for count in (14, 14, 13, 9, 4):
        graph = random_graph(rng, 14, 45, largest)
        order, y = rng.permutation(14)[:count].astype("i4"), rng.choice([-1.0, 1.0], 14)
        held = np.setdiff1d(np.arange(14), order)
        best = all_values(graph)[(all_signs(14)[:, held] == y[held]).all(axis=1)].min()
        tables = Eliminator(graph.adjacency, graph.weights // 2, order, y)
        assert tables.itemsize == itemsize
        assert tables.remember(2**20) == 0
        assert tables.advance(2**40)
        assert graph.value(y) == best


def test_sums_at_the_edge_of_a_byte_do_not_wrap(rng):
    for weight in range(28, 70):
        edges = [(i, j, weight + j % 2) for i, j in itertools.combinations(range(4), 2) if i < 2]
        graph = graph_of(4, [(i, j, w * rng.choice([-1, 1])) for i, j, w in edges])
        plan = elimination.Plan(rng.permutation(4)[:3].astype("i4"), 0)
        assert elimination.minimum(graph, plan, Clock()) == least(graph)


@pytest.mark.parametrize("largest", [1, 50, 10**9])
def test_halves_of_wide_tables_give_the_minimum(rng, largest, monkeypatch):
    monkeypatch.setattr("fixbound.checker.sparse.elimination.BLOCK_AXES", 11)
    for _ in range(4):
        graph = random_graph(rng, 17, 150, largest)
        far = (graph.heads < 16) | (graph.tails > 12)  # from the vertex that is held
        graph = Graph(17, graph.tails[far], graph.heads[far], graph.weights[far])
        order, y = np.r_[rng.permutation(13), 13:16].astype("i4"), rng.choice([-1.0, 1.0], 17)
        tables = Eliminator(graph.adjacency, graph.weights // 2, order, y)
        assert tables.entries > 2**12
        assert tables.remember(2**20) == 0
        assert tables.advance(2**40)
        assert graph.value(y) == graph.floor + 4 * tables.violation == least(graph)
        assert least_value(graph, order) == graph.value(y)


def test_a_point_is_found_in_passes_when_few_choices_fit(rng, monkeypatch):
    monkeypatch.setattr(elimination, "CHOICE_BYTES", 600)
    graph = torus(rng, (5, 30), largest=5)
    plan, y = elimination.plan_by_front(graph, 1e9), np.ones(150)
    assert plan.work < 150 * 2**13
    assert elimination.minimise(graph, plan.order, y, Clock())
    other = elimination.plan_by_degree(graph, 1e9, Clock())
    assert graph.value(y) == elimination.minimum(graph, other, Clock())


def test_fields_do_not_hide_that_a_graph_is_long(rng):
    ring = torus(rng, (5, 60))
    edges = np.column_stack([ring.tails + 1, ring.heads + 1, ring.weights]).tolist()
    graph = graph_of(301, [*edges, *((0, i, 1) for i in range(1, 301))])
    assert graph.without_hubs().depths().max() == 32
    plan = elimination.plan_by_front(graph, 300 * 2**13)
    assert elimination.minimum(graph, plan, Clock()) == least_value(graph, plan.order)


def test_a_length_that_is_no_number_gives_no_open_cycle():
    graph = graph_of(4, [(0, 1, 1), (1, 2, 1), (0, 2, 1), (2, 3, 1), (1, 3, 1)])
    for edge in range(5):
        packing = Packing(graph.weights, np.where(np.arange(5) == edge, np.nan, 0))
        packing.set_rates(np.ones(5))
        CycleSearch(packing, graph.adjacency).separate(np.arange(4, dtype="i4"), 99, 9, 0.01, 0.01)
        assert (packing.pool()[0] == 3).all()


def test_metropolis_samples_the_boltzmann_distribution(rng, variant):
    graph, temperature = random_graph(rng, 6, 14, largest=2), 5.0
    starts, neighbours, edges = graph.adjacency
    rows, means = np.ones((6, spins.POPULATION), "f4"), []
    for seed in range(300):
        variates = rng.standard_exponential(spins.TABLE, "f4")
        weights, heats = graph.weights[edges].astype("f4"), np.full(5, temperature)
        spins.metropolis(starts, neighbours, weights, rows, heats, variates, seed)
        values = spins.values(graph.tails, graph.heads, graph.weights.astype(float), rows)
        means.append(values.mean())
    assert values.tolist() == [graph.value(y) for y in rows.T]
    exact = all_values(graph)
    chances = np.exp(-exact / temperature)
    assert np.mean(means) == pytest.approx(exact @ chances / chances.sum(), abs=0.4)


def test_each_vector_turns_against_its_neighbours(rng, variant):
    graph = torus(rng, (3, 4), largest=5)
    starts, neighbours, edges = graph.adjacency
    rows = rng.standard_normal((12, 32)).astype("f4")
    naive, W = rows.astype(float), np.zeros((12, 12))
    W[graph.tails, graph.heads] = W[graph.heads, graph.tails] = graph.weights
    pulls = spins.align(starts, neighbours, graph.weights[edges].astype("f4"), rows, 1, 0.5)
    for i in range(12):
        pull = -W[i] @ naive
        assert pulls[i] == pytest.approx(np.linalg.norm(pull), rel=1e-4)
        turned = 1.5 * pull / np.linalg.norm(pull) - 0.5 * naive[i]
        naive[i] = turned / np.linalg.norm(turned)
    assert rows == pytest.approx(naive, abs=1e-5)
    products = (naive[graph.tails] * naive[graph.heads]).sum(axis=1)
    assert spins.cosines(graph.tails, graph.heads, rows) == pytest.approx(products, abs=1e-5)
