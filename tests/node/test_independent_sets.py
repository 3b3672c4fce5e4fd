"""The search for independent sets, and its proof, against enumeration."""

from dataclasses import replace

import numpy as np
import pytest
from proofs import load, resave

import fixbound
from fixbound import Problem, Settings, verify
from fixbound._core.independent import heaviest_set
from fixbound.proof.steps import Independent

N = 13
POINTS = np.arange(2**N)[:, None] >> np.arange(N) & 1
SEARCHING = {"settings": Settings(enumerate_up_to=1, heuristics=False), "threads": 1}


def graph(rng, n, density):
    upper = np.triu(rng.random((n, n)) < density, 1)
    return upper | upper.T


def packing(seed, extra=False):
    """A problem in which some variables are complemented, maybe with one more row; its optimum."""
    rng = np.random.default_rng(seed)
    A = np.eye(N)[np.argwhere(np.triu(graph(rng, N, 0.4)))].sum(axis=1)
    gains, sides = rng.integers(1, 2 + 9 * (seed % 2), N), np.ones(len(A))
    if extra:
        A, sides = np.vstack([A, np.ones(N)]), np.append(sides, 3)
    flips = rng.choice([1, -1], N)
    A, sides, gains = A * flips, sides - A @ (flips < 0), gains * flips
    best = (POINTS @ gains)[(sides >= POINTS @ A.T).all(axis=1)].max()
    return Problem.qubo(np.diag(gains), maximize=True, constraints=(A, None, sides)), best


@pytest.mark.parametrize("seed", range(8))
def test_the_kernel_on_a_graph_spread_over_several_words(seed):
    rng = np.random.default_rng(seed)
    small, places = graph(rng, N, 0.3), np.sort(rng.choice(150, N, replace=False))
    adjacent, weights = ~np.eye(150, dtype=bool), np.sort(rng.integers(5, 9, 150))[::-1].copy()
    adjacent[np.ix_(places, places)] = small
    best = (POINTS @ weights[places])[((POINTS @ small) * POINTS).sum(axis=1) == 0].max()
    ended, found = heaviest_set(adjacent, weights, 0, 10**6)
    assert ended
    assert weights[found].sum() == best
    assert not adjacent[np.ix_(found, found)].any()
    assert heaviest_set(adjacent, weights, best, 10**6) == (True, None)
    assert not heaviest_set(adjacent, weights, 0, 150)[0]


@pytest.mark.parametrize("extra", [False, True])
def test_against_enumeration(extra, tmp_path):
    searched = 0
    for seed in range(10):
        problem, best = packing(seed, extra)
        result = fixbound.solve(problem, certificate=tmp_path / "proof.npz", **SEARCHING)
        verdict = verify(problem, tmp_path / "proof.npz")
        assert result.fun == result.bound == verdict.upper == best
        steps = (step for record in load(tmp_path / "proof.npz").records for step in record.steps)
        searched += any(isinstance(step, Independent) for step in steps)
    assert extra or searched == 10


@pytest.mark.parametrize(
    ("spoil", "complaint"),
    [
        (lambda step: replace(step, bound=step.bound + 1), "below the bound"),
        (lambda step: replace(step, variables=step.variables[1:]), "leaves out"),
        (lambda step: replace(step, variables=step.variables[::-1]), "weights rise"),
    ],
)
def test_a_spoilt_search_is_rejected(spoil, complaint, tmp_path):
    (problem, _), path = packing(1), tmp_path / "proof.npz"
    fixbound.solve(problem, certificate=path, **SEARCHING)
    genuine = load(path)
    records = [
        replace(r, steps=tuple(spoil(s) if isinstance(s, Independent) else s for s in r.steps))
        for r in genuine.records
    ]
    assert complaint in verify(problem, resave(path, genuine, records=records)).message
