"""A problem with integers, continuous variables in rows or very wide bounds, as one part."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from fixbound.bounds.general.program import Box, Program
from fixbound.errors import InputError
from fixbound.inputs.validation import place
from fixbound.model import closing
from fixbound.model.closing import Extent, Lattice, Tolerance
from fixbound.model.general.enclosure import Enclosure, enclose
from fixbound.model.interface import Model, Part
from fixbound.model.scaling import Scaling
from fixbound.problem import Problem
from fixbound.proof.encoding import encode
from fixbound.proof.general import LARGEST_WHOLE
from fixbound.proof.steps import Members, Record
from fixbound.settings import Settings
from fixbound.system.arrays import Floats
from fixbound.system.clock import Clock

#: Discrete points count as tied within this share of the objective's terms, or this much if less.
#: Without it, equal optima of decimal data would all be visited.
TIED_SHARE, TIED = 1e-11, 1e-7
#: No relative gap closes around 0. A value counts as 0 within this share of the objective's terms.
ZERO = 1e-9


@dataclass(frozen=True)
class _InQuarters(Tolerance):
    """Integer data give values in halves, or in quarters if ``Q`` was symmetrised."""

    def target(self, value: float, elsewhere: float) -> float:
        return super().target(4 * value, 4 * elsewhere) / 4

    def round_up(self, bound: float) -> float:
        return super().round_up(4 * bound) / 4 if abs(bound) < LARGEST_WHOLE else bound


@dataclass(frozen=True, eq=False)
class GeneralPart(Part):
    """Its points and values are the user's, as a minimisation and without the offset."""

    kind = "general"

    problem: Problem
    #: Finite. It holds every point that can be optimal.
    box: Box

    @property
    def program(self) -> Program:
        """The objective and the rows."""
        return self.box.program

    def value(self, point: Floats) -> float:
        problem = self.problem
        if point.shape != (problem.n,) or not np.isfinite(point).all():
            return math.inf
        at_bound = (point == problem.lower) | (point == problem.upper)
        inside = (problem.lower <= point) & (point <= problem.upper)
        inside &= ~problem.integer | (point == np.rint(point))
        if not np.where(problem.binary, at_bound, inside).all():
            return math.inf
        if len(problem.rows) and problem.rows.violated(problem, point).any():
            return math.inf
        return self.program.value(point)

    def target(self, value: float, point: Floats | None) -> float:
        """The bound that closes a node, which near ties and near 0 depends on the point."""
        target = self.tolerance.target(value, 0.0)
        if point is None or self.tolerance.lattice is not None:
            return target
        if closing.is_discrete(self.problem):
            return min(target, value - min(TIED_SHARE * self.program.terms(np.abs(point)), TIED))
        zero = ZERO * self.program.terms(np.maximum(np.abs(point), self.program.least_size))
        for origin in self.tolerance.origins:
            negligible = (
                closing.OF_SMALLEST * self._smallest_term(),
                closing.OF_OFFSET * abs(origin / 4),
            )
            noise = min(zero, max(negligible)) / 2
            if abs(value - origin / 4) <= noise:
                target = min(target, origin / 4 - noise, value - noise / 2)
        return target

    def _smallest_term(self) -> float:
        program = self.program
        reach = np.minimum(program.upper - program.lower, 1)
        linear = program.c + program.Q @ np.where(reach == 0, program.lower, 0)
        terms = np.abs(np.vstack([program.Q * reach[:, None], linear]) * reach)
        return float(terms.min(initial=np.inf, where=terms > 0))


