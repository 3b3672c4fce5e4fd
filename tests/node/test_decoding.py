"""Decoding the last stretch of a node, and its proof, against enumeration."""

from dataclasses import replace

import numpy as np
import pytest
from proofs import load, resave

import fixbound
from fixbound import Problem, Settings, generate, verify
from fixbound.node.dense import bounding
from fixbound.proof import encoding
from fixbound.proof.steps import Bound, Decode

N = 14
POINTS = np.arange(2**N)[:, None] >> np.arange(N) & 1
SMALL = Settings(enumerate_up_to=1, presolve=False)


@pytest.fixture
def eager(monkeypatch):
    """Small nodes are decoded, from so far away that points lie in the way."""
    monkeypatch.setattr(bounding, "SMALLEST_DECODED", 2)
    monkeypatch.setattr(bounding, "SHORT", 30.0)
    monkeypatch.setattr(bounding, "EFFORT", 1000)


def matrix(kind, seed):
    rng = np.random.default_rng(seed)
    if kind == "real":
        return rng.standard_normal((N, N))
    return rng.integers(*{"wide": (-1000, 1001), "ties": (-1, 2)}[kind], (N, N))


def changed(path, change):
    contents = load(path)
    records = [replace(each, steps=tuple(change(each.steps))) for each in contents.records]
    return resave(path, contents, records=records)


@pytest.mark.usefixtures("eager")
@pytest.mark.parametrize("rank", [0, 9])
@pytest.mark.parametrize("kind", ["wide", "ties", "real"])
def test_against_enumeration(kind, rank, tmp_path):
    """From the tenth best point, decoding has to find the better ones."""
    decoded, path = 0, tmp_path / "proof.npz"
    settings = replace(SMALL, heuristics=False)
    for seed in range(8):
        problem = Problem.qubo(Q := matrix(kind, seed))
        values = ((POINTS @ Q) * POINTS).sum(axis=1)
        x0 = POINTS[values.argsort()[rank]]
        result = fixbound.solve(problem, settings=settings, x0=x0, threads=1, certificate=path)
        assert result.success
        assert result.bound <= values.min() == values[int(result.x @ 2 ** np.arange(N))]
        assert verify(problem, path, exact=seed == 0).valid
        decoded += result.stats.get("decoded_nodes", 0)
    assert decoded >= 6


def test_it_saves_rounds_and_a_failure_costs_no_proof(monkeypatch, tmp_path):
    problem, path = generate.be(90, density=0.8, seed=2), tmp_path / "proof.npz"
    decoded = fixbound.solve(problem, threads=1, certificate=path)
    assert verify(problem, path).lower == decoded.fun
    monkeypatch.setattr(bounding, "EFFORT", 1e-9)
    plain = fixbound.solve(problem, threads=1, certificate=path)
    assert verify(problem, path).lower == plain.fun == decoded.fun
    assert decoded.stats["decoded_nodes"] == plain.stats["failed_decodings"] == 1
    assert decoded.stats["rounds"] < plain.stats["rounds"]


@pytest.mark.usefixtures("eager")
def test_a_raised_cutoff_proves_no_more_than_the_optimum(tmp_path):
    problem, path = Problem.qubo(matrix("wide", 0)), tmp_path / "proof.npz"
    result = fixbound.solve(problem, settings=SMALL, threads=1, certificate=path)
    assert result.stats["decoded_nodes"] == 1

    def raised(steps):
        return (replace(s, cutoff=2.0**55) if isinstance(s, Decode) else s for s in steps)

    contents = load(changed(path, raised))
    worse = np.zeros(N)
    verdict = verify(problem, resave(path, contents, x=worse, fun=0.0))
    assert (verdict.lower, verdict.upper) == (result.fun, 0)


@pytest.mark.usefixtures("eager")
@pytest.mark.parametrize(("lost", "message"), [(Decode, "the steps prove"), (Bound, "no dual")])
def test_a_proof_needs_both_steps(lost, message, tmp_path):
    problem, path = Problem.qubo(matrix("wide", 0)), tmp_path / "proof.npz"
    fixbound.solve(problem, settings=SMALL, threads=1, certificate=path)
    verdict = verify(
        problem, changed(path, lambda steps: (s for s in steps if type(s) is not lost))
    )
    assert not verdict.valid
    assert message in verdict.message


def test_continuous_variables_are_not_decoded(tmp_path):
    problem, path = generate.interior(N), tmp_path / "proof.npz"
    fixbound.solve(problem, settings=SMALL, threads=1, certificate=path)

    def with_decoding(steps):
        for step in steps:
            yield step
            if isinstance(step, Bound):
                yield Decode(np.arange(len(step.dual.d), dtype=np.int32), 0.0)

    assert (
        "a decoded variable is not two-valued"
        in verify(problem, changed(path, with_decoding)).message
    )


def test_any_negative_vertex_in_a_file_is_padding(monkeypatch, tmp_path):
    problem, path = generate.be(90, density=0.8, seed=2), tmp_path / "proof.npz"
    result = fixbound.solve(problem, threads=1, certificate=path)

    def padded(dual):
        cuts = np.pad(
            np.where(dual.cuts < 0, -1000, dual.cuts), ((0, 0), (0, 1)), constant_values=-7
        )
        yield from map(encoding._whole, (np.full(len(cuts), cuts.shape[1]), cuts.ravel()))
        yield from map(encoding._real, (dual.lam, dual.d, dual.nu, dual.W))

    monkeypatch.setattr(encoding, "_dual_arrays", padded)
    assert result.stats["decoded_nodes"] == 1
    assert verify(problem, resave(path, load(path))).lower == result.fun
