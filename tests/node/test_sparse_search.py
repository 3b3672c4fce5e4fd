"""Sparse problems from end to end, with their certificates."""

import math
import threading
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from graphs import WAYS, hold_all_as_graphs, ising, least, random_graph, torus
from scipy import sparse

from fixbound import Problem, Settings, Status, solve, verify
from fixbound.bounds.sparse import elimination
from fixbound.model.sparse.model import SparseModel
from fixbound.node.node import Incumbent, Job
from fixbound.node.sparse.annealing import anneal
from fixbound.node.sparse.heuristics import Heuristics, search
from fixbound.system.clock import Clock

#: What shows that a search has taken each way.
MARKS = {
    "elimination": "eliminated_nodes",
    "front": "eliminated_nodes",
    "branching": "cycle_solves",
    "dense": "enumerated_nodes",
    "semidefinite": "semidefinite_solves",
}


def certified(problem, folder, **options):
    result = solve(problem, certificate=folder / "proof.npz", **{"threads": 1} | options)
    verdict = verify(problem, folder / "proof.npz")
    assert verdict, verdict.message
    return result, verdict


def minimum(graph):
    return elimination.minimum(graph, elimination.plan_by_front(graph, 1e9), Clock())


@pytest.mark.parametrize("way", WAYS)
def test_every_way_agrees_with_enumeration(way, monkeypatch, tmp_path):
    hold_all_as_graphs(monkeypatch, **WAYS[way])
    monkeypatch.setattr("fixbound.bounds.sparse.semidefinite.ROUNDS", 5)
    marks = 0
    for seed in range(6):
        graph = random_graph(np.random.default_rng(seed), 14, 150, largest=(1, 1000)[seed % 2])
        result, verdict = certified(ising(graph), tmp_path, settings=Settings(heuristics=seed < 4))
        assert result.success
        assert result.fun == result.bound == verdict.lower == least(graph)
        marks += result.stats.get(MARKS[way], 0)
    assert marks


@pytest.mark.parametrize("scale", [0.01, np.pi, 2.0**-600, 2.0**40 + 1])
def test_data_of_any_scale(scale, monkeypatch, tmp_path):
    hold_all_as_graphs(monkeypatch, **WAYS["branching"])
    graph = random_graph(np.random.default_rng(3), 13, 60)
    result, _ = certified(ising(graph, scale), tmp_path)
    assert result.success
    assert result.fun == pytest.approx(scale * least(graph), rel=1e-14, abs=0)


@pytest.mark.parametrize("seed", range(6))
def test_real_data_on_any_box(seed, monkeypatch, tmp_path):
    rng, sense = np.random.default_rng(seed), (-1) ** seed
    Q = np.triu(rng.normal(size=(16, 16)) * (rng.random((16, 16)) < 0.4))
    lower, binary = rng.uniform(-3, 1, 16), Q.diagonal() > 0
    upper = lower + rng.uniform(0, 2, 16) * (binary | (rng.random(16) < 0.8))
    options = {"lower": lower, "upper": upper, "binary": binary | (seed < 4), "offset": seed}
    problem = Problem(sense * (Q + Q.T), rng.normal(size=16), maximize=sense < 0, **options)
    expected = solve(problem, threads=1, gap=1e-9)
    hold_all_as_graphs(monkeypatch, **WAYS["branching"])
    result, _ = certified(problem, tmp_path, gap=None if seed < 4 else 1e-9, x0=upper)
    assert result.success
    assert "mean_node_size" in result.stats
    assert result.fun == pytest.approx(expected.fun, rel=1e-9)


@pytest.mark.parametrize("largest", [1, 10**5])
def test_cycles_solve_a_torus(largest, monkeypatch, tmp_path):
    graph = torus(np.random.default_rng(largest), (8, 50), largest)
    hold_all_as_graphs(monkeypatch, THIN_WORK=16, DENSE_WORK=0)
    result, _ = certified(ising(graph), tmp_path)
    assert result.stats["cycle_solves"]
    assert "lowrank_solves" not in result.stats
    assert result.fun == result.bound == minimum(graph)


def test_noise_in_the_fields_of_a_cut_does_not_stop_reductions(tmp_path):
    rng = np.random.default_rng(0)
    graph = torus(rng, (2, 150))
    W = sparse.coo_array(
        (rng.normal(size=len(graph.tails)), (graph.tails, graph.heads)), (300, 300)
    )
    result, verdict = certified(Problem.maxcut(W + W.T), tmp_path)
    assert result.success
    assert result.stats["presolved_variables"] == 299
    assert verdict.upper - verdict.lower < 1e-11


