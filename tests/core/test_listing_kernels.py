"""The searches that list points, and the checker's own, against enumeration."""

import itertools
import math

import numpy as np
import pytest

from fixbound._core.collect import block_floors, collect_below
from fixbound.bounds.decoding import decode
from fixbound.bounds.safe import Slack
from fixbound.bounds.subproblem import Subproblem
from fixbound.checker.dense import slack as checker
from fixbound.checker.dense.decode import decoded
from fixbound.checker.dense.multipliers import admit
from fixbound.checker.dense.region import Region
from fixbound.checker.listing.collect import points_below
from fixbound.proof.listing import Collect
from fixbound.proof.steps import Decode, Dual
from fixbound.search.listing.sums import Sums
from fixbound.system.clock import Clock


def case(seed):
    """A matrix, its points and their values, and a cutoff that leaves a few of them."""
    rng = np.random.default_rng(seed)
    size = 2 + seed % 11
    C = rng.integers(-3, 4, (size, size)) * 2.0 ** (seed % 3 * 18)
    C += C.T
    y = np.array([(1, *signs) for signs in itertools.product((1, -1), repeat=size - 1)], float)
    values = ((y @ C) * y).sum(axis=1)
    return C, y, values, np.sort(values)[min(len(y) - 1, 9)] + seed % 2


def rows_of(points):
    return sorted(map(tuple, points.tolist()))


@pytest.mark.parametrize("budget", [10, 10**6])
@pytest.mark.parametrize("seed", range(11))
def test_collecting_gives_the_points_below_the_cutoff(seed, budget):
    C, y, values, cutoff = case(seed)
    floors, _ = block_floors(C, budget)
    limits = cutoff, math.inf, len(y) + 1, 10**6
    masks, found, finished = collect_below(C, floors, None, np.empty(0), *limits)
    points = 1.0 - 2.0 * (masks[:, None] >> np.arange(len(C), dtype=np.uint64) & np.uint64(1))
    assert finished
    assert rows_of(points) == rows_of(y[values < cutoff])
    assert found.tolist() == ((points @ C) * points).sum(axis=1).tolist()
    step = Collect(np.arange(len(C)), floors[1:-1], cutoff)
    assert rows_of(points_below(Region.root(C, np.ones(len(C), bool)), step)) == rows_of(points)


@pytest.mark.parametrize("seed", range(33))
def test_decoding_gives_the_points_below_the_cutoff_whatever_the_dual(seed):
    C, y, values, cutoff = case(seed)
    rng, size = np.random.default_rng(seed), len(C)
    cuts = np.full((seed % 4 * 10, 9), -1, np.int32)
    for cut in cuts:
        count = rng.choice(np.arange(1, min(size, 9) + 1, 2))
        cut[:count] = 2 * rng.choice(size, count, replace=False) + rng.integers(2, size=count)
    lam = rng.random(len(cuts)) * np.abs(C).mean()
    dual = Dual(cuts, lam, C.diagonal().copy(), np.empty(0), np.empty((0, size)))
    subproblem = Subproblem(C, np.zeros(size, np.int8), np.empty((0, size)))
    bound = Slack(subproblem, dual).best(1e-3)
    found = decode(subproblem, bound, cutoff, 10**6, seed, Clock(None))
    assert found.complete

    region = Region.root(C, np.ones(size, bool))
    step, prove = Decode(found.order, cutoff), checker.ExactSlack if seed % 2 else checker.Slack
    blocks = decoded(region, step, admit(bound.dual, region), prove)
    theirs, ours = set(rows_of(np.vstack([y[:0], *blocks]))), set(rows_of(found.points))
    near = cutoff + 0.01 * (cutoff - bound.value) + 1e-5 * np.abs(C).sum()
    assert set(rows_of(y[values < cutoff])) <= theirs <= ours
    assert theirs <= set(rows_of(y[values < near]))


@pytest.mark.parametrize(
    ("size", "effort", "seconds", "complete"),
    [
        (17, 10**6, None, True),
        (17, 10**3, None, False),
        (17, 10**6, 0, False),
        (19, 10**7, None, False),
    ],
    ids=["finished", "effort", "clock", "room"],
)
def test_decoding_says_whether_it_has_given_up(size, effort, seconds, complete):
    C = np.zeros((size, size))
    subproblem = Subproblem(C, np.zeros(size, np.int8), C[:0])
    dual = Dual(np.empty((0, 9), np.int32), np.empty(0), -np.ones(size), np.empty(0), C[:0])
    bound = Slack(subproblem, dual).attempt(0)
    assert decode(subproblem, bound, 1, effort, 0, Clock(seconds)).complete == complete


@pytest.mark.parametrize("seed", range(12))
def test_the_smallest_sums_are_those_of_all_combinations(seed):
    rng = np.random.default_rng(seed)
    lists = [np.sort(np.append(0.0, rng.integers(6, size=rng.integers(5)))) for _ in range(5)]
    room, most = int(rng.integers(1, 60)), (3, math.inf)[seed % 2]
    everything = np.sort([sum(entries) for entries in itertools.product(*lists)])
    sums = Sums.smallest(lists, room, most)
    count = min(room, len(everything), np.count_nonzero(everything <= most) + 1)
    assert sums.totals.tolist() == everything[:count].tolist()
    choices = sums.choices(count)
    assert len(set(zip(*choices, strict=True))) == count
    assert (sum(map(np.take, lists, choices)) == sums.totals).all()
