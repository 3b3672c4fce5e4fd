"""The cutting loop, around any solver of the relaxation with a fixed set of cuts."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fixbound.bounds.conic import cut_selection
from fixbound.bounds.conic.primal_dual import Iterate, Solver, complementary_diagonal, first_iterate
from fixbound.bounds.relaxation import Relaxation, Request
from fixbound.bounds.safe import SafeBound, Slack

#: A solve may end at this many times its tolerance if the target is clearly out of its reach,
ROUGH = 20.0
#: which means this many times further off than the estimate's own uncertainty.
CLEARLY = 5.0
#: The tolerance falls by this factor whenever the safe bound is all that is missing.
TIGHTENING = 0.1
#: The share of the tolerance that is asked for when the relaxation itself is wanted.
FULLY = 0.1
#: Iterates for one set of cuts, and as many again to tighten. Past them, branching is cheaper.
PATIENCE = 40
#: The same when the relaxation itself is wanted.
FULL_PATIENCE = 400
#: A handed-over node's rounds end when one closes less than this share of the way to the target.
LEAST_PROGRESS = 0.05
#: A guard against rounds that swap cuts for ever.
MOST_ROUNDS = 100
#: The LP is tried if the plain bound falls short by less than this many times the room it has.
REPAIRABLE = 4.0


def cut_and_solve(request: Request, solver: Solver, work: float) -> Relaxation:
    """Solve, purge and separate, until the bound proves the target or stops gaining.

    A node that another engine has handed over gets at most ``work`` modelled seconds.
    """
    run = _Run(request, solver, work)
    before = -math.inf
    for _ in range(MOST_ROUNDS):
        run.solve(rough=True)
        if not run.over():
            request.goal.offer(run.point.factor[:, :-1])
            run.try_to_prove()
        if run.over():
            break
        gain, before = run.point.estimate - before, run.point.estimate
        if run.gaining(gain) and run.add_cuts():
            continue
        if not run.tighten():
            break
    return run.result()


class _Run:
    """One call of an engine: its latest point, and its best safe bound."""

    def __init__(self, request: Request, solver: Solver, work: float) -> None:
        self.request, self._solver = request, solver
        self._goal, self._settings = request.goal, request.settings
        self._fully = math.isinf(request.goal.target)
        self._handed_over = request.settings.engine != "scs" and not self._fully
        self._work = work if self._handed_over else math.inf
        self._patience = FULL_PATIENCE if self._fully else PATIENCE
        self._tolerance = request.settings.scs_tolerance
        self._standing = cut_selection.standing_cuts(request)
        self._bound: SafeBound | None = None
        self._start(first_iterate(request.subproblem, request.warm, self._standing))

    def _start(self, point: Iterate) -> None:
        self.point, self._drawn, self._doubt = point, 0, math.inf
        self._iterates: Iterator[Iterate] = self._solver(self.request, point)
        self.request.stats["rounds"] += 1

    def proven(self) -> bool:
        return self._bound is not None and self._bound.value >= self._goal.target

    def over(self) -> bool:
        return self.proven() or self._work <= 0 or self.request.clock.expired()

    def solve(self, rough: bool) -> bool:
        """Go on with these cuts; say whether they are solved as well as they need be."""
        subproblem = self.request.subproblem
        typical = subproblem.scale * subproblem.size**1.5
        for _, point in zip(range(self._patience), self._iterates, strict=False):
            drift = abs(point.estimate - self.point.estimate)
            self.point, self._doubt = point, max(point.error * typical, drift)
            self._work -= point.work
            self.try_to_prove()
            if self.over():
                return False
            if point.error <= self._tolerance:
                return True
            if rough and point.error <= ROUGH * self._tolerance and self._out_of_reach():
                return True
        return False

    def _out_of_reach(self) -> bool:
        return self.point.estimate + CLEARLY * self._doubt < self._goal.target

    def gaining(self, gain: float) -> bool:
        """Whether the last round's gain is worth another."""
        estimate = self.point.estimate
        if self._fully:
            return (
                abs(gain) > self._doubt or self.point.error > FULLY * self._settings.scs_tolerance
            )
        if self._handed_over:
            return gain > LEAST_PROGRESS * (self._goal.target - estimate)
        size = min(abs(estimate - self._goal.origin), self.request.subproblem.magnitude)
        return gain > self._settings.least_gain * size

    def add_cuts(self) -> bool:
        """Purge and separate; say whether there is any new cut."""
        request, point = self.request, self.point
        found = cut_selection.violated(request, point, self._fully or self._handed_over)
        if not any(map(len, found)):
            return False
        purged = point.with_cuts(cut_selection.active(request, point), self._standing)
        grown = purged.with_cuts(np.ones(len(purged.dual.lam), bool), *found)
        if len(grown.dual.lam) == len(purged.dual.lam):
            return False
        self._start(grown)
        return True

    def tighten(self) -> bool:
        """Solve more accurately while that may prove the target; say whether to separate again."""
        if self._fully:
            final = FULLY * self._settings.scs_tolerance
            again, self._tolerance = self._tolerance > final, final
            return again and self.solve(rough=False)
        while self._undecided() and not self.over():
            self._tolerance = TIGHTENING * min(self._tolerance, self.point.error)
            if not self.solve(rough=False):
                break
        return False

    def _undecided(self) -> bool:
        return self.point.estimate + self._doubt > self._goal.target

    def try_to_prove(self) -> None:
        """Look for a safe bound that reaches the target, if the estimate does."""
        target = self._goal.target
        room = self.point.estimate - target
        if room <= 0 or self.proven():
            return
        slacks = self._slacks()
        for slack in slacks:
            self._keep(slack.reach(target))
        if not self.proven() and slacks[0].reach(target - REPAIRABLE * room) is not None:
            self._repair()

    def _slacks(self) -> list[Slack]:
        """The solver's multipliers as they are, and with the diagonal that suits ``Y`` best."""
        subproblem, point = self.request.subproblem, self.point
        plain = Slack(subproblem, point.dual)
        d = complementary_diagonal(subproblem, plain.matrix, point.Y)
        return [plain, Slack(subproblem, replace(plain.dual, d=d))]

    def _repair(self) -> bool:
        """Try the paper's LP, if the settings ask for it; say False if it failed."""
        request = self.request
        wanted = self._settings.lp_bound and request.subproblem.constraints is None
        if not wanted or request.clock.expired():
            return True
        from fixbound.bounds.conic.lp_bound import repaired

        request.stats["lp_solves"] += 1
        dual = repaired(request.subproblem, self.point, request.clock)
        if dual is None:
            request.stats["lp_failures"] += 1
            return False
        bound = Slack(request.subproblem, dual).best(0.0)
        request.stats["lp_improvements"] += self._keep(bound)
        return True

    def _keep(self, bound: SafeBound | None) -> bool:
        if bound is None or (self._bound is not None and bound.value <= self._bound.value):
            return False
        self._bound = bound
        return True

    def _settle(self) -> None:
        """The best bound of the last point, although it may miss the target."""
        for slack in self._slacks():
            self._keep(slack.best(0.0, self._doubt if math.isfinite(self._doubt) else 0.0))
        if not self.proven() and not self._repair():
            self._tolerance = TIGHTENING * min(self._tolerance, self.point.error)
            self.solve(rough=False)
            self._repair()

    def result(self) -> Relaxation:
        if not self.proven() and not self.request.trial:
            self._settle()
        point = self.point
        if self._fully:
            accurate = point.error <= self._settings.scs_tolerance
        else:
            accurate = self.proven() or not self._undecided()
        warm = point.warm_start(cut_selection.active(self.request, point))
        return Relaxation(self._bound, point.estimate, warm, accurate)
