"""Each reduction against enumeration, on graphs where it fires."""

import itertools

import numpy as np
import pytest
from graphs import all_signs, all_values, graph_of, ising, least, random_graph

from fixbound import Problem, Settings
from fixbound._core.reduction import Reducer
from fixbound.bounds.sparse.graph import Graph
from fixbound.checker.sparse.presolve import Presolve
from fixbound.model.prepare import prepare
from fixbound.model.sparse import part
from fixbound.model.sparse.model import SparseModel
from fixbound.system.clock import Clock


def reduced(graph):
    """The rules that fired, once the minimum, the way back and the checker's replay are tested."""
    reducer = Reducer(graph.size, graph.tails, graph.heads, graph.weights)
    while not reducer.run(10):
        pass
    steps, edges = reducer.finish()
    kernel = Graph.of(graph.size, *edges)
    y = all_signs(graph.size)[all_values(kernel).argmin()].astype(float)
    reducer.restore(y)
    assert graph.value(y) == least(kernel) + reducer.constant == least(graph)

    again = Reducer(graph.size, graph.tails, graph.heads, graph.weights)
    again.replay(steps)
    checker = Presolve(np.array([graph.tails, graph.heads]), graph.weights)
    checker.replay(steps)
    assert again.constant == checker.constant == reducer.constant
    names = {(0, 0): "star", (1, 0): "dominance", (0, 1): "dominance"}
    return {names.get((p, q), "alike") for _, _, p, q in steps.tolist()}


def core(rng):
    """A complete graph on six vertices, where no edge dominates."""
    pairs = itertools.combinations(range(2, 8), 2)
    return [(i, j, rng.integers(20, 30) * rng.choice([-1, 1])) for i, j in pairs]


def arms(rng, vertex, count, weights=None):
    weights = rng.integers(5, 9, count) * rng.choice([-1, 1], count) if weights is None else weights
    return [(vertex, 2 + k, weight) for k, weight in enumerate(weights)]


@pytest.mark.parametrize("seed", range(10))
def test_each_rule_on_a_graph_made_for_it(seed):
    rng = np.random.default_rng(seed)
    sign, like = rng.choice([-1, 1]), rng.integers(5, 9, 5) * rng.choice([-1, 1], 5)
    graphs = [
        ("dominance", [*arms(rng, 0, 4), (0, 7, 32 * sign)]),
        ("star", arms(rng, 0, 3)),
        ("alike", [*arms(rng, 0, 5, like), *arms(rng, 1, 5, -sign * like + 1), (0, 1, 3 * sign)]),
        ("alike", [*arms(rng, 0, 5, like), *arms(rng, 1, 5, -3 * sign * like), (0, 1, sign)]),
    ]
    for rule, edges in graphs:
        # The last vertices are examined first.
        assert rule in reduced(graph_of(8, [(7 - i, 7 - j, w) for i, j, w in core(rng) + edges]))


def test_rules_in_combination():
    rng, fired = np.random.default_rng(0), set()
    for _ in range(400):
        size = rng.integers(2, 11)
        fired |= reduced(random_graph(rng, size, rng.integers(5 * size), rng.choice([1, 2, 20])))
    assert fired == {"dominance", "star", "alike"}


@pytest.mark.parametrize("step", [(0, 2, 1, 0), (0, 0, 0, 0), (9, 2, 1, 0), (0, 2, -1, 3)])
def test_a_damaged_record_is_not_replayed(step):
    graph = graph_of(5, [(i, j, 1) for i, j in itertools.combinations(range(5), 2)])
    with pytest.raises(ValueError, match="does not apply"):
        Reducer(5, graph.tails, graph.heads, graph.weights).replay(np.array([step], "i4"))


@pytest.mark.parametrize("small_block", [0, 13])
def test_blocks_are_solved_apart_and_turned_to_fit(small_block, monkeypatch):
    monkeypatch.setattr(part, "SMALL_BLOCK", small_block)
    rng, cliques = np.random.default_rng(1), [(0, 1, 2, 3), (3, 4, 5, 6), (3, 7, 8), (9, 10, 11)]
    for _ in range(10):
        pairs = [pair for clique in cliques for pair in itertools.combinations(clique, 2)]
        graph = graph_of(12, [(i, j, rng.choice([-3, -2, 2, 3])) for i, j in pairs])
        model = SparseModel.prepare(problem := ising(graph), Settings(presolve=False), Clock())
        assert len(model.parts) == (1 if small_block else 4)
        graphs = [each.graph for each in model.parts]
        points = [all_signs(g.size)[all_values(g).argmin()] for g in graphs]
        bound = model.user_bound([float(least(g)) for g in graphs], 0.0)
        assert problem.evaluate(model.join(points)) == bound == least(graph)


def test_only_sparse_two_valued_problems_become_graphs():
    ring = np.roll(np.eye(200), 1, axis=0) + np.roll(np.eye(200), -1, axis=0)
    kinds = {
        "sparse": [Problem(ring, binary=True), Problem(ring - np.eye(200))],
        "dense": [Problem(ring + np.eye(200)), Problem(1 - np.eye(200), binary=True)],
    }
    for kind, problems in kinds.items():
        assert {prepare(problem, Settings()).kind for problem in problems} == {kind}
    assert prepare(kinds["sparse"][0], Settings.paper()).kind == "dense"
