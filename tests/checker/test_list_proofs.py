"""Certificates of lists that have been tampered with."""

from dataclasses import replace

import numpy as np
import pytest
from proofs import at, ints

from fixbound import Problem, Settings, solve_all, verify
from fixbound.checker.dense.forest import preamble_in
from fixbound.checker.reader import open_certificate
from fixbound.proof.encoding import encode
from fixbound.proof.journal import Journal
from fixbound.proof.listing import Collect
from fixbound.proof.steps import DOMINATE, Bound, Close, Decode, Enumerate
from fixbound.proof.writer import write_certificate

RING = [(i, (i + 1) % 7) for i in range(7)]
#: Seven best cuts of the ring, three of the triangle, and a mirror image of each.
TWO_PARTS = Problem.maxcut([*RING, (7, 8), (8, 9), (7, 9)])
#: Leaves that are collected, decoded, and reached by the tree alone.
WAYS = {Collect: 23, Decode: 1, Bound: 0}


def certified(problem, path, way=Collect, **wish):
    """The list, and a function that gives the verdict after some changes to its certificate."""
    settings = Settings(enumerate_up_to=WAYS[way], engine="lowrank")
    found = solve_all(problem, settings=settings, certificate=path, threads=1, **wish)
    with open_certificate(path) as certificate:
        preamble, original = preamble_in(certificate), list(certificate.records)
    assert any(isinstance(step, way) for record in original for step in record.steps)

    def judge(x=found.x, fun=found.fun, spares=found.x[:0], bound=found.bound, **changes):
        journal = Journal.beside(path)
        edit = changes.pop("edit", lambda step: step)
        for record in changes.pop("records", original):
            steps = tuple(filter(None, map(edit, record.steps)))
            journal.write(encode(replace(record, steps=steps)))
        members = replace(preamble, **changes).members()
        members |= {"points": x, "values": fun, "spares": spares}
        write_certificate(path, "listing", members, journal, x=x[0], fun=fun[0], bound=bound)
        journal.close()
        return verify(problem, path, threads=1)

    assert judge()
    return found, judge


@pytest.mark.parametrize("way", WAYS)
def test_a_list_without_any_one_of_its_optima_is_rejected(way, tmp_path):
    found, judge = certified(Problem.maxcut(RING), tmp_path / "proof.npz", way)
    assert len(found) == 14
    for k in range(14):
        verdict = judge(np.delete(found.x, k, axis=0), found.fun[1:])
        assert "the steps prove the bound 6.0, not 4.0" in verdict.message
    for point in found.x[found.x[:, 0] == 0]:
        others = found.x[(found.x != point).any(axis=1) & (found.x == point).any(axis=1)]
        assert not judge(others, found.fun[2:])


def test_a_missing_combination_of_components_is_rejected(tmp_path):
    found, judge = certified(TWO_PARTS, tmp_path / "proof.npz")
    assert len(found) == 84
    assert not judge(found.x[:-1], found.fun[:-1])
    assert not judge(found.x[:-1], found.fun[:-1], spares=found.x[-1:])
    weaker = judge(found.x[:-1], found.fun[:-1], bound=8)
    assert (weaker.valid, weaker.rest) == (True, 8)
    assert weaker.message.endswith("so it may lack an optimum")


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("way", WAYS)
def test_the_verdict_has_the_list(way, exact, tmp_path):
    found, _ = certified(Problem.maxcut(RING), tmp_path / "proof.npz", way)
    verdict = verify(Problem.maxcut(RING), tmp_path / "proof.npz", exact=exact)
    assert (verdict.lower, verdict.upper, verdict.rest) == (6, 6, 4)
    assert np.array_equal(verdict.listed, found.x)
    assert verdict.message.endswith("so it has every optimum")


def test_wrong_points_and_values_are_rejected(tmp_path):
    problem = Problem.qubo(np.diag([1, 2, 4]), constraints=([1, 1, 1], 0, 2))
    found, judge = certified(problem, tmp_path / "proof.npz", best=4)

    def with_last(point, value):
        return judge(np.vstack([found.x, point]), np.append(found.fun, value)).message

    assert "listed twice" in with_last(found.x[-1], 3)
    assert "another value" in with_last([0, 0, 1], 5)
    assert "not feasible" in with_last([0, 0, 2], 16)
    assert "violates row" in with_last([1, 1, 1], 7)
    assert "order" in judge(found.x[[0, 1, 3, 2]], found.fun[[0, 1, 3, 2]]).message


def test_steps_that_keep_only_some_optimum_are_rejected(tmp_path):
    _, judge = certified(Problem.qubo(np.array([[0, 1], [0, 0]])), tmp_path / "proof.npz")
    assert "only some" in judge(records=[at([], Enumerate(), Close())]).message
    assert "only some" in judge(reductions=ints([DOMINATE, 1, 1])).message


@pytest.mark.parametrize(
    ("way", "change", "complaint"),
    [
        (Collect, lambda step: replace(step, floors=step.floors + 2**40), "floor is too high"),
        (Collect, lambda step: replace(step, order=step.order[::-1]), "the order"),
        (Decode, lambda step: replace(step, order=step.order * 0), "the order"),
        (Decode, lambda step: replace(step, cutoff=np.nan), "out of range"),
        (Decode, lambda step: replace(step, cutoff=-(2.0**59)), "the steps prove"),
        (Bound, lambda step: None, "no dual"),
    ],
)
def test_a_wrong_leaf_is_rejected(way, change, complaint, tmp_path):
    leaf = Decode if way is Bound else way
    _, judge = certified(Problem.maxcut(RING), tmp_path / "proof.npz", leaf)
    verdict = judge(edit=lambda step: change(step) if isinstance(step, way) else step)
    assert complaint in verdict.message


@pytest.mark.parametrize("way", [Collect, Decode])
def test_a_cutoff_that_is_too_high_proves_nothing_more(way, tmp_path):
    _, judge = certified(Problem.maxcut(RING), tmp_path / "proof.npz", way)
    verdict = judge(edit=lambda s: replace(s, cutoff=2.0**59) if isinstance(s, way) else s)
    assert (verdict.valid, verdict.rest) == (True, 4)
