"""Replays the reductions of a graph in Python's integers. None of them raises the minimum."""

from collections import defaultdict
from itertools import combinations

import numpy as np

from fixbound.checker.sparse.graph import Graph
from fixbound.checker.verdict import require
from fixbound.system.arrays import Ints, Longs


class Presolve:
    """A graph as it changes, and the constant that has left it."""

    def __init__(self, edges: Ints, weights: Longs) -> None:
        self.constant = 0
        self._around: defaultdict[int, dict[int, int]] = defaultdict(dict)
        self._strength: defaultdict[int, int] = defaultdict(int)
        for i, j, weight in zip(*edges.tolist(), weights.tolist(), strict=True):
            self._add(i, j, weight)

    def replay(self, steps: Ints) -> None:
        """Check and take each step."""
        require(steps.shape[1] == 4, "a reduction needs four numbers")
        for i, image, p, q in steps.tolist():
            if p or q:
                self._merge(i, image >> 1, -1 if image & 1 else 1, p, q)
            else:
                self._replace_star(i)

    def kernel(self, size: int, shift: int) -> Graph:
        """What is left, rounded to even multiples of ``2**shift``. The constant pays for that."""
        require(0 <= shift < 64, "the shift is out of range")
        rows = []
        for i, around in sorted(self._around.items()):
            for j in sorted(j for j in around if j > i):
                rounded = 2 * (around[j] + 2**shift >> shift + 1)
                self.constant -= abs(around[j] - (rounded << shift))
                rows += [(i, j, rounded)] if rounded else []
        require(sum(abs(row[2]) for row in rows) < 2**52, "the weights are too large")
        return Graph(size, *np.array(rows, np.int64).reshape(-1, 3).T)

    def _merge(self, i: int, j: int, s: int, p: int, q: int) -> None:
        """Where ``y_i != s y_j``, a flip of one or of the other does not raise the value."""
        mine, theirs = self._around[i], self._around[j]
        require(j in mine and p >= 0 and q >= 0, "a merge needs an edge and two shares")
        difference = q * (self._strength[j] - abs(mine[j]))
        for k in mine.keys() - {j}:
            other = theirs.get(k, 0)
            difference += abs(p * mine[k] - q * s * other) - q * abs(other)
        require(-(p + q) * s * mine[j] >= difference, "a merged edge is too light")
        for k, weight in self._remove(i).items():
            if k == j:
                self.constant += s * weight
            else:
                self._add(j, k, s * weight)

    def _replace_star(self, i: int) -> None:
        """The least of a vertex's three terms is at least a triangle on its neighbours."""
        star = self._remove(i)
        require(len(star) == 3, "a star needs three edges")
        half = sum(map(abs, star.values())) // 2
        pairs = {}
        for j, k in combinations(star, 2):
            third = sum(abs(weight) for end, weight in star.items() if end not in (j, k))
            pairs[j, k] = (half - third) * (-1 if star[j] * star[k] > 0 else 1)
            self._add(j, k, pairs[j, k])
        (a, b, c), (ab, ac, bc) = star.values(), pairs.values()
        self.constant += min(
            -abs(a + b * s + c * t) - ab * s - ac * t - bc * s * t for s in (1, -1) for t in (1, -1)
        )

    def _remove(self, i: int) -> dict[int, int]:
        around = dict(self._around[i])
        for k, weight in around.items():
            self._add(i, k, -weight)
        del self._around[i]
        return around

    def _add(self, i: int, j: int, change: int) -> None:
        old = self._around[i].get(j, 0)
        for a, b in ((i, j), (j, i)):
            self._strength[a] += abs(old + change) - abs(old)
            self._around[a][b] = old + change
            if not old + change:
                del self._around[a][b]
