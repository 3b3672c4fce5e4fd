"""A node while it is being processed: its subproblem, and the proof of all that is done to it."""

import math
from dataclasses import replace

import numpy as np

from fixbound._core.matrix import merge
from fixbound.bounds.coarsening import coarsened
from fixbound.bounds.constraints import Constraints
from fixbound.bounds.relaxation import WarmStart
from fixbound.bounds.safe import SafeBound
from fixbound.bounds.subproblem import Subproblem
from fixbound.model.dense.model import DensePart
from fixbound.node.dense.node import DenseNode, compose, identity, signs
from fixbound.proof.steps import INTERIOR, TWO_VALUED, Bound, Branch, Close, Decode, Record, Step
from fixbound.system.arrays import Floats, Ints


class Region:
    """Every change to the node goes through here, together with the step that justifies it."""

    subproblem: Subproblem

    def __init__(self, node: DenseNode, part: DensePart) -> None:
        self.node, self.part = node, part
        self.steps: list[Step] = []
        #: The places of the steps that have raised the bound.
        self._best: list[int] = []
        self._latest: SafeBound | None = None
        #: The least bound of what has been closed or discarded.
        self.settled = math.inf
        size = len(node.kinds)
        C = part.root.C if size == part.root.size else merge(part.root.C, node.image, size)
        self._pose(C)

    def warm_start(self) -> WarmStart | None:
        """The latest relaxation, in the present variables."""
        node = self.node
        if node.warm is not None and node.warm_image is not None:
            self.node = replace(node, warm=node.warm.carried(node.warm_image), warm_image=None)
        return self.node.warm

    def solution(self) -> WarmStart:
        """The same, once there has been one."""
        warm = self.warm_start()
        assert warm is not None
        return warm

    def update(self, warm: WarmStart, estimate: float) -> None:
        """Keep a new relaxation."""
        estimate = max(estimate, self.node.bound) if math.isfinite(estimate) else self.node.bound
        self.node = replace(self.node, warm=warm, warm_image=None, estimate=estimate)

    def prove(self, bound: SafeBound) -> None:
        """Raise the bound."""
        self.raise_bound(Bound(bound.dual), bound.value)
        self._latest = bound

    def raise_bound(self, step: Step, value: float) -> None:
        """Raise the bound by any step that proves ``value``."""
        if value >= self.node.bound:
            self._best.append(len(self.steps))
        self.steps.append(step)
        self.node = replace(self.node, bound=max(self.node.bound, value))

    def fix(self, step: Step, variables: Ints, images: Ints, discarded: float = math.inf) -> None:
        """Set each variable to a signed vertex. ``discarded`` bounds the points that this loses."""
        self._note(step, discarded)
        self.node, image = _merged(self.node, variables, images)
        C = merge(self.subproblem.C, image, len(self.node.kinds))
        self._pose(C)

    def add_row(self, step: Step, row: Floats, discarded: float) -> None:
        """Keep only the points with ``row @ y >= 0``."""
        self._note(step, discarded)
        self.subproblem = self.subproblem.with_row(row)
        self.node = replace(self.node, rows=self.subproblem.rows)

    def mark_two_valued(self, step: Step, variables: Ints) -> None:
        """Restrict continuous variables to their bounds."""
        self.steps.append(step)
        self.node = _with_kind(self.node, variables, TWO_VALUED)
        self.subproblem = replace(self.subproblem, kinds=self.node.kinds)

    def spare_scs(self) -> None:
        """Note that SCS has not closed it, so that descendants do not wait for it."""
        self.node = replace(self.node, level=1)

    def close(self) -> tuple[DenseNode, ...]:
        """Make it a leaf."""
        self._note(Close(), self.node.bound)
        return ()

    def pause(self) -> tuple[DenseNode, ...]:
        """Leave it open, to be taken up again."""
        return (replace(self.node, visits=self.node.visits + 1),)

    def branch(self, i: int, j: int) -> tuple[DenseNode, ...]:
        """Split it by ``y_i = y_j``, ``y_i = -y_j`` and, if ``i`` is continuous, ``|y_i| < 1``."""
        self.steps.append(Branch(i, j))
        node, variable = self.node, np.array([i], np.int32)
        children = [_merged(node, variable, np.array([2 * j + s], np.int32))[0] for s in (0, 1)]
        if node.kinds[i] != TWO_VALUED:
            children.append(_with_kind(node, variable, INTERIOR))
        return tuple(
            replace(child, path=node.path + bytes([k]), visits=0)
            for k, child in enumerate(children)
        )

    def record(self) -> Record:
        """The proof of all that has been done. A leaf's dual is made short."""
        from fixbound.proof.pruning import RankedRecord

        steps = self.steps.copy()
        match steps:
            case [*_, Bound(), Close()] | [*_, Bound(), Decode(), Close()] if self._latest:
                place = -2 if isinstance(steps[-2], Bound) else -3
                steps[place] = Bound(coarsened(self.subproblem, self._latest))
        return RankedRecord(self.node.part, self.node.path, tuple(steps), tuple(self._best))

    def holds(self, point: Floats | None) -> bool:
        """Whether a point of the part, with every entry at a bound, lies in the node."""
        if point is None:
            return False
        image = self.node.image
        return bool(np.abs(np.bincount(image >> 1, point * signs(image))).sum() == len(point))

    def lift(self, points: Floats) -> Floats:
        """Points of the node, along the last axis, as points of the part."""
        image = self.node.image
        return points.take(image >> 1, axis=-1) * signs(image)

    def _pose(self, C: Floats) -> None:
        node = self.node
        constraints = Constraints.of(self.part.rows, node.image, len(C))
        self.subproblem = Subproblem(C, node.kinds, node.rows, constraints)

    def _note(self, step: Step, discarded: float) -> None:
        self.steps.append(step)
        self.settled = min(self.settled, discarded)


def _with_kind(node: DenseNode, variables: Ints, kind: int) -> DenseNode:
    kinds = node.kinds.copy()
    kinds[variables] = kind
    return replace(node, kinds=kinds)


def _merged(node: DenseNode, variables: Ints, images: Ints) -> tuple[DenseNode, Ints]:
    """The smaller node, and the image of the old one's vertices in it."""
    kept = np.ones(len(node.kinds), bool)
    kept[variables] = False
    size = len(kept) - len(variables)
    image = np.empty(len(kept), np.int32)
    image[kept] = identity(size)
    image[variables] = compose(images, image)
    rows = np.zeros((len(node.rows), size))
    if len(rows):
        np.add.at(rows.T, image >> 1, (node.rows * signs(image)).T)
    smaller = replace(
        node,
        image=compose(node.image, image),
        kinds=node.kinds[kept],
        rows=rows,
        warm_image=image if node.warm_image is None else compose(node.warm_image, image),
    )
    return smaller, image
