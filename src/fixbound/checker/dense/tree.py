"""Follows the minimiser of one part through its records, step by step."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from fixbound.checker.dense.backtracking import require_exhausted
from fixbound.checker.dense.decode import decoded
from fixbound.checker.dense.independent_sets import require_light
from fixbound.checker.dense.multipliers import HUGE, Multipliers, admit, require_diagonal
from fixbound.checker.dense.region import Region, unsigned
from fixbound.checker.dense.slack import Slack
from fixbound.checker.dyadic import Dyadic
from fixbound.checker.forest import Value
from fixbound.checker.schedule import meanwhile
from fixbound.checker.verdict import InvalidProof, require
from fixbound.proof import steps as proof
from fixbound.proof.steps import CONTINUOUS, INTERIOR, TWO_VALUED
from fixbound.system.arrays import Floats

#: The format's limit on the variables of an enumerated region.
LARGEST_ENUMERATION = 24
#: The same under constraints, which have a limit on the points too.
LARGEST_CONSTRAINED = 72

#: Values of an enumeration that are held at once. More leave the cache, fewer cost calls.
BLOCK = 2**16
#: The steps that go through the points of a region.
SEARCHES = (proof.Enumerate, proof.Backtrack, proof.Independent, proof.Decode)


class Tree:
    """The minimiser is in an open region and meets its bound, or is no lower than ``least``."""

    def __init__(self, root: Region, prove: type[Slack]) -> None:
        self.root, self.prove = root, prove
        diagonal = np.diag(root.part)
        bound = np.abs(diagonal).sum() - np.abs(root.part).sum() + diagonal[root.two_valued].sum()
        self.open: dict[bytes, tuple[Region, Value]] = {b"": (root, Fraction(bound))}
        self.least: Value = math.inf
        #: Regions at or below an enumeration. Another one there would only cost time.
        self._enumerated: set[bytes] = set()

    def follow(self, record: proof.Record) -> None:
        """Check a record and take its steps."""
        require(record.path in self.open, "its region is not open")
        walk = Walk(*self.open.pop(record.path), self)
        for number, step in enumerate(record.steps, start=1):
            if isinstance(step, proof.Branch | proof.Close):
                require(number == len(record.steps), "a step follows the end of its region")
                if isinstance(step, proof.Close):
                    self.discard(walk.bound)
                else:
                    for k, child in enumerate(_children(walk.region, step.i, step.j)):
                        self.open[record.path + bytes([k])] = child, walk.bound
                        if record.path in self._enumerated:
                            self._enumerated.add(record.path + bytes([k]))
                self._enumerated.discard(record.path)
                return
            if isinstance(step, SEARCHES):
                if record.path in self._enumerated:
                    continue
                self._enumerated.add(record.path)
            self.take(walk, step)
        self.open[record.path] = replace(walk.region), walk.bound  # a copy, without its matrix

    def take(self, walk: "Walk", step: proof.Step) -> None:
        """Take a step that leaves its region open."""
        walk.take(step)

    def discard(self, bound: Value) -> None:
        """Stop following some points, whose values are at least ``bound``."""
        self.least = min(self.least, bound)

    def bound(self) -> Value:
        """A lower bound on the part's minimum."""
        least = min([self.least, *(bound for _, bound in self.open.values())])
        falling = np.minimum(np.diag(self.root.part), 0)[self.root.two_valued]
        if least > int(np.abs(self.root.part).sum()) + 2 * int(falling.sum()):
            return math.inf  # no point of the box has such a value
        if not self.root.two_valued.all():
            return least
        edges = self.root.part.astype(np.int64)
        anchor = int(edges.sum())
        np.fill_diagonal(edges, 0)
        step = 4 * math.gcd(2 * np.gcd.reduce(edges, axis=None), np.gcd.reduce(edges.sum(axis=1)))
        return Fraction(anchor + (step and step * math.ceil((least - anchor) / step)))


