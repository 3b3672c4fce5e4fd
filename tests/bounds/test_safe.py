"""Any multipliers at all give a valid bound."""

import numpy as np
import pytest
from families import vertices

from fixbound.bounds.safe import Slack
from fixbound.bounds.subproblem import Subproblem
from fixbound.proof.steps import CONTINUOUS, TWO_VALUED, Dual
from fixbound.settings import LARGEST_CUT

SIZE = 9


@pytest.mark.parametrize("spoiler", [0, -5, 1e30, 1e300, np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("seed", range(4))
def test_poor_multipliers(seed, spoiler):
    rng = np.random.default_rng(seed)
    C = rng.integers(-9, 10, (SIZE, SIZE)).astype(float)
    C += C.T
    np.fill_diagonal(C, -abs(C.diagonal()))  # so a vertex is optimal
    kinds = np.where(np.arange(SIZE) % 2, CONTINUOUS, TWO_VALUED).astype(np.int8)
    cuts = np.full((12, LARGEST_CUT), -1, np.int32)
    for cut, k in zip(cuts, rng.choice([3, 5, 7], len(cuts)), strict=True):
        cut[:k] = 2 * np.sort(rng.choice(SIZE, k, replace=False)) + rng.integers(2, size=k)
    lam, d = rng.normal(size=len(cuts)), 20 * rng.normal(size=SIZE)
    lam[seed], d[seed] = spoiler, spoiler
    nothing = np.empty((0, SIZE))
    slack = Slack(Subproblem(C, kinds, nothing), Dual(cuts, lam, d, np.empty(0), nothing))
    points = vertices(SIZE)
    optimum = ((points @ C) * points).sum(axis=1).min()
    assert -np.inf < slack.best(1e-9).value <= optimum
    assert slack.reach(optimum + 1e-9) is None


@pytest.mark.parametrize("cut", [[2, 3, 4], [2, 2, 4], [0, 2], [0, 2, 4, 6], [0, 2, 2 * SIZE]])
def test_a_cut_that_is_not_valid_counts_for_nothing(cut):
    cuts = np.full((1, LARGEST_CUT), -1, np.int32)
    cuts[0, : len(cut)] = cut
    nothing, C = np.empty((0, SIZE)), np.zeros((SIZE, SIZE))
    dual = Dual(cuts, np.ones(1), np.zeros(SIZE), np.empty(0), nothing)
    slack = Slack(Subproblem(C, np.zeros(SIZE, np.int8), nothing), dual)
    assert not len(slack.dual.cuts)
    assert slack.best(1e-9).value <= 0
