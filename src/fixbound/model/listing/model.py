"""The dense model with only those reductions that can be undone, and what each part has to list."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fixbound._core.presolve import Presolver
from fixbound.model.dense.model import DenseModel, DensePart
from fixbound.model.dense.standard_form import StandardForm
from fixbound.model.listing.ties import negligible, tie_tolerance
from fixbound.model.listing.two_valued import two_valued
from fixbound.problem import Problem
from fixbound.system.arrays import Floats, Ints, Mask

#: The numbers that the points of a list may hold by default, which take 1 GiB.
MOST_ENTRIES = 2**27
#: The default limit on the points of a list.
MOST_POINTS = 1_000_000
#: Further points to rank by the user's values where the model's hide some of the data: the chance
#: of a complete list, against the time for it.
SPARES = 4096
#: Room for the rounding of a margin on its way into the model's units.
MARGIN_ROOM = 1 + 2.0**-48


@dataclass(frozen=True)
class Wish:
    """The ``best`` points among those ``within`` some distance of the optimum."""

    best: int | None
    within: float
    #: A longer list is cut short, and is not complete.
    limit: int | None


@dataclass(frozen=True, eq=False, kw_only=True)
class ListingPart(DensePart):
    """It needs its best `room` points, but none that is `reach` or more above its optimum."""

    kind = "listing"

    room: int
    reach: float


class ListingModel(DenseModel):
    """A point is a point of each part and a side of each mirror. `problem` is the expansion."""

    kind = "listing"
    parts: tuple[ListingPart, ...]

    def __init__(self, given: Problem, wish: Wish, recorded: bool) -> None:
        self.given, self.wish, self.expansion = given, wish, two_valued(given)
        pieces = self.expansion.problem
        #: The variables of each component that may be negated as a whole, at no cost, under
        #: the vertex of theirs that is 1 in the model.
        self.mirrors: dict[int, NDArray[np.intp]] = {}
        super().__init__(StandardForm.of(pieces), None, self._mirror, recorded)
        self.tie = tie_tolerance(given)
        scaling = self.form.scaling
        #: Whether points of one value in the model are sure to tie in the user's data.
        self.faithful = 2 * scaling.error <= self.tie
        self.limit = wish.limit or min(MOST_POINTS, MOST_ENTRIES // max(pieces.n, 1))
        #: The most points that the list may have.
        self.length = min(self.limit, wish.best or self.limit)
        #: One more shows that the limit cuts the list, or that rounding has not chosen its end.
        self.room = self.length + (self.length != wish.best or not self.faithful)
        if negligible(given, 2 * scaling.error) < 2 * scaling.error:
            self.room += SPARES
        #: In the model's units, how far above the optimum a wanted point can lie.
        self.margin = MARGIN_ROOM * (wish.within + self.tie + 2 * scaling.error) / scaling.unit
        self.parts = tuple(map(self._part, self.parts))

    def _mirror(self, presolver: Presolver) -> tuple[Ints, Ints]:
        _, components = presolver.replay(np.empty((0, 3), np.int32))
        steps, labels = presolver.run(False)
        free = self.problem.lower < self.problem.upper
        for i in steps[:, 1].tolist():
            if free[i - 1]:  # both signs of a fixed variable are one point
                self.mirrors[i] = np.flatnonzero(components[1:] == components[i])
        return steps, labels

    def _part(self, part: DensePart) -> ListingPart:
        rule = replace(part.tolerance, ceiling=part.root.greatest_value() + 1)
        if self.margin > 2 * part.root.magnitude:
            reach = math.inf
        elif rule.lattice is None:  # its nodes close this much below a cutoff
            reach = math.floor(self.margin) + 1 + math.ceil(rule.resolution)
        else:
            reach = (math.floor(self.margin) // rule.lattice.step + 1) * rule.lattice.step
        room = -(-self.room >> len(self.mirrors))
        return ListingPart(rule, part.root, part.rows, room=room, reach=float(reach))

    def first_points(self, x0: Floats | None) -> list[Floats]:
        if x0 is None:
            return super().first_points(None)
        y = self.form.from_user(self.expansion.spread(x0))
        for anchor, variables in self.mirrors.items():
            y[1 + variables] *= np.sign(y[anchor])
        return [np.where(y[vertices] < 0, -1.0, 1.0) for vertices in self._vertices]

    def points(self, count: int, signs: Iterable[Mask], sides: Iterable[Mask]) -> Floats:
        """The user's points, from where each part's vertices are -1 and each mirror is turned."""
        pieces, owners = self.problem, self.expansion.owners
        lowered = np.zeros((pieces.n, count), bool)
        for vertices, negative in zip(self._vertices, signs, strict=True):
            lowered[vertices[1:] - 1] = negative.T[1:]
        for variables, turned in zip(self.mirrors.values(), sides, strict=True):
            lowered[variables] ^= turned
        x = np.where(np.ascontiguousarray(lowered.T), pieces.lower, pieces.upper)
        if pieces.n == self.given.n:
            return x
        return np.add.reduceat(x, np.searchsorted(owners, np.arange(self.given.n)), axis=1)
