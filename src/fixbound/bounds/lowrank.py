"""The fast engine: short rounds of a low-rank augmented Lagrangian, and a polish for the proof."""

import math

import numpy as np

from fixbound._core.lowrank import Iteration, width_step
from fixbound._core.pool import Pool
from fixbound._core.separation import Separator
from fixbound.arrays import Singles
from fixbound.bounds.relaxation import Relaxation, Request, WarmStart, penalty_weights
from fixbound.bounds.safe import SafeBound, Slack
from fixbound.proof import TWO_VALUED, Dual
from fixbound.settings import LARGEST_CUT

class T:
    width = 64; penalty = 0.5; updates = 2; steps = 4; memory = 4; keep = 2
    power = 1.0; kappa = 0.03; ridge = 0.1; over = 1.3; every = 3; pevery = 2; drop = 0.0
    noise = 1e-3; slack = 0.02; patience = 0
    tri = 3.0; cli = 5.0; trials = 10.0; largest = 7; grow = 0.3; passes = 2; cpow = 0.5; worst = 0.4
    least = 2e-3
    ppen = 0.1; pfall = 0.7; psteps = 15; pmax = 10; margin = 0.3; ptol=0.0
    window = 4; horizon = 10.0; minr = 6; rootr = 8; rooth = 20.0; iw = 20.0; wait = 3
    open_polish = 1
    verbose = 0; gmin = 0.4; tm = 0.01; momentum = 0.4; pmom = 0.2; tau = 0.05; spare = 3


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
        if T.verbose: print(count, run.size, len(run.pool), np.bincount((run.pool.export()[0]>=0).sum(1))[3::2], f"{(goal.target-estimate)/run.scale:.3f} tol {(goal.best-goal.target)/run.scale:.3f} w {run.width} shift {run.iteration.preconditioner.shift:.3f} {run.iteration.preconditioner.factorisations}", run.iteration.gradients)
        if estimate > goal.target + min(T.margin * (goal.best - goal.target) + T.tm * run.scale, 0.9 * (goal.best - goal.target)) and wait <= 0 and count > 1:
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
            if gain < min((goal.target - estimate) / (T.rooth if cold else T.horizon), T.gmin * run.scale) or count > 200:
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
        self.cost, self.count, self.seed = cost, 0, seed
        self.begin(_start(warm, self.size, rng))
        self.separator = Separator(self.size, seed + 1)
        self.estimate = -math.inf

    def begin(self, factor):
        subproblem = self.request.subproblem
        self.width = factor.shape[1]
        self.iteration = it = Iteration(
            self.cost,
            self.scale,
            subproblem.kinds,
            (subproblem.rows / self.row_scales[:, None]).astype(np.float32),
            factor,
            self.pool,
            self.seed, T.memory
        )
        it.power, it.keep = T.power, T.keep; P = it.preconditioner; P.kappa, P.ridge, P.over = T.kappa, T.ridge, T.over

    def refit(self):
        factor = _fitted(self.iteration.factor(), self.request.rng)
        if factor.shape[1] > self.width:
            self.request.stats["gradients"] += self.iteration.gradients
            self.begin(factor)

    def advance(self, penalty: float, updates: int, steps: int, tol=0.0, refresh=2) -> float:
        value = self.iteration.advance(penalty, updates, steps, tol, refresh)
        self.estimate = self.constant + self.scale * value
        return self.estimate

    def step(self) -> float:
        self.request.stats["rounds"] += 1
        self.iteration.shake(T.noise, T.slack)
        self.count += 1
        self.iteration.momentum = T.momentum
        self.request.stats["widths"] += self.width
        if self.count % T.every == 1 and self.count > 1 and (self.count // T.every) % 2 == 0:
            self.refit()
        return self.advance(T.penalty, T.updates, T.steps, 0, 2 * (self.count % T.every == 1 % T.every or self.count == 2 and self.request.warm is None))

    def separate(self) -> None:
        family, n = self.request.settings.cuts, self.size
        if family == "none" or not self.request.separate:
            return
        self.pool.purge()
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
        self.iteration.momentum = T.pmom
        g0 = self.iteration.gradients
        try:
          for k in range(T.pmax):
            self.iteration.shake(0, T.slack / 10)
            estimate = self.advance(penalty, 1, T.psteps, T.ptol * ((self.estimate - target) / self.scale)**2 / self.size, 2 * (k % T.pevery == 0))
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
        self.iteration.momentum = T.pmom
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
        return _fitted(warm.factor, rng)
    width = 8 if size < 16 else 16 if size < 100 else 24
    return rng.standard_normal((size, width), np.float32) / np.float32(math.sqrt(width))


def _fitted(factor, rng):
    U = factor[:, :-1]
    squares, axes = np.linalg.eigh(U.T @ U)
    rank = (squares > T.tau).sum()
    width = min(int(rank + T.spare) // 8 * 8 + 8, T.width)
    if width == factor.shape[1]:
        return factor
    fitted = rng.standard_normal((len(U), width), np.float32) * np.float32(0.01)
    kept = min(width - 1, U.shape[1])
    fitted[:, :kept] = U @ axes[:, ::-1][:, :kept]
    fitted[:, -1] = factor[:, -1]
    return fitted