class GeneralModel(Model):
    """Outside ``box`` the objective is at least ``outside``, as the encoded ``opening`` proves."""

    kind = "general"
    parts: tuple[GeneralPart]

    def __init__(
        self, problem: Problem, gap: float | None, box: Box, outside: float, opening: bytes
    ) -> None:
        self.problem, self.removed = problem, 0
        self._outside, self._opening = outside, opening
        self._sense = -1.0 if problem.maximize else 1.0
        program = box.program
        middle, half = (box.lower + box.upper) / 2, np.abs(box.upper - box.lower) / 2
        slopes = np.abs(program.Q @ middle + program.c) + np.abs(program.Q) @ half / 2
        self.spread = float(half @ slopes)
        self.noise = ZERO * (program.terms(box.reach) + abs(problem.offset))
        extent = Extent(4 * self.spread, 0.0, _lattice(program))
        quarters = Scaling(self._sense, 1.0, -2, 0.0, 0.0)
        (rule,) = closing.tolerances(problem, gap, quarters, 0.0, [extent])
        self.parts = (GeneralPart(_InQuarters(**vars(rule)), problem, box),)

    @classmethod
    def prepare(cls, problem: Problem, settings: Settings) -> Self:
        """Bound every variable, or refuse the problem."""
        enclosure = enclose(Box.whole(Program.of(problem)), Clock())
        if enclosure.unbounded.any():
            raise InputError(_refusal(problem, enclosure))
        opening = encode(Record(0, b"", tuple(enclosure.steps)))
        return cls(problem, settings.gap, enclosure.box, enclosure.outside, opening)

    @classmethod
    def replay(cls, problem: Problem, settings: Settings, record: Members) -> Self:
        bounds, outside = np.array(record["box"], np.float64), float(record["outside"])
        if bounds.shape != (2, problem.n) or not np.isfinite(bounds).all() or math.isnan(outside):
            raise ValueError("the box is not the problem's")
        box = Box(Program.of(problem), bounds[0], bounds[1], np.zeros(problem.n, bool))
        return cls(problem, settings.gap, box, outside, record["opening"].tobytes())

    def record(self) -> Members:
        box = self.parts[0].box
        return {
            "opening": np.frombuffer(self._opening, np.uint8),
            "box": np.array([box.lower, box.upper], "<f8"),
            "outside": np.array(self._outside, "<f8"),
        }

    def first_points(self, x0: Floats | None) -> list[Floats]:
        return [self.parts[0].box.nearest(np.zeros(self.problem.n)) if x0 is None else x0]

    def join(self, points: Sequence[Floats]) -> Floats:
        return points[0].copy()

    def user_bound(self, bounds: Sequence[float], offset: float) -> float:
        bound = self.parts[0].tolerance.round_up(min(bounds[0], self._outside))
        return Scaling(self._sense, 1.0, 0, 0.0, 0.0).user_bound([bound], offset)


def _lattice(program: Program) -> Lattice | None:
    """In quarters, the step of the values, if all variables and data are whole."""
    ends = np.append(program.lower, program.upper)[np.tile(~program.integer, 2)]
    if not (program.discrete | (program.lower == program.upper)).all() or (ends % 1).any():
        return None
    terms = np.concatenate([4 * program.Q.ravel(), 4 * program.c, 2 * program.Q.diagonal()])
    if np.abs(terms).max() > 4 * LARGEST_WHOLE or (terms % 1).any():
        return None
    squares, linear, own = np.split(terms.astype(np.int64), [program.Q.size, -len(program.c)])
    step = math.gcd(np.gcd.reduce(squares), np.gcd.reduce(linear + own))
    return Lattice(0, step) if step else None


def _refusal(problem: Problem, enclosure: Enclosure) -> str:
    """Names a variable without a bound, and by preference one without curvature."""
    box, sides = enclosure.box, ("lower", "upper")
    infinite = np.flatnonzero(np.isinf(np.column_stack([box.lower, box.upper]))).tolist()
    lacking = [limit for limit in infinite if limit not in enclosure.implied] or infinite
    i = min((limit >> 1 for limit in lacking), key=lambda j: box.program.Q[j, j] > 0)
    side = " or ".join(sides[limit & 1] for limit in lacking if limit >> 1 == i)
    count, shape = int(enclosure.unbounded.sum()), "concave" if problem.maximize else "convex"
    where = "it" if count == 1 else f"the {count} unbounded variables"
    return (
        f"{place('x', [i], problem.names)} has no {side} bound: the constraints imply none, and "
        f"the objective is not strictly {shape} in {where}. The problem may be unbounded; give "
        "the variable a finite bound"
    )
