"""What the search needs of a prepared problem, whatever its kind."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

from fixbound.model.closing import Tolerance
from fixbound.problem import Problem
from fixbound.proof.steps import Members
from fixbound.settings import Settings
from fixbound.system.arrays import Floats


@dataclass(frozen=True, eq=False)
class Part(ABC):
    """A minimisation with a tree of its own. The parts' values add up. It pickles."""

    #: Tells `fixbound.node.process` whose nodes these are.
    kind: ClassVar[str]

    tolerance: Tolerance

    @abstractmethod
    def value(self, point: Floats) -> float:
        """The objective at any array of floats: infinite unless it is a feasible point."""


class Model(ABC):
    """A problem as parts, with the way back to the user's variables and values."""

    #: Names the model in certificates and checkpoints.
    kind: ClassVar[str]

    problem: Problem
    parts: tuple[Part, ...]
    #: In the user's units, the smallest gap that is more than rounding noise,
    noise: float
    #: and about how far the objective varies.
    spread: float
    #: The variables that presolve has removed.
    removed: int

    @abstractmethod
    def first_points(self, x0: Floats | None) -> Sequence[Floats | None]:
        """For each part, its share of a user's point, or any guess. The tree judges them."""

    @abstractmethod
    def join(self, points: Sequence[Floats]) -> Floats:
        """The user's point, from a feasible point of each part."""

    @abstractmethod
    def user_bound(self, bounds: Sequence[float], offset: float) -> float:
        """The user's bound, from a safe bound of each part. It is infinite if no point exists."""

    @abstractmethod
    def record(self) -> Members:
        """The standard form and the steps of presolve, if the model was asked to keep them."""

    @classmethod
    @abstractmethod
    def replay(cls, problem: Problem, settings: Settings, record: Members) -> Self:
        """The model that left this record. It decides nothing anew; damage raises ValueError."""
