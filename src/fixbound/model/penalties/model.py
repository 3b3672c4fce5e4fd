"""The constrained problem behind a penalty QUBO, under a ceiling for all the other points."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fixbound.model.dense.model import DenseModel
from fixbound.model.interface import Model
from fixbound.model.lattice import EPSILON
from fixbound.model.penalties.conditions import Conditions
from fixbound.model.penalties.qubo import Penalties, as_problem
from fixbound.model.penalties.split import Split, other_bound
from fixbound.model.scaling import Scaling
from fixbound.problem import Problem
from fixbound.proof.penalties import INNER, MILD
from fixbound.proof.steps import Members
from fixbound.settings import Settings
from fixbound.system.arrays import Floats


@dataclass(frozen=True, eq=False)
class Ceiling:
    """A bound on what is minimised, without the offset, at a minimiser that pays a penalty."""

    value: float
    #: The certificate's members that prove it.
    proof: Members


@dataclass(frozen=True, eq=False)
class Reduction:
    """All that has been decided about a problem."""

    zeros: Floats
    conditions: Conditions
    #: A `Qubo`'s matrix, and the way from its value to the user's.
    objective: Floats
    scaling: Scaling
    #: What the constant of `scaling` is too coarse to hold.
    tail: float
    #: A point of the conditions that is no higher than the ceiling.
    start: Floats
    ceiling: Ceiling

    def constrained(self, problem: Problem) -> Problem:
        """Its offset keeps the meaning of a relative gap."""
        offset = self.scaling.constant + self.scaling.sense * problem.offset
        return as_problem(self.objective, constraints=self.conditions.rows(), offset=offset)


class PenaltyModel(Model):
    """Its parts are those of the constrained problem's dense model."""

    kind = "penalties"

    def __init__(self, problem: Problem, reduction: Reduction, inner: DenseModel) -> None:
        self.problem, self._reduction, self._inner = problem, reduction, inner
        self.parts, self.spread, self.removed = inner.parts, inner.spread, inner.removed
        scaling = reduction.scaling
        self.noise = inner.noise + 2 * scaling.error + 4 * EPSILON * abs(scaling.constant)

    @classmethod
    def prepare(
        cls,
        problem: Problem,
        split: Split,
        start: Floats,
        ceiling: Ceiling,
        settings: Settings,
        recorded: bool,
    ) -> Self:
        """The model of a reading that has a ceiling."""
        constant, tail = split.objective.base
        scaling = Scaling(
            -1.0 if problem.maximize else 1.0, 1.0, 0, constant, split.objective.error
        )
        conditions, objective = Conditions.of(split), split.objective.matrix
        reduction = Reduction(split.zeros, conditions, objective, scaling, tail, start, ceiling)
        inner = DenseModel.prepare(reduction.constrained(problem), settings, recorded)
        return cls(problem, reduction, inner)

    def record(self) -> Members:
        own, conditions = self._reduction, self._reduction.conditions
        members: Members = {
            "zeros": own.zeros,
            "rows": conditions.penalties.rows,
            "lower": conditions.penalties.lower,
            "upper": conditions.penalties.upper,
            "weights": conditions.penalties.weights,
            "slack": conditions.slack.astype(np.uint8),
            "pairs": conditions.pairs,
            "objective": own.objective,
            "start": own.start,
            "hints": np.array(
                [own.scaling.constant, own.tail, own.scaling.error, own.ceiling.value]
            ),
        }
        inner = {INNER + name: array for name, array in self._inner.record().items()}
        return members | inner | own.ceiling.proof

    @classmethod
    def replay(cls, problem: Problem, settings: Settings, record: Members) -> Self:
        n, m = problem.n, len(record["rows"])

        def real(name: str, *shape: int) -> Floats:
            if record[name].shape != shape or not np.isfinite(record[name]).all():
                raise ValueError(f"{name} is misshapen or not finite")
            return record[name].astype(np.float64)

        pairs = real("pairs", len(record["pairs"]), 2).astype(np.int64)
        constant, tail, error, value = map(float, record["hints"])
        if not ((pairs >= 0) & (pairs < n)).all():
            raise ValueError("a pair is out of range")
        if not (math.isfinite(constant + tail + error) and value > -math.inf):
            raise ValueError("the constant or the ceiling is out of range")
        sides = real("lower", m), real("upper", m)
        penalties = Penalties(real("rows", m, n), *sides, real("weights", m))
        reduction = Reduction(
            np.where(real("zeros", n) == problem.lower, problem.lower, problem.upper),
            Conditions(penalties, real("slack", n) != 0, pairs),
            real("objective", n, n),
            Scaling(-1.0 if problem.maximize else 1.0, 1.0, 0, constant, error),
            tail,
            real("start", n),
            Ceiling(value, {name: record[name] for name in record if name.startswith(MILD)}),
        )
        own = {k.removeprefix(INNER): v for k, v in record.items() if k.startswith(INNER)}
        inner = DenseModel.replay(reduction.constrained(problem), settings, own)
        return cls(problem, reduction, inner)

    def first_points(self, x0: Floats | None) -> Sequence[Floats | None]:
        found = self._inner.first_points(self._reduction.start)
        if x0 is None:
            return found
        given = self._inner.first_points((x0 != self._reduction.zeros).astype(np.float64))
        return [
            min((point for point in points if point is not None), key=part.value, default=None)
            for part, *points in zip(self.parts, found, given, strict=True)
        ]

    def join(self, points: Sequence[Floats]) -> Floats:
        z = self._reduction.conditions.completed(self._inner.join(points))
        zeros = self._reduction.zeros
        return np.where(z == 0, zeros, other_bound(self.problem, zeros))

    def user_bound(self, bounds: Sequence[float], offset: float) -> float:
        scaling, ceiling = self._reduction.scaling, self._reduction.ceiling.value
        inner = self._inner.user_bound(bounds, 0.0)
        within = scaling.user_bound([inner, self._reduction.tail], offset)
        outside = replace(scaling, constant=0.0, error=0.0).user_bound([ceiling], offset)
        return max(within, outside) if self.problem.maximize else min(within, outside)
