"""The frontier and the forecast, on made-up trees whose nodes cost nothing to process."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from types import SimpleNamespace

import numpy as np
import pytest

import fixbound
from fixbound import Settings, generate
from fixbound.node.node import Incumbent, Job, Node, Outcome
from fixbound.search import frontier
from fixbound.search.forecast import Forecast
from fixbound.search.tree import Tree
from fixbound.system import memory

MB = 2**20


@dataclass(frozen=True, eq=False, kw_only=True)
class ToyNode(Node):
    warm: bool = True
    size = 0

    @property
    def nbytes(self):
        return MB // (10 if self.warm else 1000)

    def cold(self):
        return replace(self, warm=False)

    def check(self, part):
        raise NotImplementedError


def steps(gap, **settings):
    """Search a tree in which each level gains about 1, and yield it with each node."""
    part = SimpleNamespace(tolerance=SimpleNamespace(target=lambda value, _: value))
    best, root = Incumbent(gap, np.zeros(1)), ToyNode(part=0, bound=0.0, estimate=0.0)
    tree = Tree(Job((part,), Settings(**settings), 0, False), [root], [best])
    while (node := tree.take()) is not None:
        bound = node.bound + 0.5 + hash((1.5, *node.path)) % 1009 / 1009
        paths = [node.path + bytes([k]) for k in range(2 * (bound < gap))]
        children = tuple(ToyNode(part=0, path=p, bound=bound, estimate=bound) for p in paths)
        tree.absorb(node, Outcome(children, math.inf, best, Counter(nodes=1), None))
        yield tree, node


def held(tree):
    return sum(node.nbytes for node in tree.waiting) / MB


def test_the_bound_rises_while_the_budget_is_full():
    bounds, cold = [], 0
    for count, (tree, node) in zip(range(1500), steps(40, memory=3), strict=False):
        cold += not node.warm
        if count % 250 == 249:
            assert 2.4 < held(tree) < 3.8  # the nodes of a plunge come on top
            bounds += tree.bounds()
    assert (np.diff(bounds) > 0).all()
    assert 0 < cold < 150


@pytest.mark.parametrize("megabytes", [0, 0.02, 1])
def test_any_budget_gives_the_same_tree_and_is_kept(megabytes):
    paths = []
    for tree, node in steps(8, memory=megabytes):
        paths.append(node.path)
        assert held(tree) < megabytes + 0.1 * (len(node.path) + 4)
    assert sorted(paths) == sorted(node.path for _, node in steps(8))


def test_the_default_budget_is_a_share_of_what_is_available(monkeypatch):
    tree, most = None, 0
    monkeypatch.setattr(memory, "available", lambda: (60 - held(tree)) * MB)
    for _, (tree, _) in zip(range(500), steps(40), strict=False):
        most = max(most, held(tree))
    assert most == pytest.approx(60 * frontier.AVAILABLE_SHARE, abs=1)


def test_a_real_search_with_compact_and_cold_nodes(case, files):
    settings = replace(case.settings, memory=0.02)
    case.solve(**files, settings=settings, node_limit=12)
    case.check_proven(case.solve(**files, settings=settings, resume=True), files["certificate"])


@pytest.mark.parametrize("search", ["best", "depth", "breadth"])
def test_the_forecast_is_near_from_early_on(search):
    forecast, said = None, []
    for count, (tree, _) in enumerate(steps(10, search=search), start=1):
        forecast = forecast or Forecast(tree)
        said.append(forecast.remaining(float(count)))
    assert (said[0], said[-1]) == (None, 0)
    for share in (0.05, 0.2, 0.5):
        done = int(share * len(said))
        assert 1 / 4 < said[done] / (len(said) - done) < 4


def test_a_callback_gets_the_forecast(cut):
    seen = []
    fixbound.solve(generate.g05(36), settings=cut.settings, threads=1, callback=seen.append)
    assert (seen[0].remaining, seen[-1].remaining) == (None, 0)
    assert seen[len(seen) // 2].remaining > 0
