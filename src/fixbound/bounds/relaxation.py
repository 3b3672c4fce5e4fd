"""The interface between the search and the engines."""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from fixbound._core.crew import Crew
from fixbound._core.pool import Pool
from fixbound.bounds.safe import SafeBound
from fixbound.bounds.subproblem import Subproblem
from fixbound.settings import Settings
from fixbound.system.arrays import Floats, Ints, Singles
from fixbound.system.clock import Clock


@dataclass(frozen=True, eq=False)
class WarmStart:
    """A relaxation's solution, from which any engine can go on."""

    #: Rows ``(u_i, w_i)`` of length 1, with ``Y = UU'`` and ``w_i**2 = 1 - Y_ii``. Any width.
    factor: Singles
    cuts: Ints
    #: In the units of ``C``.
    lam: Singles
    #: Sides of constraints by their names, and for each the row of ``Dual.V``.
    sides: Ints = field(default_factory=lambda: np.empty(0, np.int32))
    products: Singles = field(default_factory=lambda: np.empty((0, 0), np.float32))

    @property
    def vectors(self) -> Singles:
        """``U``."""
        return self.factor[:, :-1]

    @property
    def y(self) -> Singles:
        """The relaxed point, ``Y[0]``."""
        point: Singles = self.vectors @ self.vectors[0]
        return point

    @property
    def nbytes(self) -> int:
        """The memory that it holds."""
        return self.factor.nbytes + self.cuts.nbytes + self.lam.nbytes + self.products.nbytes

    def carried(self, image: Ints) -> "WarmStart":
        """The same in the smaller space where each vertex ``i`` has become ``image[i]``."""
        _, survivors = np.unique(image >> 1, return_index=True)
        cuts, lam = Pool(self.cuts, self.lam, image).export()
        products = np.zeros((len(self.sides), len(survivors)), np.float32)
        if len(self.sides):
            np.add.at(products.T, image >> 1, np.where(image & 1, -self.products, self.products).T)
        return WarmStart(self.factor[survivors], cuts, lam, self.sides, products)


class Goal(Protocol):
    """What a relaxation is solved for. Values are in the units of ``C``."""

    @property
    def best(self) -> float:
        """The value of the best point known, which is finite."""

    @property
    def target(self) -> float:
        """The bound that would close the node. Infinite if the relaxation itself is wanted."""

    @property
    def origin(self) -> float:
        """The value at which the user's objective is 0, for rules on relative change."""

    def offer(self, vectors: Singles) -> None:
        """Search for points near ``Y = vectors @ vectors.T``. It may lower the target."""


@dataclass(frozen=True, eq=False)
class Request:
    """One call of an engine."""

    subproblem: Subproblem
    warm: WarmStart | None
    goal: Goal
    settings: Settings
    clock: Clock
    rng: np.random.Generator
    #: Engines add their own counts here.
    stats: Counter[str]
    #: A fixing solve keeps the cuts of its warm start, and has no use for a bound below the target.
    trial: bool = False
    #: A safe bound that the subproblem has already.
    known: float = -math.inf
    #: Threads that share the kernels' work.
    crew: Crew | None = None


@dataclass(frozen=True, eq=False)
class Relaxation:
    """What an engine found."""

    #: None if there was no time for one, or none was wanted.
    bound: SafeBound | None
    #: The relaxation's value as the engine sees it. It may steer, and never prune.
    estimate: float
    warm: WarmStart
    #: False if the engine lacks the accuracy to tell whether the relaxation reaches the target.
    accurate: bool = True
    #: False if it paused while still gaining, and should be called again before any branching.
    finished: bool = True

    def proves(self, target: float) -> bool:
        """Whether the safe bound reaches ``target``."""
        return self.bound is not None and self.bound.value >= target


class Engine(Protocol):
    """Solves a relaxation in rounds of cuts, until it proves the target or stops gaining."""

    def __call__(self, request: Request) -> Relaxation:
        """Return within about a second of the clock's expiry."""


def penalty_weights(subproblem: Subproblem, weight: float) -> Floats:
    """The ``W`` that adds ``weight * scale * (a'y)**2`` for each unit equation ``a``."""
    equations = subproblem.equations
    squares = np.maximum((equations * equations).sum(axis=1, keepdims=True), 1.0)
    weights: Floats = equations * (weight * subproblem.scale / squares)
    return weights
