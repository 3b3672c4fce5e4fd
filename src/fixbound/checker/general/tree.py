"""Follows a minimiser through the boxes of a general model, step by step."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from fixbound.checker.decoding import decode
from fixbound.checker.dyadic import Dyadic
from fixbound.checker.forest import Forest, Value
from fixbound.checker.general import far, linear
from fixbound.checker.general.dual import Identity
from fixbound.checker.general.numbers import Ball, Exact, Numbers
from fixbound.checker.general.region import Data, Region, is_whole
from fixbound.checker.general.sieve import sieve
from fixbound.checker.reader import Certificate
from fixbound.checker.verdict import InvalidProof, require
from fixbound.proof import general as proof
from fixbound.proof.layout import LENGTH
from fixbound.proof.steps import Close, Record, Step

if TYPE_CHECKING:
    from fixbound.problem import Problem


def open_general(problem: "Problem", certificate: Certificate, exact: bool) -> Forest:
    """Check the steps that make the box finite."""
    tree = Tree(Data(problem), Exact if exact else Ball)
    tree.follow(decode(certificate.array("opening", "|u1", 1).tobytes()[LENGTH.size :]))
    offset = Fraction(-problem.offset if problem.maximize else problem.offset)
    return Forest([tree], offset, Fraction(1))


class Tree:
    """The minimiser is in an open region and meets its bound, or is no lower than ``least``."""

    def __init__(self, data: Data, numbers: type[Numbers]) -> None:
        self.data, self.numbers = data, numbers
        root = Region(data, data.lower, data.upper, np.zeros(len(data.c), bool))
        self.open: dict[bytes, tuple[Region, Value]] = {b"": (root, -math.inf)}
        self.least: Value = math.inf

    def follow(self, record: Record) -> None:
        """Check a record and take its steps."""
        require(record.path in self.open, "its region is not open")
        walk = _Walk(*self.open.pop(record.path), self)
        for number, step in enumerate(record.steps, start=1):
            if isinstance(step, Close | proof.Split | proof.Trisect):
                require(number == len(record.steps), "a step follows the end of its region")
                if isinstance(step, Close):
                    self.least = min(self.least, walk.bound)
                else:
                    for k, child in enumerate(_children(walk.region, step)):
                        self.open[record.path + bytes([k])] = child, walk.bound
                return
            walk.take(step)
        bound = walk.bound if record.path else max(walk.bound, _trivial_bound(walk.region))
        self.open[record.path] = replace(walk.region), bound  # a copy, without its rows

    def bound(self) -> Value:
        """A lower bound on the minimum."""
        least = min([self.least, *(bound for _, bound in self.open.values())])
        step = _lattice_step(self.data)
        return least if isinstance(least, float) or not step else step * math.ceil(least / step)


class _Walk:
    """A region and its bound, as the steps of one record change them."""

    def __init__(self, region: Region, bound: Value, tree: Tree) -> None:
        self.region, self.tree = region, tree
        self.bound = math.inf if region.empty else bound
        self.latest: Identity[Any] | None = None

    def take(self, step: Step) -> None:
        require(not self.region.empty, "a step is taken in an empty region")
        region, latest, self.latest = self.region, self.latest, None
        match step:
            case proof.Tighten():
                self.region = linear.tighten(region, step)
            case proof.Refute():
                linear.refute(region, step)
                self.bound = math.inf
            case proof.Enclose():
                self.region = linear.enclose(region, step)
            case proof.Confine():
                self.region = far.confine(region, step, self.tree.numbers)
                self._discard(step.bound)
            case proof.Dual():
                self.latest = Identity(region, step, self.tree.numbers)
                require(step.weight or self.latest.bound > 0, "a dual does not refute its region")
                self.bound = max(self.bound, self.latest.bound if step.weight else math.inf)
            case proof.Narrow():
                if latest is None:
                    raise InvalidProof("no dual is at hand for narrowing")
                self.region = region.limited(step.limits, step.values)
                latest.check_narrowing(step)
                self._discard(step.bound)
            case proof.Sieve():
                if latest is None:
                    raise InvalidProof("no dual is at hand for a sieve")
                self.bound = max(self.bound, sieve(latest, step))
            case proof.Evaluate():
                self.bound = max(self.bound, linear.evaluate(region))
            case _:
                raise InvalidProof("a step belongs to another kind of model")
        if self.region.empty:
            self.bound = math.inf

    def _discard(self, bound: float) -> None:
        self.tree.least = min(self.tree.least, max(self.bound, Fraction(bound)))


def _children(region: Region, step: proof.Split | proof.Trisect) -> list[Region]:
    """Regions that together cover this one."""
    data, i = region.data, step.i
    require(0 <= i < len(data.c), "a variable does not exist")
    require(np.isfinite([region.lower, region.upper]).all(), "an infinite box is branched")
    below, above = (np.array([limit], np.int32) for limit in (2 * i + 1, 2 * i))
    if isinstance(step, proof.Trisect):
        require(data.uncoupled[i], "a trisected variable is discrete, or in a row")
        inside = replace(region, stationary=region.stationary | (np.arange(len(data.c)) == i))
        return [
            region.limited(below, region.lower[[i]]),
            region.limited(above, region.upper[[i]]),
            inside,
        ]
    apart = data.two_valued[i] or (data.integer[i] and abs(step.value) <= proof.LARGEST_WHOLE)
    value = np.array([step.value])
    start = np.nextafter(value, np.inf) if apart else value
    return [region.limited(below, value), region.limited(above, start)]


def _trivial_bound(region: Region) -> Value:
    """Every term at its worst."""
    reach = np.maximum(-region.lower, region.upper)
    if not np.isfinite(reach).all():
        return -math.inf
    data, r = region.data, Dyadic.of(reach)
    return -(((Dyadic.of(np.abs(data.Q)) @ r).scaled(-1) + Dyadic.of(np.abs(data.c))) * r).sum()


def _lattice_step(data: Data) -> Fraction:
    """What divides every value, if all variables are whole; and otherwise 0.

    The terms of x are ``Q_ii`` times the whole ``x (x - 1) / 2``, and ``(c_i + Q_ii / 2) x``.
    """
    ends = data.two_valued | (data.lower == data.upper)
    if not (data.integer | (ends & is_whole(data.lower) & is_whole(data.upper))).all():
        return Fraction(0)
    linear = Dyadic.of(data.c) + Dyadic.of(data.Q.diagonal()).scaled(-1)
    terms = Exact.join([Exact(linear), Exact.of(np.unique(data.Q))], 0).value
    return math.gcd(*terms.ints.tolist()) * Fraction(2) ** terms.exponent
