"""What a list's records prove about the points that it leaves out. See ``docs/listing.md``."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from fixbound.checker.dense.forest import open_dense, preamble_in
from fixbound.checker.dense.presolve import component_of, links_of
from fixbound.checker.dense.slack import ExactSlack, Slack
from fixbound.checker.dense.tree import Tree
from fixbound.checker.expansion import expanded
from fixbound.checker.forest import Forest, Value
from fixbound.checker.listing.points import lowered_pieces, require_points
from fixbound.checker.listing.tree import ListingTree, packed
from fixbound.checker.point import exact_value
from fixbound.checker.reader import Certificate
from fixbound.checker.verdict import require
from fixbound.proof.steps import MIRROR, Preamble
from fixbound.system.arrays import Floats, Mask

if TYPE_CHECKING:
    from fixbound.problem import Problem


@dataclass(frozen=True)
class ListingForest(Forest):
    """The *known* points are the listed ones and the spares."""

    problem: "Problem"
    points: Floats
    #: The stated value of each listed point.
    stated: Floats
    spares: Floats
    #: For each part, the sorted values of the known points' distinct shares in it.
    shares: Sequence[Floats]
    #: The components that can be negated, and so double the number of points.
    mirrors: int
    #: The sum over the parts at each known point: the listed ones, and then the spares.
    totals: Floats

    def optimum(self) -> Value:
        """A lower bound on the objective to minimise, over all points."""
        return self._scaled(sum(self._lows([tree.bound() for tree in self.trees])))

    def bound(self) -> Value:
        """A lower bound on the objective to minimise, over the points that are not listed."""
        rests = [tree.bound() for tree in self.trees]
        lows = self._lows(rests)
        if math.inf in lows:
            return math.inf
        lacking = min((rest - low for rest, low in zip(rests, lows, strict=True)), default=math.inf)
        least = self._scaled(min(sum(lows) + lacking, self._least_unknown()))
        sense = -1 if self.problem.maximize else 1
        for spare, total in zip(self.spares, self.totals[len(self.stated) :], strict=True):
            if self._scaled(int(total)) < least:
                least = min(least, sense * exact_value(self.problem, spare)[0])
        return least

    def summary(self, best: Value, rest: float) -> str:
        """In words, from the first point's value and a bound on the rest, both to minimise."""
        values, bound = self.stated, (-rest if self.problem.maximize else rest) + 0.0
        listed = f"the list has {len(values):,} distinct feasible point{'s' * (len(values) != 1)}"
        if len(values):
            listed += f", with values from {float(values.min())!r} to {float(values.max())!r}"
        if rest == math.inf:
            return f"{listed}, and there is no other"
        optima = "so it has every optimum" if rest > best else "so it may lack an optimum"
        return f"{listed}, and no other is better than {bound!r}, {optima}"

    def _scaled(self, total: Value) -> Value:
        return total if total == math.inf else self.constant + self.unit * total

    def _lows(self, rests: list[Value]) -> list[Value]:
        pairs = zip(rests, self.shares, strict=True)
        return [min([rest, *map(Fraction, values[:1])]) for rest, values in pairs]

    def _least_unknown(self) -> Value:
        """The least sum at a point that is not known, but whose shares all are."""
        room, sums = len(self.totals) + 1, np.zeros(1)
        for values in [*self.shares, *[np.zeros(2)] * self.mirrors]:
            few, many = sorted((sums, values), key=len)
            # At least (i + 1) (j + 1) sums are no larger than that of the entries i and j.
            rows = (many[: room // (j + 1)] + value for j, value in enumerate(few))
            sums = np.sort(np.concatenate([np.empty(0), *rows]), kind="stable")[:room]
        known = np.append(np.sort(self.totals), np.inf)[: len(sums)]
        return min(map(Fraction, sums[sums < known][:1]), default=math.inf)


def open_listing(problem: "Problem", certificate: Certificate, exact: bool) -> ListingForest:
    """Check the points, tie the matrix to the problem, and split each point over the parts."""
    points, spares = (certificate.array(name, "<f8", 2) for name in ("points", "spares"))
    stated, preamble = certificate.array("values", "<f8", 1), preamble_in(certificate)
    require((preamble.reductions[:, :1] == MIRROR).all(), "presolve keeps only some of the optima")
    general = (problem.integer & ~problem.binary).any()
    pieces = expanded(problem, one_to_one=True, same_tolerance=False) if general else problem
    dense = open_dense(pieces, preamble, exact)
    lowered = np.vstack([lowered_pieces(problem, pieces, x) for x in (points, spares)])
    require_points(problem, points, stated)
    first = np.empty((0, problem.n)) if certificate.x is None else certificate.x[None]
    require(np.array_equal(first, points[:1]), "the list does not start with the best point")
    require(len(np.unique(packed(lowered))) == len(lowered), "a point is listed twice")

    negative = np.column_stack([np.zeros(len(lowered), bool), lowered])
    mirrors, parts = _unmirror(negative, preamble, pieces.lower < pieces.upper)
    trees, shares, totals = [], [], np.zeros(len(negative))
    for tree, vertices in zip(dense.trees, [*parts, [0]], strict=False):
        assert isinstance(tree, Tree)
        own = negative[:, vertices]
        keys, firsts, places = np.unique(packed(own), return_index=True, return_inverse=True)
        y = 1.0 - 2.0 * own[firsts]
        values = ((y @ tree.root.part) * y).sum(axis=1)
        trees.append(ListingTree(tree.root, ExactSlack if exact else Slack, keys))
        shares.append(np.sort(values))
        totals += values[places]
    known = points, stated, spares, shares, mirrors, totals
    return ListingForest(trees, dense.constant, dense.unit, problem, *known)


def _unmirror(negative: Mask, preamble: Preamble, free: Mask) -> tuple[int, list[list[int]]]:
    """Negate each mirrored component where its variable is -1.

    Returns how many of them give a second point, and the vertices of each part.
    """
    C, mirrors = preamble.matrix.copy(), 0
    links, _ = links_of(None if preamble.constraints is None else preamble.constraints[0], len(C))
    present, turned = np.ones(len(C), bool), np.zeros(len(C), bool)
    for i in preamble.reductions[:, 1].tolist():
        members = component_of(C, links, i)
        require(not turned[members].any(), "a component is mirrored twice")
        negative[:, members] ^= negative[:, [i]]
        mirrors += len(members) > 1 or bool(free[i - 1])
        turned[members], present[i] = True, False
        C[i] = C[:, i] = 0
    parts = []
    for first in range(1, len(C)):
        if present[first]:
            parts.append([0, *(i for i in component_of(C, links, first) if present[i])])
            present[parts[-1]] = False
    return mirrors, parts
