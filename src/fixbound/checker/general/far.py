"""Shows that a strictly convex objective is large far from the origin."""

from fractions import Fraction
from typing import TypeVar

import numpy as np

from fixbound.checker.dyadic import Dyadic
from fixbound.checker.general.numbers import Numbers, item
from fixbound.checker.general.region import Region
from fixbound.checker.verdict import require
from fixbound.proof.general import Confine

N = TypeVar("N", bound=Numbers)


def confine(region: Region, step: Confine, numbers: type[N]) -> Region:
    """The region within the step's radius. Beyond it, the objective reaches the step's bound."""
    data, (A, least, most), of = region.data, region.rows, numbers.of
    named = np.append(step.curved, step.straight)
    confined, radius = region.cut_to(named, step.radius), Fraction(step.radius)
    S, penalty = step.curved, step.penalty
    require(len(np.unique(named)) == len(named), "a confined variable is named twice")
    require(len(penalty) == len(A) and step.L.size == len(S) ** 2, "a confinement is misshapen")
    require(np.isfinite([*penalty, *step.L, step.bound]).all(), "a confinement is not finite")
    used = penalty != 0
    equal = (least == most) & (region.play == 0) & (penalty > 0)
    require(
        equal[used].all(), "a penalty is negative, or rests on a row that need not hold exactly"
    )

    # On the equalities the objective is x'Fx / 2 + g'x, plus a constant of at least 0.
    weighted = of(A[used]).T * of(penalty[used])
    F = of(data.Q) + weighted @ of(A[used])
    F_sizes = _sizes(F)
    g_sizes = _sizes(of(data.c) - weighted @ of(least[used]))
    reach, others = np.maximum(-region.lower, region.upper), np.ones(len(data.c), bool)
    others[S] = False
    linear = others & np.isinf(reach)
    require(linear[step.straight].all(), "a straight variable is bounded already")
    require(not data.Q[linear].any() and not A[used][:, linear].any(), "a variable is not linear")
    ends = np.where(data.c > 0, region.lower, np.where(data.c < 0, region.upper, 0))
    require(np.isfinite(ends[linear]).all(), "a linear variable can lower the objective for ever")

    bounded = others & ~linear
    r = Dyadic.of(reach[bounded])
    slopes = g_sizes + F_sizes[:, bounded] @ r
    pull, rest = slopes[S].sum(), (slopes[bounded] * r).sum()
    rest -= (Dyadic.of(data.c[linear]) * Dyadic.of(ends[linear])).sum()
    dip = Fraction(0)
    if len(S):
        L = of(step.L.reshape(len(S), len(S)))
        curvature = _dominance(F[np.ix_(S, S)] - L @ L.T)
        require(curvature > 0 and curvature * radius >= pull, "the objective is not convex enough")
        far = curvature * radius**2 / 2 - pull * radius - rest
        require(far >= step.bound, "the objective is not large enough at the radius")
        dip = pull**2 / (2 * curvature)
    for i in step.straight.tolist():
        climb = abs(Fraction(data.c[i])) * (radius - abs(Fraction(ends[i])))
        require(climb > 0 and climb - dip - rest >= step.bound, "a linear term is not large enough")
    return confined


def _sizes(numbers: Numbers) -> Dyadic:
    centre, radius = numbers.parts()
    return abs(centre) + radius


def _dominance(matrix: Numbers) -> Fraction:
    """At most the least eigenvalue of a symmetric matrix, by Gershgorin's discs."""
    centre, sizes = matrix.parts()[0], _sizes(matrix)
    rows = range(len(centre.ints))
    return min(item(centre, (i, i)) + abs(item(centre, (i, i))) - sizes[i].sum() for i in rows)