@pytest.mark.parametrize("way", ["branching", "dense"])
def test_a_search_is_resumed_from_its_checkpoint(way, monkeypatch, tmp_path):
    hold_all_as_graphs(monkeypatch, **WAYS[way])
    size = 85 if way == "dense" else 18
    graph = random_graph(np.random.default_rng(2), size, size * size // 2)
    problem = ising(replace(graph, weights=np.full_like(graph.weights, 2)))
    options = {"checkpoint": tmp_path / "run.ckpt"}
    first, _ = certified(problem, tmp_path, node_limit=1, **options)
    assert first.status is Status.NODE_LIMIT
    second, verdict = certified(problem, tmp_path, threads=2, resume=True, **options)
    assert second.success
    assert verdict.lower == second.fun == solve(problem, threads=1, engine="lowrank").fun


def test_a_large_graph_stays_sparse_and_is_certified_when_stopped(tmp_path):
    problem = ising(torus(np.random.default_rng(0), (150, 150)))
    tracemalloc.start()
    result = solve(problem, threads=1, time_limit=0, certificate=tmp_path / "proof.npz")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.status is Status.TIME_LIMIT
    assert peak < 1000 * 2 * problem.n
    assert verify(problem, tmp_path / "proof.npz").lower >= result.bound


@pytest.mark.parametrize("threads", [1, 2])
def test_recombination_comes_far_nearer_to_the_minimum_than_annealing(threads):
    rng = np.random.default_rng(5)
    graph = torus(rng, (8, 100), largest=1000)
    annealed = graph.value(anneal(graph, 300, rng, Clock())[0]) - minimum(graph)
    assert (
        0 <= graph.value(search(graph, 300, rng, Clock(), threads)) - minimum(graph) < annealed / 4
    )


def test_idle_threads_anneal_while_a_root_is_bounded():
    graph = random_graph(rng := np.random.default_rng(0), 14, 60)
    (part,) = SparseModel.prepare(ising(graph), Settings(presolve=False), Clock()).parts
    job = Job((part,), Settings(), 0, False, 3)
    heuristics = Heuristics(part, Incumbent(math.inf, None), job, rng)
    with heuristics.meanwhile(20, Clock(), 2):
        assert threading.active_count() > 2
    assert heuristics.incumbent.value == part.value(heuristics.incumbent.point) < math.inf


def test_presolve_that_runs_out_of_time_leaves_a_valid_certificate(monkeypatch, tmp_path):
    monkeypatch.setattr("fixbound.model.sparse.model.SLICE", 100)
    problem = ising(torus(np.random.default_rng(0), (2, 150), largest=9))
    hurried, verdict = certified(problem, tmp_path, time_limit=0)
    whole = solve(problem, threads=1)
    assert 0 < hurried.stats["presolved_variables"] < whole.stats["presolved_variables"]
    assert verdict.lower <= whole.fun <= hurried.fun


def test_annealing_has_the_time_that_is_too_short_for_a_dense_bound(monkeypatch, tmp_path):
    hold_all_as_graphs(monkeypatch, **WAYS["dense"])
    monkeypatch.setattr("fixbound.node.sparse.process.is_too_late", lambda *_: True)
    graph = random_graph(np.random.default_rng(1), 40, 800, largest=1)
    result, _ = certified(ising(graph), tmp_path, time_limit=0.3)
    assert result.status is Status.TIME_LIMIT
    assert "lowrank_solves" not in result.stats


def test_annealing_finds_the_point_of_a_long_elimination(monkeypatch, tmp_path):
    hold_all_as_graphs(monkeypatch, CHOICE_BYTES=8)
    monkeypatch.setattr(elimination, "CHOICE_BYTES", 8)
    monkeypatch.setattr("fixbound.node.sparse.heuristics.polish", lambda *_: None)
    monkeypatch.setattr("fixbound.node.sparse.heuristics.recombine", lambda _, ys, *__: ys[0])
    monkeypatch.delattr(elimination, "minimise")
    graph = random_graph(np.random.default_rng(0), 14, 150, largest=1000)
    result, _ = certified(ising(graph), tmp_path)
    assert result.fun == result.bound == least(graph)