class Walk:
    """A region and its bound, as the steps of one record change them."""

    def __init__(self, region: Region, bound: Value, tree: Tree) -> None:
        self.region, self.bound, self.tree = region, bound, tree
        self.latest: Multipliers | None = None

    def take(self, step: proof.Step) -> None:
        """Check a step and apply it."""
        match step:
            case proof.Bound():
                with meanwhile():
                    self.latest = admit(step.dual, self.region)
                    self.bound = max(self.bound, self.tree.prove(self.latest).floor)
            case proof.Enumerate():
                with meanwhile():
                    self.bound = max(self.bound, _least_over_signs(self.region))
            case proof.Backtrack():
                require_exhausted(self.region, step)
                self.bound = max(self.bound, Fraction(step.bound))
            case proof.Independent():
                require_light(self.region, step)
                self.bound = max(self.bound, Fraction(step.bound))
            case proof.Decode():
                with meanwhile():
                    self._decode(step)
            case proof.Monotone():
                self._monotone(step)
            case proof.TwoValued():
                self._two_valued(step)
            case proof.SlackFix():
                self._slack_fix(step)
            case proof.Agreement():
                self._agreement(step)
            case proof.GradientFix():
                self._gradient_fix(step)
            case proof.Propagate():
                merged = self.region.merged(step.variables, step.images)
                self.region.constraints.require_merges(step.variables, step.images, step.rows)
                self.region = merged
            case proof.Infeasible():
                widths = self.region.constraints.widths
                require(0 <= step.row < len(widths) and widths[step.row] < 0, "a row can be met")
                self.bound = math.inf
            case _:
                raise InvalidProof("a step belongs to another kind of model")

    def _discard(self, bound: Value) -> None:
        self.tree.discard(max(self.bound, bound))

    def _discard_where(self, trial: Floats, dual: proof.Dual) -> None:
        self._discard(self.tree.prove(admit(dual, self.region, trial)).floor)

    def _decode(self, step: proof.Decode) -> None:
        least = step.cutoff
        for points in decoded(self.region, step, self.latest, self.tree.prove):
            least = min(least, ((points @ self.region.C) * points).sum(axis=1).min())
        self.bound = max(self.bound, Fraction(least))

    def _monotone(self, step: proof.Monotone) -> None:
        region, C = self.region, self.region.C
        i, s = unsigned(step.fixed)
        region.require_variables(i)
        held = region.constrained and np.isin(i, region.constraints.matrix.columns).any()
        require(not held, "a monotone variable is in a row")
        others = np.abs(C[i, 1:]).sum(axis=1) - region.two_valued[i] * np.abs(C[i, i])
        require((-s * C[i, 0] > others).all(), "a fixed variable is not monotone")
        self.region = region.fixed(step.fixed)

    def _two_valued(self, step: proof.TwoValued) -> None:
        region, variables, interior = self.region, step.variables, self.region.interior
        self.region = region.marked(variables, TWO_VALUED)
        require(step.witnesses.size == len(variables) * len(interior), "a witness is misshapen")
        require((np.abs(step.witnesses) <= HUGE).all(), "a witness is NaN or out of range")
        v = Dyadic.of(step.witnesses.reshape(len(variables), len(interior)))
        inner = Dyadic.of(region.C[np.ix_(interior, interior)])
        cross = Dyadic.of(2 * region.C[np.ix_(variables, interior)])
        terms = (v @ inner + cross) * v
        for k, i in enumerate(variables):
            require(terms[k].sum() + int(region.C[i, i]) <= 0, "a witness has positive curvature")

    def _slack_fix(self, step: proof.SlackFix) -> None:
        region, latest = self.region, self.latest
        self.region = region.merged(step.variables, step.images)
        # Every merge shortens d, so equal lengths mean that the dual is still about this matrix.
        if latest is None or len(latest.d) != len(region.kinds):
            raise InvalidProof("no dual is at hand for fixing")
        require(len(step.reaches) == len(step.variables), "each merged variable needs one reach")
        require(
            (np.abs([step.shift, *step.reaches]) <= HUGE).all(), "a shift or reach is not finite"
        )
        if not len(step.variables):
            return
        a = np.zeros((len(step.variables), len(region.kinds)))
        reaches = []
        for row, i, j, s, r in zip(
            a, step.variables, *unsigned(step.images), step.reaches, strict=True
        ):
            if region.kinds[i] == TWO_VALUED:
                row[i], row[j] = 1, -s
                reaches.append(Fraction(2))
            else:
                require(j == 0, "a continuous variable is merged into another variable")
                row[:] = s * region.C[i]
                row[0] += r
                reaches.append(Fraction(row[0]) - Fraction(s * region.C[i, 0]))  # r, as rounded
        d = latest.d - step.shift
        require_diagonal(d, region)
        slack = self.tree.prove(replace(latest, d=d))
        self._discard(slack.floor + slack.rise(a, reaches))

    def _agreement(self, step: proof.Agreement) -> None:
        region, count = self.region, len(step.vertices)
        variables, signs = unsigned(step.vertices)
        region.require_variables(variables, TWO_VALUED)
        require(0 <= step.least <= count, "an agreement asks for an impossible count")
        total, one = np.zeros((2, len(region.kinds)))
        total[variables], one[0] = signs, 1
        self._discard_where((2 * (step.least - 1) - count) * one - total, step.dual)
        if step.least == count:
            self.region = region.fixed(step.vertices)
        else:
            row = total + (count - 2 * step.least) * one
            self.region = replace(region, rows=np.vstack([region.rows, row]))

    def _gradient_fix(self, step: proof.GradientFix) -> None:
        i, s = unsigned([step.vertex])
        self.region.require_variables(i, CONTINUOUS)
        self._discard_where(s * self.region.C[i], step.dual)
        self.region = self.region.fixed([step.vertex])


def _children(region: Region, i: int, j: int) -> list[Region]:
    """Regions that together cover this one."""
    require(0 <= j < i, "a branching needs j < i")
    children = [region.merged([i], [2 * j]), region.merged([i], [2 * j + 1])]
    if region.kinds[i] != TWO_VALUED:
        require(j == 0, "a continuous variable is branched against another variable")
        children.append(region.marked([i], INTERIOR))
    return children


def _least_over_signs(region: Region) -> Value:
    """The least ``y'Cy``. Each sum that occurs is a signed sum of entries, and so is exact."""
    C, m = region.C, len(region.kinds)
    require(region.two_valued.all(), "an enumerated variable is not two-valued")
    if region.constrained:
        require(m - 1 <= LARGEST_CONSTRAINED, "too many variables are enumerated")
        points = region.constraints.points()
        return Fraction(((points @ C) * points).sum(axis=1).min()) if len(points) else math.inf
    require(m - 1 <= LARGEST_ENUMERATION, "too many variables are enumerated")
    half = m // 2 + 1
    heads, tails = _signs(half)[::2], _signs(m - half)
    head_values = ((heads @ C[:half, :half]) * heads).sum(axis=1)
    tail_values = ((tails @ C[half:, half:]) * tails).sum(axis=1)
    left = np.column_stack([2 * heads @ C[:half, half:], head_values, np.ones(len(heads))])
    right = np.vstack([tails.T, np.ones(len(tails)), tail_values])
    rows = BLOCK // len(tails)
    return Fraction(min((left[k : k + rows] @ right).min() for k in range(0, len(left), rows)))


def _signs(count: int) -> Floats:
    """Every vector of signs. The first entry is 1 in the even rows."""
    return 1.0 - 2.0 * (np.arange(2**count)[:, None] >> np.arange(count) & 1)
