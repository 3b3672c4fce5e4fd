"""The fast engine: short rounds of a low-rank augmented Lagrangian, and a polish for the proof."""

import math

import numpy as np

from fixbound._core.lowrank import WIDTHS, Iteration
from fixbound._core.pool import Pool
from fixbound._core.separation import Separator
from fixbound.arrays import Singles
from fixbound.bounds.relaxation import Relaxation, Request, WarmStart, penalty_weights
from fixbound.bounds.safe import SafeBound, Slack
from fixbound.proof import TWO_VALUED, Dual
from fixbound.settings import LARGEST_CUT

class T:
    width = 24; penalty = 0.5; updates = 2; steps = 12; memory = 4; keep = 1
    power = 1.0; kappa = 1.0; base = 1.0; loadw = 0.0
    noise = 1e-3; slack = 0.02; patience = 0
    tri = 3.0; cli = 5.0; trials = 10.0; largest = 7; grow = 0.5; passes = 2; cpow = 0.5; worst = 0.15
    least = 2e-3
    ppen = 0.1; pfall = 0.7; psteps = 60; pmax = 10; margin = 0.3; ptol=0.0
    window = 4; horizon = 16.0; minr = 6; rootr = 20; rooth = 30.0; iw = 20.0; wait = 3
    open_polish = 1
    verbose = 0


def relax(request: Request) -> Relaxation:
    run = _Run(request)
    goal = request.goal
    cold = request.warm is None
    history: list[float] = []
    wait = 0
    failures = 0
    while not request.clock.expired():
        estimate = run.step()
        history.append(estimate)
        count = len(history)
        if cold and count % 8 == 4:
            goal.offer(run.iteration.factor()[:, :-1])
        wait -= 1
        if T.verbose: print(count, run.size, len(run.pool), np.bincount((run.pool.export()[0]>=0).sum(1))[3::2], f"{(goal.target-estimate)/run.scale:.3f} tol {(goal.best-goal.target)/run.scale:.3f} inf {run.iteration.infeasibility:.4f}", run.iteration.gradients)
        if estimate > goal.target + T.margin * (goal.best - goal.target) and wait <= 0 and count > 1:
            bound = run.polish()
            if bound is not None:
                return run.result(bound)
            failures += 1
            request.stats["failed_polishes"] += 1
            goal.offer(run.iteration.factor()[:, :-1])
            wait = T.wait
            if failures > 4:
                break
        elif count > (T.rootr if cold else T.minr) and wait <= 0:
            gain = (estimate - history[-1 - T.window]) / T.window
            if gain * (T.rooth if cold else T.horizon) < goal.target - estimate or count > 200:
                break
        run.separate()
    return run.result(run.settle() if request.thorough else None, accurate=failures <= 4)


class _Run:
    def __init__(self, request: Request) -> None:
        self.request = request
        subproblem, warm, rng = request.subproblem, request.warm, request.rng
        self.size, self.scale = subproblem.size, subproblem.scale
        self.W = penalty_weights(subproblem, T.iw)
        cost = subproblem.C + subproblem.equations.T @ self.W if len(self.W) else subproblem.C
        self.constants = np.where(subproblem.kinds == TWO_VALUED, cost.diagonal(), 0)
        self.constant = float(self.constants.sum())
        self.row_scales = np.abs(subproblem.rows[:, 1:]).max(axis=1, initial=1.0)
        if warm is None:
            self.pool = Pool(np.empty((0, LARGEST_CUT), np.int32), np.empty(0, np.float32))
        else:
            self.pool = Pool(warm.cuts, warm.lam / np.float32(self.scale))
        seed = int(rng.integers(2**63))
        self.iteration = it = Iteration(
            cost,
            self.scale,
            subproblem.kinds,
            (subproblem.rows / self.row_scales[:, None]).astype(np.float32),
            _start(warm, self.size, rng),
            self.pool,
            seed, T.memory
        )
        it.power, it.kappa, it.base, it.loadw, it.keep = T.power, T.kappa, T.base, T.loadw, T.keep
        self.separator = Separator(self.size, seed + 1)
        self.estimate = -math.inf

    def advance(self, penalty: float, updates: int, steps: int, tol=0.0) -> float:
        value = self.iteration.advance(penalty, updates, steps, tol)
        self.estimate = self.constant + self.scale * value
        return self.estimate

    def step(self) -> float:
        self.request.stats["rounds"] += 1
        self.iteration.shake(T.noise, T.slack)
        return self.advance(T.penalty, T.updates, T.steps)

    def separate(self) -> None:
        family, n = self.request.settings.cuts, self.size
        if family == "none" or not self.request.separate:
            return
        self.pool.purge(T.patience)
        self.separator.load(self.iteration.factor())
        _, worst = self.separator.add_triangles(self.pool, int(T.tri * n), T.least / 2, family == "rlt")
        if family == "cliques" and worst < T.worst:
            self.separator.add_cliques(self.pool, T.largest, int(T.trials * n), int(T.cli * n), T.least, T.grow, T.passes, T.cpow)

    def slack(self) -> Slack:
        cuts, lam = self.pool.export()
        d, nu = self.iteration.multipliers()
        lam = (lam * np.float32(self.scale)).astype(np.float64)
        dual = Dual(cuts, lam, self.constants + self.scale * d, self.scale * nu / self.row_scales, self.W)
        return Slack(self.request.subproblem, dual)

    def polish(self) -> SafeBound | None:
        penalty, target = T.ppen, self.request.goal.target
        g0 = self.iteration.gradients
        try:
          for _ in range(T.pmax):
            self.iteration.shake(0, T.slack / 10)
            estimate = self.advance(penalty, 1, T.psteps, T.ptol * ((self.estimate - target) / self.scale)**2 / self.size)
            if T.verbose:
                s = self.slack(); print(f"   polish {(target-estimate)/self.scale:.4f} safe {(target-s.best(1e-4*self.scale).value)/self.scale:.4f}", self.iteration.gradients, np.linalg.svd(self.iteration.factor()[:,:-1])[1][::3].round(2))
            if estimate < target:
                return None
            bound = self.slack().reach(target)
            if bound is not None or self.request.clock.expired():
                return bound
            penalty *= T.pfall
          return None
        finally:
            self.request.stats["polish_gradients"] += self.iteration.gradients - g0

    def settle(self) -> SafeBound | None:
        goal = self.request.goal
        for _ in range(T.open_polish):
            self.advance(T.ppen, 1, T.psteps)
        gap = abs(goal.best - self.estimate)
        return self.slack().best(0.05 * gap, gap)

    def result(self, bound: SafeBound | None, accurate: bool = True) -> Relaxation:
        self.request.stats["gradients"] += self.iteration.gradients
        self.pool.purge()
        cuts, lam = self.pool.export()
        warm = WarmStart(self.iteration.factor(), cuts, lam * np.float32(self.scale))
        return Relaxation(bound, self.estimate, warm, accurate)


def _start(warm: WarmStart | None, size: int, rng: np.random.Generator) -> Singles:
    if warm is not None:
        return warm.factor
    width = 8 if size < 16 else 16 if size < 60 else T.width
    return rng.standard_normal((size, width), np.float32) / np.float32(math.sqrt(width))
