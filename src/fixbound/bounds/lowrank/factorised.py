"""A relaxation held as ``Y = UU'``: its rounds, its cuts, its rank and its multipliers.

Penalties and thresholds are for a cost that is scaled to a root mean square of 1.
"""

import math
import time

import numpy as np

from fixbound._core.lowrank import Iteration, width_step
from fixbound._core.pool import Pool
from fixbound._core.separation import Separator
from fixbound.bounds.lowrank.pace import pace_for
from fixbound.bounds.relaxation import Request, WarmStart, penalty_weights
from fixbound.bounds.safe import Slack
from fixbound.bounds.subproblem import Subproblem
from fixbound.proof.steps import TWO_VALUED, Dual
from fixbound.settings import LARGEST_CUT
from fixbound.system.arrays import Singles

#: The rounds in which the penalty on cuts falls from its first value to its last.
FALLING_ROUNDS = 11
#: Multiplier updates in a round, and the most L-BFGS steps before each.
UPDATES, STEPS = 2, 5
#: A warm start waits for new cuts more than for accuracy. It takes the fewest steps, and one more
#: for every so many cuts at each vertex, since these stiffen the inner problem.
CUTS_PER_STEP = 25.0
#: The share of its last change by which a multiplier runs ahead. Higher is faster, until it swings.
MOMENTUM = 0.3
#: Rounds between new preconditioners, each of which costs about three gradients.
REFRESH_EVERY = 4
#: The preconditioner's least damping. Lower trusts the dual slack more, although it moves.
RIDGE = 0.11
#: Polishing has a smaller penalty, so that the inner problem is solved well,
POLISH_PENALTY = 0.27
#: which falls by this factor with each step.
POLISH_FALL = 0.45
#: L-BFGS steps in each, and the momentum where they have several updates.
POLISH_STEPS = 20
POLISH_MOMENTUM = 0.1
#: The ridge while polishing, as a multiple of the penalty.
POLISH_RIDGE = 0.5
#: The most multiplications between two looks at the clock.
BURST_WORK = 1.5e10

#: Noise on the factor and the least slack ``w_i`` before a round, to leave saddle points.
SHAKE, LEAST_SLACK = 1.5e-3, 0.012
#: The weight on the interior variables' equations: a stronger bound, against a stiffer problem.
EQUATION_WEIGHT = 30.0

#: Triangles and larger cuts that a round adds for each vertex: faster gains, dearer gradients.
TRIANGLES_ADDED, CLIQUES_ADDED = 3.0, 4.3
#: The most by which a boost multiplies those triangles.
MOST_HASTE = 3.0
#: Searches for larger cuts, for each vertex.
CLIQUE_TRIALS = 8.0
#: The steps of each, which grow as violated cuts become scarce: a stronger bound, dearer rounds.
SHORTEST_WALK, LONGEST_WALK = 2, 18
#: The share of the last rounds' Y that stays when cuts are sought: fewer passing violations,
#: against a later notice of new ones.
MEMORY = 0.3
#: The largest cut that is sought: a stronger bound, against a cost in the square of the size.
LARGEST_CLIQUE = 9
#: Larger cuts are sought once no triangle is violated by more than this.
TRIANGLES_SETTLED = 0.25
#: The least violation of a new cut, near what 16-bit separation can tell.
LEAST_VIOLATION = 1e-3
#: The most triangles looked at in one round. Larger problems scan a share of their rows.
MOST_TRIANGLES = 4e8

#: A column counts towards the rank if its squared length passes this.
LEAST_COLUMN = 0.03
#: Columns beyond the rank. With too few the safe bound lags; each makes a gradient dearer.
SPARE_COLUMNS = 7
#: Rounds between looks at the rank.
REFIT_EVERY = 6


