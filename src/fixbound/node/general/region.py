"""A node while it is processed. Every change of its box or bound goes with a step of the proof."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fixbound.bounds.general import linear, narrowing
from fixbound.bounds.general.program import Box
from fixbound.bounds.general.safe import Slack
from fixbound.bounds.general.sieve import Sifted
from fixbound.model.general.model import GeneralPart
from fixbound.node.general.node import GeneralNode
from fixbound.proof.general import LARGEST_WHOLE, Evaluate, Narrow, Refute, Split, Tighten, Trisect
from fixbound.proof.steps import Close, Step
from fixbound.system.arrays import Floats

#: Rounds of propagation. Rows can push each other's bounds on for ever.
MOST_ROUNDS = 25

Narrowing = Callable[[Slack, float], Narrow | None]


class Region:
    """The box, its safe bound, and the least bound of what has been cut off it."""

    def __init__(self, node: GeneralNode, part: GeneralPart, certify: bool) -> None:
        self.node, self._part, self._certify = node, part, certify
        self.box = Box(part.program, node.lower, node.upper, node.stationary)
        self.bound = math.inf if self.box.empty else node.bound
        self.settled = math.inf
        #: The latest local minimum of the box.
        self.minimum = node.point
        self.steps: list[Step] = []

    def propagate(self) -> None:
        """Tighten the box by single rows."""
        for _ in range(MOST_ROUNDS):
            if self.bound == math.inf or (step := linear.propagate(self.box)) is None:
                return
            self.tighten(step)

    def tighten(self, step: Tighten | Refute) -> None:
        """Take a step that has been shown to hold."""
        self.steps.append(step)
        if isinstance(step, Tighten):
            self.box = linear.limited(self.box, step.limits, step.values)
        if isinstance(step, Refute) or self.box.empty:
            self.bound = math.inf

    def prove(self, slack: Slack, cutoff: float, method: Narrowing = narrowing.narrow) -> None:
        """Raise the bound, and cut off what cannot get below the cutoff."""
        narrow = method(slack, cutoff) if slack.bound < cutoff else None
        if self._certify and (narrow is not None or slack.bound > self.bound):
            self.steps.append(slack.step())
        self.bound = max(self.bound, slack.bound)
        if narrow is not None:
            self.steps.append(narrow)
            self.settled = min(self.settled, narrow.bound)
            self.box = linear.limited(self.box, narrow.limits, narrow.values)
            self.bound = math.inf if self.box.empty else self.bound

    def refute(self, slack: Slack) -> None:
        """Empty the region, if a slack without the objective is positive."""
        if slack.bound > 0:
            self.steps.append(slack.step())
            self.bound = math.inf

    def sift(self, sifted: Sifted) -> None:
        """Bound the box by a complete list of the points that may be below the step's bound."""
        bound = min([sifted.step.bound, *map(self._value_below, sifted.points)])
        self.steps += sifted.slack.step(), replace(sifted.step, bound=bound)
        self.bound = max(self.bound, bound)

    def evaluate(self) -> None:
        """Bound a box that is one point."""
        self.steps.append(Evaluate())
        self.bound = max(self.bound, self._value_below(self.box.lower))

    def _value_below(self, x: Floats) -> float:
        """A point's value is computed in twice the precision. One that is not accepted has none."""
        if (value := self._part.value(x)) == math.inf:
            return value
        terms = self._part.program.terms(linear.sized(x))
        doubt = 2 * abs(value) + 4 * (len(x) + 2) ** 2 * linear.EPSILON * terms
        return value - linear.EPSILON * doubt - linear.TINY**3 * bool(x.any())

    def close(self) -> tuple[GeneralNode, ...]:
        """Make it a leaf."""
        self.steps.append(Close())
        self.settled = min(self.settled, self.bound)
        return ()

    def pause(self) -> tuple[GeneralNode, ...]:
        """Leave it open, to be taken up again."""
        return (replace(self._node(self.box), visits=self.node.visits + 1),)

    def branch(self, step: Split | Trisect) -> tuple[GeneralNode, ...]:
        """Replace it by its children."""
        self.steps.append(step)
        return tuple(
            replace(self._node(box), path=self.node.path + bytes([k]), visits=0)
            for k, box in enumerate(_children(self.box, step))
        )

    def _node(self, box: Box) -> GeneralNode:
        node, bound = self.node, self.bound
        node = replace(node, lower=box.lower, upper=box.upper, stationary=box.stationary)
        return replace(node, bound=bound, estimate=max(bound, node.estimate))


def _children(box: Box, step: Split | Trisect) -> list[Box]:
    i, own = step.i, np.arange(len(box.lower)) == step.i

    def between(lower: Floats | float, upper: Floats | float) -> Box:
        return box.within(np.where(own, lower, box.lower), np.where(own, upper, box.upper))

    if isinstance(step, Trisect):
        ends = [between(end, end) for end in (box.lower[i], box.upper[i])]
        return [*ends, replace(box, stationary=box.stationary | own)]
    apart = box.program.two_valued[i] or (
        box.program.integer[i] and abs(step.value) <= LARGEST_WHOLE
    )
    above = math.nextafter(step.value, math.inf) if apart else step.value
    return [between(-math.inf, step.value), between(above, math.inf)]
