"""What each kind of model gives the checker: a tree for each part, and how their bounds add up."""

import math
from collections.abc import Sequence, Sized
from dataclasses import dataclass
from fractions import Fraction
from typing import Protocol

from fixbound.proof.steps import Record

#: An exact number. It is a float only if it is infinite.
Value = Fraction | float


class Tree(Protocol):
    """Follows the records of one part."""

    @property
    def open(self) -> Sized:
        """The regions that are not closed."""

    def follow(self, record: Record) -> None:
        """Check a record and take its steps, or raise ``InvalidProof``."""

    def bound(self) -> Value:
        """A lower bound on the part's minimum. It is infinite if the part has no point."""


@dataclass(frozen=True)
class Forest:
    """The objective to minimise is at least ``constant`` plus ``unit`` times the parts' minima."""

    trees: Sequence[Tree]
    constant: Fraction
    unit: Fraction

    def bound(self) -> Value:
        """What the records so far prove."""
        bounds = [tree.bound() for tree in self.trees]
        if math.inf in bounds or -math.inf in bounds:
            return math.inf if math.inf in bounds else -math.inf
        return self.constant + self.unit * sum(bounds)
