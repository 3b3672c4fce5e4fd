"""Estimates the time that a search still needs, from how its open nodes have changed.

A node whose relaxation falls short of closing it by ``g`` is taken to cost ``exp(rate * g) - 1``
average nodes, with all that is below it. The rate is the one by which the nodes that were open
halfway through the run cost as much as those that are open now, together with those done since.
"""

from dataclasses import dataclass

import numpy as np

from fixbound.search.tree import Tree
from fixbound.system.arrays import Floats, Ints

#: Nodes of this run before the state counts, as the first say little about the rest.
WARM_UP = 4
#: The growth of the count of nodes between two fits: an estimate's age, against its cost.
GROWTH = 1.05
#: In average nodes, the cost of one that is as good as closed.
LEAST_COST = 0.1
#: The logarithm of the largest subtree that is considered, and the halvings that find the rate.
STEEPEST, BISECTIONS = 60.0, 24


@dataclass(frozen=True, eq=False)
class _State:
    seconds: float
    nodes: int
    #: The part, safe bound and estimate of each open node.
    parts: Ints
    bounds: Floats
    estimates: Floats

    def shortfalls(self, targets: Floats) -> Floats:
        """Of those that today's targets leave open."""
        own = targets[self.parts]
        return np.maximum(own - self.estimates, 0)[self.bounds < own]


class Forecast:
    """Follows one tree through one run."""

    def __init__(self, tree: Tree) -> None:
        self._tree, self._first = tree, tree.stats["nodes"]
        self._states: list[_State] = []
        self._remaining: float | None = None

    def remaining(self, seconds: float) -> float | None:
        """The seconds to go at this time of the run, or None if the tree does not tell."""
        tree = self._tree
        if tree.infeasible or not (tree.waiting or tree.taken):
            return 0.0
        nodes = tree.stats["nodes"] - self._first
        if nodes < WARM_UP or any(incumbent.point is None for incumbent in tree.incumbents):
            return None
        if self._states:
            last = self._states[-1]
            age, known = seconds - last.seconds, self._remaining
            if nodes < GROWTH * last.nodes and (known is None or age <= known / 2):
                return None if known is None else known - age
        self._remaining = self._fit(seconds, nodes)
        return self._remaining

    def _fit(self, seconds: float, nodes: int) -> float | None:
        tree, states = self._tree, self._states
        if any(not (node.path or node.visits) for node in tree.open_nodes()):
            return None  # a part without a relaxation may hide anything
        rows = [(node.part, node.bound, node.estimate) for node in tree.open_nodes()]
        parts, bounds, estimates = np.array(rows, float).T
        if states and nodes == states[-1].nodes:
            states.pop()
        states.append(now := _State(seconds, nodes, parts.astype(np.int32), bounds, estimates))
        while len(states) > 1 and states[1].nodes <= nodes / 2:
            del states[0]
        if (then := states[0]).nodes > nodes / 2:
            return None
        incumbents = map(tree.incumbent, range(len(tree.job.parts)))
        pairs = zip(tree.job.parts, incumbents, strict=True)
        targets = np.array([part.tolerance.target(it.value, it.elsewhere) for part, it in pairs])
        done = now.nodes - then.nodes
        cost = cost_to_go(then.shortfalls(targets), now.shortfalls(targets), done)
        return None if cost is None else cost * (now.seconds - then.seconds) / done


def cost_to_go(earlier: Floats, latest: Floats, done: int) -> float | None:
    """In average nodes, from the shortfalls at two times and the nodes that were done between."""
    largest = max(earlier.max(initial=0), latest.max(initial=0))

    def cost(shortfalls: Floats, rate: float) -> float:
        return float((np.expm1(shortfalls * (rate / largest)) + LEAST_COST).sum())

    if not 0 < largest < np.inf:
        return None
    low, high = 0.0, STEEPEST
    for _ in range(BISECTIONS):
        rate = (low + high) / 2
        low, high = (rate, high) if cost(earlier, rate) - cost(latest, rate) < done else (low, rate)
    return cost(latest, high) if high < STEEPEST else None
