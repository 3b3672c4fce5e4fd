"""Finite bounds for every variable: from the rows, and then from a strictly convex objective."""

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np

from fixbound._core.tableau import Ending
from fixbound.bounds.general.active_set import Polyhedron, extremes
from fixbound.bounds.general.linear import Inequalities, compressed
from fixbound.bounds.general.program import Box
from fixbound.proof.general import Confine, Enclose, Refute
from fixbound.proof.steps import Step
from fixbound.system.arrays import Floats, Mask
from fixbound.system.clock import Clock

#: A Hessian with unit diagonal is strictly convex if its eigenvalues exceed this times its size.
LEAST_CURVATURE = 1e-13
#: What is discarded lies this many times above the objective's terms at a point of the rows.
#: The search cuts the box down again in a few steps, so the margin costs little.
HEADROOM = 1e6
#: Penalties on the equalities that are tried, relative to the objective's largest curvature.
PENALTIES = (0.0, 1.0, 1e3)
#: A radius beyond this could overflow the objective.
LARGEST_RADIUS = 1e70
#: The largest denominator of multipliers that have to cancel a variable exactly.
LARGEST_DENOMINATOR = 10_000


@dataclass
class Enclosure:
    """A box outside which the objective is at least ``outside``, and the steps that show it."""

    box: Box
    outside: float = math.inf
    steps: list[Step] = field(default_factory=list)
    #: The limits that the rows imply, which are of no use while a variable lacks the other.
    implied: set[int] = field(default_factory=set)

    @property
    def unbounded(self) -> Mask:
        """The variables that still lack a bound."""
        return np.asarray(np.isinf(self.box.reach) & (not self.box.empty))

    def cut(self, variables: Mask, step: Enclose | Confine) -> None:
        """Take a step that keeps these variables within its radius."""
        reach = np.where(variables, step.radius, np.inf)
        self.box = self.box.within(-reach, reach)
        self.steps.append(step)


def enclose(box: Box, clock: Clock) -> Enclosure:
    """Bound what can be bounded."""
    enclosure = Enclosure(box)
    for method in (_by_rows, _by_infeasibility, _by_objective, _by_rows):
        if enclosure.unbounded.any():
            method(enclosure, clock)
    if enclosure.box.empty:
        enclosure.box = _nothing(box)
    return enclosure


def _nothing(box: Box) -> Box:
    return replace(box, lower=np.ones_like(box.lower), upper=np.zeros_like(box.lower))


def _by_rows(enclosure: Enclosure, clock: Clock) -> None:
    """Multipliers that bound a variable do not depend on the sides, so those are made harmless."""
    box = enclosure.box

    def unit(bounds: Floats, sign: float) -> Floats:
        return np.where(np.isinf(bounds), bounds, sign)

    program = box.program
    widths = np.abs(program.A).max(axis=1, initial=0)
    least, most = (
        np.where(np.isinf(sides), sides, sign * widths)
        for sides, sign in ((program.least, -1), (program.most, 1))
    )
    program = replace(program, least=least, most=most, least_size=np.ones(len(program.c)))
    program = replace(program, loose=np.zeros(len(least), bool))
    plain = Box(program, unit(box.lower, -1), unit(box.upper, 1), box.stationary)
    wanted = np.isinf(np.column_stack([box.lower, box.upper]).ravel())
    polyhedron = Polyhedron(plain, np.zeros(len(program.c)), clock)
    found = extremes(polyhedron, plain, np.flatnonzero(wanted).astype(np.int32), clock)

    enclosure.implied, chosen = set(found), enclosure.unbounded
    chosen[[limit >> 1 for limit in np.flatnonzero(wanted).tolist() if limit not in found]] = False
    while chosen.any():
        limits = np.flatnonzero(wanted & np.repeat(chosen, 2))
        weights = np.array([found[limit] for limit in limits.tolist()])
        ends = np.abs([box.lower[chosen], box.upper[chosen]])
        radius = 2 * float(ends.max(initial=1, where=ends < np.inf))
        for _ in range(4):
            reach = np.where(chosen, radius, np.inf)
            needs = _radii(box.within(-reach, reach), limits, weights)
            if (needs < radius / 2).all():
                step = Enclose(radius, limits.astype(np.int32), *compressed(weights))
                enclosure.cut(chosen, step)
                return
            failed = (
                ~(needs < LARGEST_RADIUS) if needs.max() >= LARGEST_RADIUS else needs >= radius / 2
            )
            if not needs.max() < LARGEST_RADIUS:
                break
            radius = float(np.ceil(4 * needs.max()))
        chosen[limits[failed] >> 1] = False


