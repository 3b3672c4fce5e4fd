"""The low-rank engine under linear constraints.

Equations: the cost is kept projected on their null space, plus a mild penalty off it. Triangles
that the rows make tight stay in the pool, with free multipliers. Inequalities enter when they are
violated, each with its products with all bounds.
"""

import math
from dataclasses import replace

import numpy as np

from fixbound._core.matrix import measure
from fixbound._core.rows import product_violations
from fixbound.bounds.constraints import Constraints
from fixbound.bounds.lowrank.factorised import Factorised
from fixbound.bounds.relaxation import Request, WarmStart
from fixbound.bounds.safe import Slack
from fixbound.bounds.subproblem import Subproblem
from fixbound.proof.steps import Dual
from fixbound.system.arrays import Floats, Ints, Singles

#: The penalty on the equations for each root of the size: less violation, against more stiffness.
STIFFNESS = 1.5
#: The same in the proof, where more only costs a little rounding and lets more be fixed.
PROOF_STIFFNESS = 100.0
#: Rows drive the rank up, which spreads a cut's penalty over more columns. So beyond this width
#: penalties grow with this power of it: faster multipliers, against estimates that swing.
PLAIN_WIDTH, BOOST_POWER = 24, 1.7
#: An estimate above the incumbent has swung. The boost then falls by this factor, to a floor.
CALMING, LEAST_BOOST = 0.6, 0.5
#: Projections that fit the equations' multipliers to a warm start.
FIRST_PROJECTIONS = 4
#: The penalty on a row's products, which they share: faster multipliers, against a stiffer problem.
PRODUCT_PENALTY = 10.0
#: Sides that a round adds for each vertex, and their least violation.
SIDES_ADDED, LEAST_VIOLATION = 0.5, 1e-3
#: So few sides are simply all held.
FEW_SIDES = 8
#: The scale of a cost that the equations make constant, as a share of its scale without them.
LEAST_SCALE = 1e-6


