"""Linear programs and local minima on a box, with discrete variables relaxed. Nothing is safe."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fixbound._core.tableau import Ending, Tableau
from fixbound.bounds.general.linear import admissible
from fixbound.bounds.general.program import Box
from fixbound.system.arrays import Floats, Ints, Mask
from fixbound.system.clock import Clock

#: Slopes below this share of the steepest count as 0.
FLAT = 1e-13
#: Entries of the tableau that are updated between two looks at the clock.
WORK_PER_LOOK = 20_000_000
#: Moves for each variable and row, after which a program is given up as cycling.
MOST_MOVES = 100
#: A variable this near to a bound, in its own scale, is put on it.
SNAP = 1e-10
#: A solve is repeated from its result if the scale of a variable has changed by this factor.
RESCALE = 1e3
#: Each repetition gains about ten digits on a box that is far too wide.
MOST_PASSES = 5
#: An inequality of length 1 counts as implied within this; and the moves that may show it.
IMPLIED, FACET_MOVES = 1e-9, 3


@dataclass(frozen=True, eq=False)
class Solution:
    """Where a solve has ended. Without a feasible point, the multipliers should refute the box."""

    x: Floats
    multipliers: Floats
    feasible: bool


class Polyhedron:
    """A box and its rows as a tableau, scaled for the surroundings of one point."""

    def __init__(self, box: Box, start: Floats, clock: Clock) -> None:
        self._box, self._clock, self._free = box, clock, box.free
        self._start = start = np.clip(start, box.lower, box.upper)
        self.scale = scale = _scale(box, start)[box.free]
        A, least, most = box.rows
        self._sizes = box.sizes(start)
        levels, play = A @ start, np.where(np.isfinite(box.play), box.play, 0)
        below = (box.lower - start)[box.free] / scale, (least - play - levels) / self._sizes
        above = (box.upper - start)[box.free] / scale, (most + play - levels) / self._sizes
        rows = A[:, box.free] * scale / self._sizes[:, None]
        origin = np.zeros(len(scale))
        self._tableau = Tableau(rows, np.concatenate(below), np.concatenate(above), origin)
        self.ending = self._run(self._tableau.restore)

    def minimise(self, gradient: Floats, hessian: Floats | None = None) -> Ending:
        """Descend from the present point, at which the objective has these derivatives."""
        gradient = gradient[self._free] * self.scale
        steepest = np.abs(gradient).max(initial=0)
        if hessian is not None:
            hessian = hessian[self._free][:, self._free] * self.scale * self.scale[:, None]
            steepest = max(steepest, np.abs(hessian).max(initial=0))
        self._tableau.aim(gradient, hessian, FLAT * steepest)
        return self._run(self._tableau.descend)

    @property
    def x(self) -> Floats:
        """The present point."""
        box, x = self._box, self._start.copy()
        x[self._free] += self.scale * self._tableau.point
        near = np.zeros(len(x))
        near[self._free] = SNAP * self.scale
        below, above = x - box.lower, box.upper - x
        ends = np.where(below <= above, box.lower, box.upper)
        return np.where(np.minimum(below, above) <= near, ends, x)

    @property
    def multipliers(self) -> Floats:
        """Of the box's rows, at the present point."""
        return admissible(self._box, self._tableau.multipliers / self._sizes)

    def _run(self, advance: Callable[[int], Ending]) -> Ending:
        n, forms = len(self.scale), len(self.scale) + len(self._sizes)
        total = MOST_MOVES * (forms + 1)
        moves = min(total, 1 + WORK_PER_LOOK // (1 + n * forms))
        for _ in range(0, total, moves):
            ending = advance(moves)
            if ending != Ending.UNFINISHED or self._clock.expired():
                break
        return ending


def local_minimum(box: Box, start: Floats, clock: Clock) -> Solution:
    """A point that meets the first-order conditions, found by descent from near ``start``."""
    program = box.program
    for _ in range(MOST_PASSES):
        polyhedron = Polyhedron(box, start, clock)
        feasible = polyhedron.ending == Ending.SOLVED
        if feasible:
            polyhedron.minimise(program.Q @ polyhedron.x + program.c, program.Q)
        start = polyhedron.x
        change = _scale(box, start)[box.free] / polyhedron.scale
        if ((change < RESCALE) & (change > 1 / RESCALE)).all() or clock.expired():
            break
    return Solution(start, polyhedron.multipliers, feasible)


def extremes(polyhedron: Polyhedron, box: Box, limits: Ints, clock: Clock) -> dict[int, Floats]:
    """The multipliers of each limit's linear program, unless the rows do not move that bound."""
    found, bounds = {}, np.column_stack([box.lower, box.upper]).ravel()
    reached = np.repeat(polyhedron.x, 2) == bounds
    for limit in limits.tolist():
        if reached[limit] or clock.expired():
            continue
        gradient = np.zeros(len(box.lower))
        gradient[limit >> 1] = -1.0 if limit & 1 else 1.0
        ending = polyhedron.minimise(gradient)
        reached |= np.repeat(polyhedron.x, 2) == bounds
        if ending == Ending.SOLVED and not reached[limit]:
            found[limit] = polyhedron.multipliers
    return found


def facets(G: Floats, clock: Clock) -> Mask:
    """Enough of the inequalities ``G @ (1, w) >= 0`` to imply the rest. Early ones stay in ties."""
    n, needed = G.shape[1] - 1, np.ones(len(G), bool)
    lower, moves = np.append(np.full(n, -np.inf), -G[:, 0]), FACET_MOVES * (n + len(G))
    tableau = Tableau(G[:, 1:], lower, np.full(len(lower), np.inf), np.zeros(n))
    if tableau.restore(moves) == Ending.SOLVED:
        for k in reversed(range(len(G))):
            needed[k] = clock.expired() or not tableau.release(n + k, IMPLIED, moves)
    return needed


def _scale(box: Box, x: Floats) -> Floats:
    """How far a variable is expected to move from ``x``."""
    return np.minimum(box.upper - box.lower, np.maximum(np.abs(x), 1))
