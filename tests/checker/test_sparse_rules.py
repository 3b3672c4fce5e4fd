"""Sparse proofs written by hand: what each step proves, and what is refused."""

import itertools
import math

import numpy as np
import pytest
from graphs import graph_of, ising, least, random_graph
from proofs import at, ints

from fixbound import Problem, verify
from fixbound.proof.encoding import encode
from fixbound.proof.journal import Journal
from fixbound.proof.sparse import Eliminate, HandOver, Packing, RoomFix, Semidefinite
from fixbound.proof.steps import Branch, Close, Enumerate
from fixbound.proof.writer import write_certificate

#: Its edges are 01, 02, 03, 12 and 23. Only the triangle 012 is frustrated, and the minimum is -22.
KITE = graph_of(4, [(0, 1, 2), (0, 2, 3), (0, 3, -1), (1, 2, 5), (2, 3, 4)])
CLIQUE = graph_of(5, [(i, j, 1) for i, j in itertools.combinations(range(5), 2)])


def judge(folder, graph, *records, problem=None, **changes):
    """The verdict on records that claim nothing, so that `lower` is what they prove."""
    problem = problem or ising(graph)
    members = {
        "edges": np.array([graph.tails, graph.heads]),
        "weights": graph.weights,
        "exponent": np.array(0),
        "factor": np.array(1.0),
        "reductions": np.zeros((0, 4), "i4"),
        "shift": np.array(0),
        "blocks": np.zeros(len(graph.weights), "i4"),
        "parts": ints(0),
    }
    journal, x = Journal.beside(folder / "proof.npz"), problem.upper
    for record in records:
        journal.write(encode(record))
    claims = {"x": x, "fun": problem.evaluate(x), "bound": -math.inf}
    write_certificate(folder / "proof.npz", "sparse", members | changes, journal, **claims)
    journal.close()
    return verify(problem, folder / "proof.npz")


def cycle(*edges, lam=4.0):
    return Packing(ints(len(edges)), ints(*edges), np.array([lam]))


@pytest.mark.parametrize(
    ("steps", "bound"),
    [
        ((), -30),
        ((cycle(0, 1, 3),), -22),
        ((cycle(0, 1, 3, lam=8.0),), -26),
        ((Eliminate(ints(2, 0, 3)),), -22),
        ((cycle(0, 1, 3, lam=0.0), RoomFix(ints(0, 3)), Eliminate(ints(0))), -22),
        ((cycle(0, 1, 3, lam=0.0), RoomFix(ints(2, 0, 3)), Eliminate(ints())), -26),
    ],
)
def test_what_steps_prove(steps, bound, tmp_path):
    assert least(KITE) == -22
    assert judge(tmp_path, KITE, at([], *steps)).lower == bound


@pytest.mark.parametrize(
    ("steps", "complaint"),
    [
        ((cycle(0, 1),), "not closed"),
        ((cycle(1, 2, 4),), "not frustrated"),
        ((cycle(0, 1, 5),), "out of range"),
        ((cycle(0, 1, -2),), "out of range"),
        ((cycle(0, 1, 3, lam=-1.0),), "negative"),
        ((cycle(0, 1, 3, lam=np.nan),), "negative"),
        ((cycle(0, 1, 3, lam=2.0**62),), "too large"),
        ((Packing(ints(2), ints(0, 1, 3), np.ones(1)),), "lengths"),
        ((RoomFix(ints(0)),), "no packing"),
        ((cycle(0, 1, 3), RoomFix(ints(4)), RoomFix(ints(0))), "no packing"),
        ((Eliminate(ints(0, 1)),), "incomplete"),
        ((Eliminate(ints(0, 1, 1)),), "incomplete"),
        ((Branch(4, 0),), "two vertices"),
        ((Close(), Close()), "follows the end"),
        ((Enumerate(),), "does not belong"),
        ((cycle(0, 1, 3), Semidefinite(np.ones(3), ints(0, 0, 0))), "misshapen"),
        ((cycle(0, 1, 3), Semidefinite(np.full(4, np.inf), ints(0, 0, 0, 0))), "out of range"),
    ],
)
def test_steps_that_are_refused(steps, complaint, tmp_path):
    assert complaint in judge(tmp_path, KITE, at([], *steps)).message


def test_a_missing_child_keeps_its_parents_bound(tmp_path):
    records = at([], Branch(2, 1)), at([1], Eliminate(ints(0, 1)), Close())
    assert judge(tmp_path, KITE, *records).lower == -30
    assert judge(tmp_path, KITE, *records, at([0], HandOver())).lower == -30
    rest = at([0], HandOver()), at([0], Enumerate(), Close())
    assert judge(tmp_path, KITE, *records, *rest).lower == -22


@pytest.mark.parametrize(
    ("step", "complaint"),
    [
        ((0, 3, 1, 0), "too light"),
        ((0, 3, 1, 1), "too light"),
        ((0, 2, 1, 1), "too light"),
        ((0, 3, 2, -1), "two shares"),
        ((7, 3, 1, 0), "needs an edge"),
        ((0, 0, 0, 0), "three edges"),
    ],
)
def test_reductions_that_are_refused(step, complaint, tmp_path):
    assert complaint in judge(tmp_path, CLIQUE, reductions=np.array([step], "i4")).message


def test_the_graph_of_another_problem_pays_for_the_difference(tmp_path):
    other = graph_of(4, [(0, 1, 2), (0, 2, 3), (0, 3, -1), (1, 2, 9), (1, 3, 4)])
    verdict = judge(tmp_path, KITE, at([], Eliminate(ints(0, 1, 2))), problem=ising(other))
    assert verdict.lower == -22 - 3 * 8 <= least(other)


def test_a_variable_that_may_lie_inside_is_refused(tmp_path):
    problem = Problem(np.eye(3), lower=-1, upper=1)
    assert "between its bounds" in judge(tmp_path, KITE, problem=problem).message


def test_no_hint_proves_too_much(tmp_path):
    rng, valid = np.random.default_rng(0), 0
    for _ in range(60):
        graph = random_graph(rng, 7, 25, largest=100)
        blocks = np.sort(rng.integers(2, size=len(graph.weights), dtype="i4"))
        size = sum(len({*graph.tails[blocks == k], *graph.heads[blocks == k]}) for k in (0, 1))
        nothing = Packing(ints(), ints(), np.zeros(0))
        step = Semidefinite(rng.uniform(100, 900, size), rng.integers(3, size=size))
        verdict = judge(tmp_path, graph, at([], nothing, step), blocks=blocks, parts=ints(0, 0))
        valid += verdict.valid
        assert verdict.lower <= least(graph)
    assert valid > 20