class Constrained(Factorised):
    """The engine's state for a subproblem with constraints."""

    def __init__(self, request: Request, constraints: Constraints) -> None:
        self._constraints = constraints
        self._sides = np.empty(0, np.int32)
        self._most_boost = math.inf
        #: For each side, the multipliers of its products with ``1 + y_j`` and with ``1 - y_j``.
        self._products = np.empty((0, 2, request.subproblem.size), np.float32)
        super().__init__(request)
        self._candidates = constraints.forms(constraints.inequalities)
        self._lengths = constraints.lengths[constraints.inequalities >> 1]
        if request.warm is not None and len(request.warm.sides):
            self._resume(request.warm)
        if len(self._lengths) <= FEW_SIDES:
            self._hold(np.arange(len(self._lengths), dtype=np.int32))
        else:
            self._hold(self._sides)
        if request.warm is not None and len(constraints.span):
            self._iteration.project(FIRST_PROJECTIONS)

    def _shape_cost(self, subproblem: Subproblem) -> None:
        super()._shape_cost(subproblem)
        E = self._constraints.span.E
        if len(E):
            cost = self._cost - np.diag(self._constants)
            change = E.T @ self._constraints.span.projecting(cost, 0.0)
            cost -= (change + change.T) / 2
            projected = math.sqrt(measure(cost)[1].sum()) / self.size
            self.scale = max(projected, LEAST_SCALE * self.scale)
            cost += (STIFFNESS * math.sqrt(self.size) * self.scale * E.T) @ E
            own = cost.diagonal() * (subproblem.kinds == 0)
            self._cost, self._constants = cost, self._constants + own

    def _first_rank(self) -> float:
        return min(math.sqrt(2 * (self.size + len(self._constraints.tight))), self.size / 2)

    def _boost(self) -> float:
        return min(math.pow(max(self._width / PLAIN_WIDTH, 1), BOOST_POWER), self._most_boost)

    def round(self) -> float:
        width = self._width
        super().round()
        if self._width > width:  # new columns set the estimate back, which would look like a stall
            super().round()
        if self._rounds > 2 and self.estimate > self._request.goal.best:
            self._most_boost = max(CALMING * self._boost(), LEAST_BOOST)
        return self.estimate

    def _begin(self, factor: Singles) -> None:
        if self._rounds:
            self._products = self._iteration.products()
        self._pool.pin(self._constraints.tight)
        super()._begin(factor)
        E = self._constraints.span.E
        if len(E):
            self._iteration.hold_equations(
                E, self._constraints.span.B, STIFFNESS * math.sqrt(self.size)
            )
        if self._rounds:
            self._hold(self._sides)
            if len(E):
                self._iteration.project(FIRST_PROJECTIONS)

    def _resume(self, warm: WarmStart) -> None:
        """Split each vector of a warm start into the multipliers that add up to it."""
        known, (sides, live) = self._constraints.inequalities, self._constraints.located(warm.sides)
        sides, places = np.unique(
            np.where(live & np.isin(sides, known), sides, -1), return_index=True
        )
        self._sides = np.searchsorted(known, sides[sides >= 0]).astype(np.int32)
        V = warm.products[places[sides >= 0]] * (self._lengths[self._sides, None] / self.scale)
        self._products = np.stack([V.clip(0), (-V).clip(0)], axis=1).astype(np.float32)
        self._products[:, :, 0] = 0
        self._products[:, 0, 0] = (V[:, 0] - np.abs(V[:, 1:]).sum(axis=1)).clip(0) / 2

    def _hold(self, sides: Ints) -> None:
        """Work with these candidates from now on, which ascend."""
        products = np.zeros((len(sides), 2, self.size), np.float32)
        products[np.isin(sides, self._sides)] = self._products[np.isin(self._sides, sides)]
        self._sides, self._products = sides, products
        T = self._candidates.take(sides)
        values = (T.values / self._lengths[sides][T.rows]).astype(np.float32)
        penalties = np.full(len(sides), PRODUCT_PENALTY / self.size, np.float32)
        self._iteration.hold_products(T.starts, T.columns, values, penalties, products)

    def separate(self) -> None:
        """Also drop the sides without a multiplier, and add violated ones."""
        super().separate()
        if len(self._lengths) <= FEW_SIDES:
            return
        self._products, T, U = self._iteration.products(), self._candidates, self.vectors()
        violations = product_violations(T.starts, T.columns, T.values, U @ U.T) / self._lengths
        kept = self._sides[self._products.any(axis=(1, 2))]
        violations[kept] = 0
        worst = np.argsort(-violations)[: int(SIDES_ADDED * self.size) + 1]
        self._hold(np.union1d(kept, worst[violations[worst] > LEAST_VIOLATION]).astype(np.int32))

    def _side_multipliers(self) -> tuple[Ints, Floats]:
        """The sides with a multiplier, and their rows of ``V``."""
        products = self._iteration.products().astype(np.float64)
        V = products[:, 0] - products[:, 1]
        V[:, 0] += products.sum(axis=(1, 2))
        V *= self.scale / self._lengths[self._sides, None]
        used = V[:, 0] > 0
        return self._constraints.named(self._constraints.inequalities[self._sides[used]]), V[used]

    def dual(self) -> Dual:
        """The equations' multipliers follow from the others, by projecting in double precision."""
        constraints, (sides, V) = self._constraints, self._side_multipliers()
        dual = replace(super().dual(), sides=sides, V=V)
        if not len(constraints.span):
            return dual
        slack = Slack(self._request.subproblem, dual)
        stiffness = PROOF_STIFFNESS * math.sqrt(self.size) * self.scale
        F = constraints.span.projecting(slack.matrix - np.diag(slack.dual.d), stiffness)
        sides = np.append(sides, constraints.named(constraints.equations))
        return replace(dual, sides=sides, V=np.vstack([V, constraints.span.mix.T @ F]))

    def warm_start(self) -> WarmStart:
        sides, V = self._side_multipliers()
        return replace(super().warm_start(), sides=sides, products=V.astype(np.float32))
