"""A problem whose integers are solved as sums of two-valued variables, by the dense model."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from fixbound.model.dense.model import DenseModel
from fixbound.model.expansion import Expansion, can_expand, expand
from fixbound.model.interface import Model
from fixbound.problem import Problem
from fixbound.proof.steps import Members
from fixbound.settings import Settings
from fixbound.system.arrays import Floats


class ExpandedModel(Model):
    """The parts, values and proof are those of the expansion's model."""

    kind = "expanded"

    def __init__(self, problem: Problem, expansion: Expansion, inner: Model) -> None:
        self.problem, self._expansion, self._inner = problem, expansion, inner
        self.parts, self.removed = inner.parts, inner.removed
        self.noise, self.spread = inner.noise, inner.spread

    @classmethod
    def prepare(cls, problem: Problem, settings: Settings, recorded: bool) -> Self:
        """Expand and presolve a problem that `can_expand`."""
        expansion = expand(problem, one_to_one=False)
        return cls(problem, expansion, DenseModel.prepare(expansion.problem, settings, recorded))

    @classmethod
    def replay(cls, problem: Problem, settings: Settings, record: Members) -> Self:
        if not can_expand(problem):
            raise ValueError("the problem's integers cannot be expanded")
        expansion = expand(problem, one_to_one=False)
        return cls(problem, expansion, DenseModel.replay(expansion.problem, settings, record))

    def record(self) -> Members:
        return self._inner.record() | {"one_to_one": np.array(0, "<i8")}

    def first_points(self, x0: Floats | None) -> Sequence[Floats | None]:
        return self._inner.first_points(None if x0 is None else self._expansion.spread(x0))

    def join(self, points: Sequence[Floats]) -> Floats:
        return self._expansion.contract(self._inner.join(points))

    def user_bound(self, bounds: Sequence[float], offset: float) -> float:
        return self._inner.user_bound(bounds, offset)
