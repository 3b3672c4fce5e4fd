"""The fast engine: short rounds of the low-rank iteration, and a polish for the proof.

The estimate ``b'lam + sum(d)`` converges long before the safe bound does. So rounds go by the
estimate alone, and the cuts are frozen and the multipliers polished only when a bound is needed.
"""

import math

from fixbound.bounds.lowrank.constrained import Constrained
from fixbound.bounds.lowrank.factorised import Factorised
from fixbound.bounds.lowrank.pace import may_hand_over
from fixbound.bounds.relaxation import Relaxation, Request
from fixbound.bounds.safe import SafeBound

#: The share of a call's rounds over which the gain is averaged, within the pace's windows.
WINDOW_SHARE = 0.25
#: Takes the place of the pace's horizon after a cold start, where early gains say little.
COLD_HORIZON = 15.0
#: Polishing costs some of the estimate, so that should first pass the target by this much, in units
#: of the cost's scale for each vertex,
ROOM = 0.006
#: or by what this many more rounds would add.
LOOKAHEAD = 6.0
#: Polishing steps in one attempt at a proof, the rounds to wait after a failure, and the attempts.
POLISHES, WAIT, ATTEMPTS = 9, 5, 4
#: Polishing steps for a bound that cannot close the node.
OPEN_POLISHES = 2
#: That bound is always taken if the estimate is within this of the target, in units of the cost's
#: scale, since the slack may fix variables.
NEAR = 1.0
#: Rounds between searches for better points.
OFFER_EVERY = 12

#: The accuracy of a polished bound in single precision, as a share of the objective's usual size.
NOISE = 1e-6
#: A tolerance below this many times that noise may be out of reach.
FINE = 20.0

#: A call pauses after this many multiplications, so that its bound is reported and saved,
SLICE_WORK = 1e11
#: but not before this many rounds, which keeps the cost of that bound small.
SLICE_ROUNDS = 30
#: A cold start has no bound yet, so it pauses at this share of both.
COLD_SLICE = 0.2
#: A guard against rounds that swap cuts for ever.
MOST_ROUNDS = 200
#: Up to this size a bound takes so little time that one is computed even after the clock expires.
QUICK_BOUND = 600

#: When the relaxation itself is wanted: the rounds between checks, and the relative accuracy.
CONVERGING_ROUNDS, CONVERGED = 25, 2e-5


def relax(request: Request) -> Relaxation:
    """Bound a subproblem in single precision."""
    constraints = request.subproblem.constraints
    state = Factorised(request) if constraints is None else Constrained(request, constraints)
    if math.isinf(request.goal.target):
        return _converge(state, request)
    goal, cold = request.goal, request.warm is None
    history: list[float] = []
    failures = waiting = 0
    while _has_time(state, request):
        history.append(state.round())
        waiting -= 1
        if len(history) % OFFER_EVERY == (4 if cold else 0):
            goal.offer(state.vectors())
        if waiting <= 0 and _ripe(history, state, request):
            bound = _prove(state, request)
            if bound is not None:
                return Relaxation(bound, state.estimate, state.warm_start())
            failures, waiting = failures + 1, WAIT
            request.stats["failed_polishes"] += 1
            goal.offer(state.vectors())
        if failures > ATTEMPTS or (waiting <= 0 and _stalled(history, state, request)):
            return _give_up(state, request)
        done = min(len(history) / SLICE_ROUNDS, state.work() / SLICE_WORK)
        if done >= (COLD_SLICE if cold else 1) and not request.trial:
            break
        if _has_time(state, request):
            state.separate()
    bound = _best_bound(state, request, OPEN_POLISHES) if history else None
    return Relaxation(bound, state.estimate, state.warm_start(), finished=False)


def _has_time(state: Factorised, request: Request) -> bool:
    """Whether another round would still leave the time for a bound."""
    return not request.clock.expired() and request.clock.remaining() > state.seconds_to_bound()


def _ripe(history: list[float], state: Factorised, request: Request) -> bool:
    """Whether to try for a proof now."""
    if len(history) < (3 if request.warm is None else 2):  # the first estimates are wild
        return False
    recent = history[-3:]
    gain = (max(recent) - min(recent)) / (len(recent) - 1)
    room = min(ROOM * state.scale * state.size, LOOKAHEAD * gain)
    return history[-1] > request.goal.target + room


def _stalled(history: list[float], state: Factorised, request: Request) -> bool:
    """Whether branching now promises more than further rounds."""
    pace, (shortest, longest) = state.pace, state.pace.windows
    if len(history) <= pace.least_rounds:
        return False
    window = min(max(int(WINDOW_SHARE * len(history)), shortest), longest)
    gain = (history[-1] - history[-1 - window]) / window
    horizon = COLD_HORIZON if request.warm is None else pace.horizon
    needed = min((request.goal.target - history[-1]) / horizon, pace.good_gain * state.scale)
    return (needed > 0 and gain < needed) or len(history) >= MOST_ROUNDS


def _prove(state: Factorised, request: Request) -> SafeBound | None:
    """Polish until the safe bound reaches the target, or the estimate falls back below it."""
    target = request.goal.target
    for step in range(POLISHES):
        if state.polish(step) < target or request.clock.expired():
            break
        bound = state.slack().reach(target)
        if bound is not None:
            return bound
    return None


def _give_up(state: Factorised, request: Request) -> Relaxation:
    """The result for a node that stays open, and whether single precision is to blame."""
    goal = request.goal
    noise = NOISE * state.scale * state.size**1.5
    fine = may_hand_over(request.subproblem) or goal.best - goal.target < FINE * noise
    bound, accurate = None, True
    if not request.trial and (fine or _worth_a_bound(state, request)):
        bound = _best_bound(state, request, OPEN_POLISHES)
    if bound is not None and fine:
        doubt = max(abs(state.estimate - bound.value), FINE * noise)
        accurate = goal.target - bound.value > 2 * doubt
    return Relaxation(bound, state.estimate, state.warm_start(), accurate)


def _worth_a_bound(state: Factorised, request: Request) -> bool:
    """Whether a bound that leaves the node open would tell the user much, or fix variables."""
    target, scale = request.goal.target, state.scale
    return target - request.known > state.pace.far * scale or target - state.estimate < NEAR * scale


def _best_bound(state: Factorised, request: Request, polishes: int) -> SafeBound | None:
    clock = request.clock
    for step in range(polishes):
        if not clock.expired():
            state.polish(step)
    large = state.size > QUICK_BOUND
    if large and clock.expired():
        return None
    gap = abs(request.goal.best - state.estimate)
    if math.isinf(request.goal.target):
        gap = min(gap, NOISE * state.scale * state.size**1.5)
    return state.slack().best(0.02 * gap, 0.2 * gap, clock.expired if large else None)


def _converge(state: Factorised, request: Request) -> Relaxation:
    """Go on until neither cuts nor polishing raise the bound any more."""
    wanted = CONVERGED * state.scale * state.size**1.5
    best: SafeBound | None = None
    settled = False
    for _ in range(MOST_ROUNDS // 4):
        for _ in range(CONVERGING_ROUNDS):
            if _has_time(state, request):
                state.separate()
                state.round()
        bound = _best_bound(state, request, POLISHES)
        if bound is None:
            break
        settled = best is not None and bound.value - best.value < wanted
        if best is None or bound.value > best.value:
            best = bound
        settled = settled and state.estimate - best.value < 5 * wanted
        if settled or not _has_time(state, request):
            break
    return Relaxation(best, state.estimate, state.warm_start(), accurate=settled)
