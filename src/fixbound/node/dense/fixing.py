"""Variable fixing: the paper's section 4, and fixing from the dual slack.

Each rule discards points whose safe bound reaches the target. That bound goes into the region's
`settled`, so the reported bound covers whatever was discarded.
"""

import math
import time
from dataclasses import replace

import numpy as np

from fixbound.bounds.relaxation import Engine, Relaxation, Request
from fixbound.bounds.safe import SafeBound
from fixbound.bounds.slack_fixing import find_merges
from fixbound.node.dense.node import signs
from fixbound.node.dense.reductions import propagate
from fixbound.node.dense.region import Region
from fixbound.proof.steps import CONTINUOUS, TWO_VALUED, Agreement, GradientFix
from fixbound.system.arrays import Floats, Ints

#: With multiple_fixing="auto", the share of two-valued variables that must be at a bound. Below
#: it a fixing solve costs more than it saves.
SETTLED_SHARE = 0.9


def fix_variables(region: Region, relaxation: Relaxation, engine: Engine, request: Request) -> None:
    """Apply every kind of fixing that the settings ask for."""
    settings, goal, stats = request.settings, request.goal, request.stats
    size = region.subproblem.size
    if settings.slack_fixing and relaxation.bound is not None:
        _fix_from_slack(region, relaxation.bound, request)
    if propagate(region) and goal.best - relaxation.estimate < settings.fixing_gap * abs(
        goal.best - goal.origin
    ):
        automatic = settings.multiple_fixing == "auto"
        if not relaxation.accurate if automatic else settings.multiple_fixing != "off":
            _fix_multiple(region, engine, request)
        if settings.single_fixing:
            _fix_single(region, engine, request)
    stats["fixed_variables"] += size - region.subproblem.size
    if not region.node.path:
        stats["fixed_at_root"] += size - region.subproblem.size


def _fix_from_slack(region: Region, bound: SafeBound, request: Request) -> None:
    found = find_merges(region.subproblem, bound, request.goal.target)
    if found is not None:
        step, discarded = found
        region.fix(step, step.variables, step.images, discarded)
        request.stats["slack_fixed"] += len(step.variables)
        request.stats["slack_fixed_pairs"] += int((step.images > 1).sum())


def _near_a_bound(region: Region, kind: int, eps2: float) -> Ints:
    """The signed vertices of this kind that the relaxation puts within ``eps2`` of 1, in ``x``."""
    y = region.solution().y
    near = (region.subproblem.kinds == kind) & (np.abs(y) >= 1 - 2 * eps2)
    near[0] = False
    return np.asarray(2 * np.flatnonzero(near) + (y[near] < 0), np.int32)


def _fix_multiple(region: Region, engine: Engine, request: Request) -> None:
    """Algorithm 1. ``alpha_T`` asks whether all of T must agree with the relaxation.

    ``ceil(l_T)`` is the most that must agree, so it is found by bisection on that same question.
    First-order engines handle this far better than ``l_T``'s own constraint on the objective.
    """
    settings = request.settings
    T = _near_a_bound(region, TWO_VALUED, settings.eps2)
    candidates = (region.subproblem.kinds[1:] == TWO_VALUED).sum()
    if settings.multiple_fixing == "auto" and len(T) < max(SETTLED_SHARE * candidates, 4):
        return
    surplus = np.zeros(region.subproblem.size)  # surplus @ y is twice the number that agree
    surplus[0], surplus[T >> 1] = len(T), signs(T)
    origin = np.zeros_like(surplus)
    origin[0] = 2

    proven, refuted, proof = 0, len(T) + 1, None
    least = len(T)
    while proven < least < refuted:
        bound = _refute(region, engine, (least - 1 + settings.eps1) * origin - surplus, request)
        if bound is None:
            refuted = least
        else:
            proven, proof = least, bound
        if settings.multiple_fixing != "ell":
            break
        # l_T is usually near |T|, so gallop down from there.
        least = max((proven + refuted) // 2, 2 * refuted - len(T) - 1)
    if proof is None:
        return
    step = Agreement(T, proven, proof.dual)
    if proven == len(T):
        region.fix(step, T >> 1, T & 1, proof.value)
    else:
        region.add_row(step, surplus - proven * origin, proof.value)
        request.stats["linear_cuts"] += 1


def _fix_single(region: Region, engine: Engine, request: Request) -> None:
    """Fix each continuous variable whose gradient keeps one sign on all points that might win."""
    # From the last, so that the others keep their indices.
    for vertex in _near_a_bound(region, CONTINUOUS, request.settings.eps2)[::-1, None]:
        bound = _refute(
            region, engine, signs(vertex) * region.subproblem.C[vertex[0] >> 1], request
        )
        if bound is not None:
            region.fix(
                GradientFix(int(vertex[0]), bound.dual), vertex >> 1, vertex & 1, bound.value
            )


def _refute(region: Region, engine: Engine, row: Floats, request: Request) -> SafeBound | None:
    """A bound that reaches the target on the points with ``row @ y >= 0``, if one is found."""
    if request.clock.expired() or not math.isfinite(request.goal.target):
        return None
    start = time.perf_counter()
    trial = replace(
        request,
        subproblem=region.subproblem.with_row(row),
        warm=region.solution(),
        trial=True,
    )
    relaxation = engine(trial)
    proven, seconds = relaxation.proves(request.goal.target), time.perf_counter() - start
    for name in ["fixing"] if proven else ["fixing", "wasted_fixing"]:
        request.stats[f"{name}_solves"] += 1
        request.stats[f"{name}_seconds"] += seconds  # type: ignore[assignment]
    return relaxation.bound if proven else None