def _radii(box: Box, limits: np.typing.NDArray[np.intp], weights: Floats) -> Floats:
    """The bound that each combination gives on a box, if no term may count in its favour."""
    with np.errstate(invalid="ignore", divide="ignore"):
        inequalities, own = (
            Inequalities.combine(box, weights),
            (np.arange(len(limits)), limits >> 1),
        )
        tops = np.maximum(inequalities.tops(box), 0)
        tops[own] = 0
        rates = np.where(limits & 1, -1, 1) * inequalities.V[own] - inequalities.errors[own]
        sides = np.where(weights > 0, box.rows[1], np.where(weights < 0, box.rows[2], 0))
        total = (
            tops.sum(axis=1) + np.abs(inequalities.sides) + 2 * np.abs(weights * sides).sum(axis=1)
        )
        return np.where((rates > 0) & (total < np.inf), total / rates, np.inf)


def _by_infeasibility(enclosure: Enclosure, clock: Clock) -> None:
    """Rows that contradict each other need no bounds, if their multipliers cancel exactly."""
    box = enclosure.box
    polyhedron = Polyhedron(box, np.zeros(len(box.lower)), clock)
    weights = polyhedron.multipliers
    if polyhedron.ending != Ending.INFEASIBLE or not weights.any():
        return
    shares = [
        Fraction(w).limit_denominator(LARGEST_DENOMINATOR) for w in weights / np.abs(weights).max()
    ]
    common = min(math.lcm(*(share.denominator for share in shares)), 2**53)
    for trial in (weights, np.array([float(share * common) for share in shares])):
        if _refutes(box, trial):
            enclosure.steps.append(Refute(trial))
            enclosure.box = _nothing(box)
            return


def _refutes(box: Box, weights: Floats) -> bool:
    """In exact arithmetic, since a rounding error times an infinite bound would prove nothing."""
    A, least, most = box.rows
    used = [(j, Fraction(weights[j])) for j in np.flatnonzero(weights)]
    if not np.isfinite(box.play[weights != 0]).all():
        return False
    total = sum((abs(w) * Fraction(box.play[j]) for j, w in used), Fraction(0))
    total -= sum(w * Fraction(least[j] if w > 0 else most[j]) for j, w in used)
    for i in range(A.shape[1]):
        if rate := sum(w * Fraction(A[j, i]) for j, w in used if A[j, i]):
            end = box.upper[i] if rate > 0 else box.lower[i]
            if math.isinf(end):
                return False
            total += rate * Fraction(end)
    return total < 0


def _by_objective(enclosure: Enclosure, clock: Clock) -> None:
    """Far from the origin, the objective is at least ``curvature R**2 / 2 - pull R - rest``."""
    box, unbounded = enclosure.box, enclosure.unbounded
    program = box.program
    A, lengths = program.A, (program.A**2).sum(axis=1)
    equal = (program.least == program.most) & ~program.loose & A[:, unbounded].any(axis=1)
    sides = np.where(equal, program.least, 0)
    point = Polyhedron(box, np.zeros(len(box.lower)), clock).x
    bound = HEADROOM * (program.terms(np.abs(point) + 1) + 1)
    for share in PENALTIES:
        penalty = equal * share * (np.abs(program.Q).max() or 1) / np.where(equal, lengths, 1)
        F, c = program.Q + (A.T * penalty) @ A, program.c - (penalty * sides) @ A
        sizes = np.abs(program.Q) + (np.abs(A.T) * penalty) @ np.abs(A)
        curved = unbounded & sizes.any(axis=1)
        straight = unbounded & ~curved & (c != 0)
        ends = np.abs(np.where(c > 0, box.lower, box.upper)[straight])
        factor = _factor(F[np.ix_(curved, curved)])
        if factor is None or np.isinf(ends).any() or not (curved | straight).any():
            continue
        L, curvature = factor
        reach = np.where(unbounded, 0, box.reach)
        slopes = np.abs(program.c) + np.abs(penalty * sides) @ np.abs(A) + sizes @ reach
        pull, rest = slopes[curved].sum(), slopes @ reach + slopes[straight] @ ends
        climb = 2 * (bound + rest + pull**2 / curvature)
        radius = max(4 * pull / curvature + 2 * math.sqrt(climb / curvature), 1.0)
        radius = max(radius, (2 * ends + climb / np.abs(c[straight])).max(initial=0))
        if radius < LARGEST_RADIUS:
            members = (np.flatnonzero(mask).astype(np.int32) for mask in (curved, straight))
            step = Confine(float(np.ceil(radius)), bound, next(members), next(members), penalty, L)
            enclosure.cut(curved | straight, step)
            enclosure.outside = bound
            return


def _factor(F: Floats) -> tuple[Floats, float] | None:
    """``L``, and a curvature by which the diagonal of ``F - LL'`` dominates with a wide margin."""
    diagonal = F.diagonal()
    if not len(F):
        return F, 1.0
    if not (diagonal > 0).all():
        return None
    roots = np.sqrt(diagonal)
    share = np.linalg.eigvalsh(F / roots / roots[:, None])[0] / 2
    if not share * roots.min() > LEAST_CURVATURE * len(F) * roots.mean():
        return None
    return np.linalg.cholesky(F - share * np.diag(diagonal)), float(share * diagonal.min() / 2)
