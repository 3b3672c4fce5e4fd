"""From the user's problem to the parts that the search works on, and back."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fixbound._core.presolve import Presolver
from fixbound._core.standard import standardise
from fixbound.bounds.safe import EPSILON
from fixbound.bounds.subproblem import Subproblem
from fixbound.model.tolerance import Tolerance, lattice_of, resolution_of
from fixbound.problem import Problem
from fixbound.proof.steps import Preamble
from fixbound.settings import Settings
from fixbound.system.arrays import Floats, Kinds


class StandardForm:
    """``sense * objective = constant + unit * y'Cy``, without the offset and within `error`."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.sense = -1.0 if problem.maximize else 1.0
        self.C, self.exponent, self.constant, self.error = standardise(
            problem.Q, problem.c, problem.lower, problem.upper, self.sense
        )
        self.unit = math.ldexp(1.0, self.exponent)
        self.kinds: Kinds = (self.C.diagonal() > 0).astype(np.int8)
        self.kinds[1:] &= ~problem.binary

    def to_user(self, y: Floats) -> Floats:
        """The point ``x``, which is exactly at a bound where ``y`` is."""
        lower, upper = self.problem.lower, self.problem.upper
        inside = np.clip((lower + upper) / 2 + y[1:] * ((upper - lower) / 2), lower, upper)
        return np.where(y[1:] >= 1, upper, np.where(y[1:] <= -1, lower, inside))

    def from_user(self, x: Floats) -> Floats:
        """The point ``y``."""
        lower, upper = self.problem.lower, self.problem.upper
        width = np.where(upper > lower, upper - lower, 1)
        return np.concatenate([[1.0], np.clip(2 * (x - lower) / width - 1, -1, 1)])

    def user_bound(self, bounds: Sequence[float], offset: float) -> float:
        """The user's bound if ``y'Cy`` is at least the sum of ``bounds``, rounded the safe way."""
        terms = [self.unit * bound for bound in bounds]
        terms += [self.constant, self.sense * offset, -self.error]
        total = math.fsum(terms)
        if math.fsum([*terms, -total]) < 0:
            total = math.nextafter(total, -math.inf)
        return self.sense * total + 0.0


@dataclass(frozen=True, eq=False)
class Part:
    """A connected component of the presolved problem, which has a tree of its own."""

    root: Subproblem
    tolerance: Tolerance


class Model:
    """The presolved standard form."""

    def __init__(self, problem: Problem, settings: Settings, keep_preamble: bool = False) -> None:
        self.form = form = StandardForm(problem)
        original = form.C.copy() if keep_preamble else None
        self._presolver = Presolver(form.C, form.kinds)
        reductions, labels = self._presolver.run(settings.presolve)
        self.preamble = None if original is None else Preamble(original, form.exponent, reductions)
        self.removed = len(reductions)
        #: What presolve has moved out of the parts.
        self.constant = float(form.C[0, 0])
        form.C[0, 0] = 0

        self._vertices: list[NDArray[np.intp]] = [
            np.flatnonzero((labels == first) | (labels == 0))
            for first in np.flatnonzero(labels == np.arange(len(labels)))[1:]
        ]
        roots = [self._root(vertices) for vertices in self._vertices]
        magnitude = sum(root.magnitude for root in roots)
        #: In the user's units, the smallest gap that is more than rounding noise.
        self.resolution = form.unit * sum(map(resolution_of, roots)) + 2 * form.error
        self.resolution += 4 * EPSILON * (abs(form.constant) + abs(problem.offset))
        #: In the user's units, about how far the objective varies.
        self.spread = form.unit * (magnitude + abs(self.constant))
        without_offset = -self.constant - form.constant / form.unit
        self.parts = tuple(
            Part(
                root,
                Tolerance(
                    gap=settings.gap,
                    # Parts close one after another, while the total may still move towards 0.
                    share=1.0 if len(roots) == 1 else 0.5 * root.magnitude / magnitude,
                    origins=(
                        without_offset,
                        without_offset - form.sense * problem.offset / form.unit,
                    ),
                    spread=magnitude,
                    error=form.error / form.unit,
                    resolution=resolution_of(root),
                    lattice=lattice_of(root, form.unit),
                ),
            )
            for root in roots
        )

    def _root(self, vertices: NDArray[np.intp]) -> Subproblem:
        C = self.form.C
        if len(vertices) < len(C):
            C = C.take(vertices, axis=0).take(vertices, axis=1)
        return Subproblem(C, self.form.kinds[vertices], np.empty((0, len(vertices))))

    def split(self, x: Floats) -> list[Floats]:
        """Each part's share of a user's point."""
        y = self.form.from_user(x)
        return [y[vertices] for vertices in self._vertices]

    def join(self, points: Sequence[Floats]) -> Floats:
        """The user's point, from one point of each part."""
        y = np.ones(len(self.form.kinds))
        for vertices, point in zip(self._vertices, points, strict=True):
            y[vertices] = point
        self._presolver.restore(y)
        return self.form.to_user(y)

    def user_bound(self, bounds: Sequence[float], offset: float) -> float:
        """The user's bound, from a safe bound of each part."""
        rounded = (p.tolerance.round_up(b) for p, b in zip(self.parts, bounds, strict=True))
        return self.form.user_bound([self.constant, *rounded], offset)
