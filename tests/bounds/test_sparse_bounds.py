"""The cycle and the semidefinite bound, against relaxations whose values are known."""

import itertools
import math

import numpy as np
import pytest
from graphs import all_signs, all_values, graph_of, random_graph, torus
from scipy.optimize import linprog

from fixbound.bounds.sparse import cycles, factor, semidefinite
from fixbound.checker.dense.slack import ExactSlack, Slack
from fixbound.checker.sparse import graph as checker
from fixbound.checker.sparse.cycles import rooms_of
from fixbound.checker.sparse.semidefinite import spectral_bound
from fixbound.system.clock import Clock


def scaled(graph):
    return graph_of(graph.size, np.column_stack([graph.tails, graph.heads, graph.weights << 30]))


def seen(graph):
    return checker.Graph(graph.size, graph.tails, graph.heads, graph.weights)


def metric_bound(graph):
    """All triangles of the complete graph imply all cycles."""
    pairs = {pair: k for k, pair in enumerate(itertools.combinations(range(graph.size), 2))}
    rows, cost = [], np.zeros(len(pairs))
    cost[[pairs[pair] for pair in zip(graph.tails, graph.heads, strict=True)]] = graph.weights
    for triple in itertools.combinations(range(graph.size), 3):
        for signs in ((1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)):
            rows.append(np.zeros(len(pairs)))
            rows[-1][[pairs[pair] for pair in itertools.combinations(triple, 2)]] = signs
    return linprog(cost / 2**30, -np.array(rows), np.ones(len(rows)), bounds=(-1, 1)).fun * 2**30


@pytest.mark.parametrize("seed", range(4))
def test_the_packing_reaches_the_value_of_the_linear_program(seed):
    rng = np.random.default_rng(seed)
    graph = scaled(random_graph(rng, 12, 50))
    bound, _ = cycles.tighten(cycles.CycleEngine(graph, None, rng), 0, 0, 60, Clock())
    assert bound.value == pytest.approx(metric_bound(graph), rel=2e-3)
    assert bound.value == rooms_of(seen(graph), bound.step).bound
    violated = np.array([graph.violated(y) for y in all_signs(12)])
    assert (all_values(graph) >= bound.base + 2 * violated @ bound.room).all()


def test_carried_cycles_are_cycles_of_the_contraction():
    rng = np.random.default_rng(0)
    graph = scaled(torus(rng, (6, 6)))
    engine = cycles.CycleEngine(graph, None, rng)
    engine.advance(Clock())
    for _ in range(20):
        image = graph.identify(rng.integers(72, size=12, dtype="i4"), rng.random(12) < 0.3)
        small, places = graph.contract(image)
        warm = engine.state().carried(graph, image, small, places)
        bound = cycles.CycleEngine(small, warm, rng).bound()
        assert len(bound.step.lam)
        assert rooms_of(seen(small), bound.step).bound + small.constant == bound.value


@pytest.mark.parametrize("prove", [Slack, ExactSlack])
def test_the_semidefinite_bound_of_an_odd_ring(prove, monkeypatch):
    monkeypatch.setattr(semidefinite, "ROUNDS", 0)
    graph = scaled(graph_of(61, [(i, (i + 1) % 61, 1) for i in range(61)]))
    bound = semidefinite.solve(graph, np.random.default_rng(0), Clock())
    assert bound.step.stages.any()
    assert bound.value == pytest.approx(-graph.magnitude * math.cos(math.pi / 61), rel=1e-4)
    proven = spectral_bound(
        seen(graph), rooms_of(seen(graph), bound.cycles.step), bound.step, prove
    )
    assert bound.value <= proven <= -graph.magnitude * math.cos(math.pi / 61)


def test_cycles_raise_the_semidefinite_bound(monkeypatch):
    graph, values = scaled(torus(np.random.default_rng(0), (6, 6, 6), largest=9)), []
    for rounds in (0, 40):
        monkeypatch.setattr(semidefinite, "ROUNDS", rounds)
        bound = semidefinite.solve(graph, np.random.default_rng(0), Clock())
        rooms = rooms_of(seen(graph), bound.cycles.step)
        assert bound.value <= spectral_bound(seen(graph), rooms, bound.step, Slack)
        values.append(bound.value)
    assert values[1] > 0.95 * values[0]


def test_the_staged_factor_tells_definite_from_indefinite(monkeypatch):
    monkeypatch.setattr(factor, "PANEL", 16)
    rng = np.random.default_rng(0)
    graph = random_graph(rng, 200, 500)
    weights = graph.weights.astype(float)
    M = semidefinite.matrix_of(graph, weights, np.ones(200))
    pattern, lowest = factor.analyse(M, rng, Clock()), np.linalg.eigvalsh(M.toarray())[0]
    assert 16 < np.count_nonzero(pattern.stages == 0) < 200
    for shift in (-1e-6, 1e-6):
        M = semidefinite.matrix_of(graph, weights, np.full(200, 1 - lowest + shift))
        assert factor.is_definite(M, pattern, Clock()) == (shift > 0)
