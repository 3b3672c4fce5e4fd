"""Feasible points from relaxed ones: rounding, steps on the integers, and local solves."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from fixbound._core.integer_steps import Walk
from fixbound._core.tableau import Ending
from fixbound.bounds.general import linear
from fixbound.bounds.general.active_set import Polyhedron, local_minimum
from fixbound.bounds.general.frame import Frame
from fixbound.bounds.general.program import Box
from fixbound.inputs.rows import COVERED, limited_sizes
from fixbound.model.general.model import GeneralPart
from fixbound.node.node import Incumbent
from fixbound.proof.general import Refute
from fixbound.system.arrays import Floats
from fixbound.system.clock import Clock

#: Turns of the integers and the continuous variables, each with the others held.
MOST_TURNS = 3
#: Moves of one walk, for each discrete variable.
MOVES = 3
#: A relaxed integer this near to a value counts as having it.
NEARLY = 1e-6
#: A dive fixes this share of the fractional variables at once. Less fails less, and costs solves.
DIVE_SHARE = 0.15
#: The sizes of the noise on the slopes, in their own spread, which move a search a little or far.
KICKS = (1.0, 3.0, 30.0)
#: Exploring ends once it has met each local minimum about this often.
REVISITS = 4


class Points:
    """The incumbent, and the searches that improve it."""

    def __init__(self, part: GeneralPart, incumbent: Incumbent, clock: Clock) -> None:
        self.incumbent, self._part, self._clock = incumbent, part, clock
        self._whole = part.box
        self._continuous = part.box.free & ~part.program.discrete
        self._discrete = part.box.free & part.program.discrete
        self.target = part.target(incumbent.value, incumbent.point)

    def consider(self, x: Floats) -> bool:
        """Keep a point if it is feasible and better."""
        x = self._whole.nearest(x)
        if not self._part.program.value(x) < self.incumbent.value:
            return False
        if (value := self._part.value(x)) == math.inf:
            return False
        self.incumbent = replace(self.incumbent, value=value, point=x)
        self.target = self._part.target(value, x)
        return True

    def consider_all(self, points: Floats) -> None:
        """The same for each row, best first."""
        program = self._part.program
        values = ((points @ program.Q / 2 + program.c) * points).sum(axis=1)
        for x in points[np.argsort(values, kind="stable")]:
            self.consider(x)

    def improve(self, x: Floats) -> None:
        """Round a point, and search around it."""
        x = self._whole.nearest(x)
        for turn in range(MOST_TURNS):
            moved = self._walk(x) if self._discrete.any() else x
            if self._clock.expired() or (turn and np.array_equal(moved, x)):
                return
            x = self._settle(moved) if self._continuous.any() else moved
            self.consider(x)
            if not (self._continuous.any() and self._discrete.any()):
                return

    def sample(self, frame: Frame, Y: Floats, count: int, rng: np.random.Generator) -> None:
        """Search around Gaussian points with the moments of a relaxation."""
        y = Y[0, 1:]
        values, vectors = np.linalg.eigh(Y[1:, 1:] - np.outer(y, y))
        for step in rng.standard_normal((count, len(y))) * np.sqrt(np.maximum(values, 0)):
            self.improve(frame.point(y + vectors @ step))

    def explore(self, box: Box, count: int, rng: np.random.Generator) -> None:
        """Descend from vertices of a box, each the best for a disturbed slope at the last point."""
        Q, c, widths = box.program.Q, box.program.c, np.where(box.free, box.upper - box.lower, 1)
        start = box.lower if self.incumbent.point is None else self.incumbent.point
        polyhedron, seen = Polyhedron(box, start, self._clock), Counter[str]()
        for noise in rng.standard_normal((count, len(c))) * rng.choice(KICKS, (count, 1)):
            exhausted = seen.total() >= REVISITS * (1 + len(seen))
            if exhausted or polyhedron.ending != Ending.SOLVED or self._clock.expired():
                return
            slopes = Q @ polyhedron.x + c
            polyhedron.minimise(slopes + noise * (slopes * widths)[box.free].std() / widths)
            polyhedron.minimise(Q @ polyhedron.x + c, Q)
            value = box.program.value(x := polyhedron.x)
            seen[key := f"{value:.3g}"] += 1
            if value < self.target and (seen[key] == 1 or not self._discrete.any()):
                self.improve(x)

    def dive(self, box: Box, x: Floats) -> None:
        """Fix the discrete variables a few at a time, and solve for the rest in between."""
        count = box.program.count
        while not self._clock.expired():
            rounded = box.nearest(x)
            distances = np.abs(count(rounded) - count(x))
            (open_,) = np.nonzero(box.free & box.program.discrete & (distances > NEARLY))
            if not len(open_):
                self.improve(x)
                return
            chosen = open_[np.argsort(distances[open_])[: math.ceil(DIVE_SHARE * len(open_))]]
            other = box.nearest(x + np.sign(x - rounded) * _steps(box) / 2)
            for variables, values in ((chosen, rounded), (chosen[:1], other)):
                trial = _fixed(box, variables, values)
                if (
                    trial is not None
                    and (solution := local_minimum(trial, x, self._clock)).feasible
                ):
                    box, x = trial, solution.x
                    break
            else:
                return

    def _settle(self, x: Floats) -> Floats:
        """A local minimum over the continuous variables."""
        box, held = self._whole, self._discrete
        box = box.within(np.where(held, x, box.lower), np.where(held, x, box.upper))
        return local_minimum(box, x, self._clock).x

    def _walk(self, x: Floats) -> Floats:
        """A local minimum over the discrete variables, which first seeks to meet the rows."""
        box, chosen = self._whole, self._discrete
        program, steps = box.program, _steps(box)[chosen]
        sizes, levels = limited_sizes(box.sizes(x), program.grains), program.A @ x
        walk = Walk(
            program.Q[chosen][:, chosen] * steps * steps[:, None],
            (program.Q @ x + program.c)[chosen] * steps,
            np.rint((box.lower - x)[chosen] / steps),
            np.rint((box.upper - x)[chosen] / steps),
            program.A[:, chosen] * steps / sizes[:, None],
            (program.least - levels) / sizes - COVERED,
            (program.most - levels) / sizes + COVERED,
        )
        moved = x.copy()
        moved[chosen] += steps * walk.run(MOVES * len(steps) + 10)
        return box.nearest(moved)


def _steps(box: Box) -> Floats:
    """The distance between the values of each discrete variable."""
    return np.where(box.program.two_valued, box.upper - box.lower, 1)


def _fixed(box: Box, variables: np.typing.NDArray[np.intp], values: Floats) -> Box | None:
    """The box with these variables at their values, after a round of propagation."""
    lower, upper = box.lower.copy(), box.upper.copy()
    lower[variables] = upper[variables] = values[variables]
    box = box.within(lower, upper)
    step = linear.propagate(box)
    if isinstance(step, Refute):
        return None
    box = box if step is None else linear.limited(box, step.limits, step.values)
    return None if box.empty else box