class Factorised:
    """The low-rank engine's state during one call."""

    def __init__(self, request: Request) -> None:
        self._request, self._stats = request, request.stats
        subproblem, warm, rng = request.subproblem, request.warm, request.rng
        self.pace = pace_for(subproblem)
        self.size: int = subproblem.size
        self.scale: float = subproblem.scale
        #: The latest dual objective, in the units of ``C``. It is no bound.
        self.estimate = -math.inf

        self._shape_cost(subproblem)
        self._constant = float(self._constants.sum())
        self._row_scales = np.abs(subproblem.rows[:, 1:]).max(axis=1, initial=1.0)
        self._rows = (subproblem.rows / self._row_scales[:, None]).astype(np.float32)

        self._seed = int(rng.integers(2**62))
        self._separator = Separator(self.size, self._seed + 1, request.crew)
        self._rounds = self._gradients = 0
        self._round_seconds = 0.0
        #: Whether the preconditioner was made for another problem than the next round's.
        self._stale = False
        #: The share by which the last search for larger cuts fell short of what it might add.
        self._shortage = 0.5
        if warm is None:
            self._pool = Pool(np.empty((0, LARGEST_CUT), np.int32), np.empty(0, np.float32))
            width = _width_for(self._first_rank(), self.pace.most_columns)
            self._begin(
                rng.standard_normal((self.size, width), np.float32) / np.float32(width**0.5)
            )
        else:
            self._pool = Pool(warm.cuts, warm.lam / np.float32(self.scale))
            self._begin(_fitted(warm.factor, self.pace.most_columns, rng))

    def _shape_cost(self, subproblem: Subproblem) -> None:
        """Set the cost that the iteration sees, and the part of its diagonal that is constant."""
        self._W = penalty_weights(subproblem, EQUATION_WEIGHT)
        self._cost = subproblem.C
        if len(self._W):
            self._cost = self._cost + subproblem.equations.T @ self._W
        self._constants = np.where(subproblem.kinds == TWO_VALUED, self._cost.diagonal(), 0)

    def _first_rank(self) -> float:
        return math.sqrt(2 * self.size)

    def _boost(self) -> float:
        """A factor on the penalties of a round, and on the number of its new triangles."""
        return 1.0

    def _begin(self, factor: Singles) -> None:
        kinds, crew = self._request.subproblem.kinds, self._request.crew
        self._width = int(factor.shape[1])
        self._iteration = Iteration(
            self._cost, self.scale, kinds, self._rows, factor, self._pool, self._seed, crew
        )

    def round(self) -> float:
        """A few cheap multiplier updates; returns the estimate."""
        start = time.monotonic()
        if self._rounds and self._rounds % REFIT_EVERY == 0:
            factor = _fitted(self._iteration.factor(), self.pace.most_columns, self._request.rng)
            if factor.shape[1] > self._width:
                self._begin(factor)
        refresh = self._stale or self._rounds % REFRESH_EVERY == 0
        # The first round from a cold start changes the dual slack completely.
        self._stale = self._rounds == 0 and self._request.warm is None
        first, last = self.pace.first_penalty, self.pace.last_penalty
        penalty = first + (last - first) * min(self._rounds / FALLING_ROUNDS, 1)
        self._rounds += 1
        self._stats["rounds"] += 1
        self._iteration.shake(SHAKE, LEAST_SLACK)
        boost = self._boost()
        self._advance(boost * penalty, MOMENTUM, UPDATES, self._steps(), boost * RIDGE * refresh)
        self._round_seconds = time.monotonic() - start
        return self.estimate

    def _steps(self) -> int:
        if self._request.warm is None:
            return self.pace.cold_steps
        stiffening = int(len(self._pool) / (CUTS_PER_STEP * self.size))
        return min(self.pace.fewest_steps + stiffening, STEPS)

    def polish(self, step: int) -> float:
        """Accurate multiplier updates, for the ``step``-th time in a row; returns the estimate."""
        self._stale = True
        self._iteration.shake(0, LEAST_SLACK / 10)
        penalty = math.sqrt(self._boost()) * (POLISH_PENALTY * POLISH_FALL**step)
        updates = self.pace.polish_updates
        momentum, steps = POLISH_MOMENTUM * (updates > 1), POLISH_STEPS // updates
        self._advance(penalty, momentum, updates, steps, POLISH_RIDGE * penalty)
        return self.estimate

    def _advance(
        self, penalty: float, momentum: float, updates: int, steps: int, ridge: float
    ) -> None:
        steps = max(1, min(steps, int(BURST_WORK / (updates * self._gradient_work()))))
        value, gradients = self._iteration.advance(penalty, momentum, updates, steps, ridge)
        self._gradients += gradients
        self._stats["gradients"] += gradients
        self.estimate = self._constant + self.scale * value if math.isfinite(value) else -math.inf

    def separate(self) -> None:
        """Drop the cuts without a multiplier, and add violated ones."""
        family, size, pool = self._request.settings.cuts, self.size, self._pool
        if family == "none" or self._request.trial:
            return
        pool.purge()
        self._separator.load(self._iteration.factor(), MEMORY * (self._rounds > 1))
        _, worst = self._separator.add_triangles(
            pool,
            int(TRIANGLES_ADDED * min(max(self._boost(), 1), MOST_HASTE) * size),
            LEAST_VIOLATION,
            rlt_only=family == "rlt",
            stride=1 if family == "rlt" else math.ceil(size**3 / 6 / MOST_TRIANGLES),
        )
        if family == "cliques" and worst < TRIANGLES_SETTLED:
            self._add_cliques()

    def _add_cliques(self) -> None:
        trials, limit = int(CLIQUE_TRIALS * self.size), int(CLIQUES_ADDED * self.size)
        steps = SHORTEST_WALK + int((LONGEST_WALK - SHORTEST_WALK) * self._shortage**2)
        added, _ = self._separator.add_cliques(
            self._pool, LARGEST_CLIQUE, trials, limit, 2 * LEAST_VIOLATION, steps
        )
        self._shortage = 1 - added / limit

    def slack(self) -> Slack:
        """The multipliers, ready to be made into a safe bound."""
        return Slack(self._request.subproblem, self.dual())

    def dual(self) -> Dual:
        """The multipliers, in the units of ``C``."""
        cuts, lam = self._pool.export()
        d, nu = self._iteration.multipliers()
        return Dual(
            cuts=cuts,
            lam=(lam * np.float32(self.scale)).astype(np.float64),
            d=self._constants + self.scale * d,
            nu=self.scale * nu / self._row_scales,
            W=self._W,
        )

    def vectors(self) -> Singles:
        """``U``."""
        return self._iteration.factor()[:, :-1]

    def warm_start(self) -> WarmStart:
        """The factor and the cuts that have a multiplier."""
        self._pool.purge()
        cuts, lam = self._pool.export()
        return WarmStart(self._iteration.factor(), cuts, lam * np.float32(self.scale))

    def work(self) -> float:
        """About the multiplications so far. Unlike a time, it is the same on every run."""
        return self._gradients * self._gradient_work()

    def seconds_to_bound(self) -> float:
        """A generous guess at what one more round, a polish and a few factorisations take."""
        return self._round_seconds * (6 + self.size / 400)

    def _gradient_work(self) -> float:
        return 2.5 * self.size**2 * self._width


def _width_for(rank: float, most: int) -> int:
    step = width_step()
    return min(int(rank + SPARE_COLUMNS) // step * step + step, most)


def _fitted(factor: Singles, most: int, rng: np.random.Generator) -> Singles:
    """The factor on its principal axes, with as many columns as its rank calls for."""
    U = factor[:, :-1]
    squares, axes = np.linalg.eigh(U.T @ U)
    width = _width_for(int((squares > LEAST_COLUMN).sum()), most)
    fitted = np.empty((len(U), width), np.float32)
    kept = min(width - 1, U.shape[1])
    fitted[:, kept:] = rng.standard_normal((len(U), width - kept), np.float32) * (10 * SHAKE)
    fitted[:, :kept] = U @ axes[:, ::-1][:, :kept]
    fitted[:, -1] = factor[:, -1]
    return fitted
