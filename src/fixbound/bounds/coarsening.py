"""Rounds the multipliers of a bound as coarsely as its room allows, for a smaller certificate."""

import math
from dataclasses import replace

import numpy as np

from fixbound.bounds.safe import SafeBound, Slack
from fixbound.bounds.subproblem import Subproblem
from fixbound.proof.steps import Dual

#: Fewer cuts are not worth a factorisation.
FEWEST_CUTS = 64
#: The grids that are tried, in halvings of the mean multiplier. Each halving costs a bit for each
#: cut, and each attempt a factorisation.
HALVINGS = (6, 7, 8, 10)


def coarsened(subproblem: Subproblem, bound: SafeBound) -> Dual:
    """Multipliers that prove no less than the bound's own."""
    dual = bound.slack.dual
    if len(dual.lam) < FEWEST_CUTS:
        return bound.dual
    size = math.frexp(np.abs(dual.lam).mean())[1]
    # What rounding d down to single precision can cost, if there is room for that.
    margin = min(2.0**-21 * float(np.abs(bound.d).sum()), (bound.slack.objective - bound.value) / 8)
    for halvings in HALVINGS:
        lam = np.ldexp(np.rint(np.ldexp(dual.lam, halvings - size)), size - halvings)
        found = Slack(subproblem, replace(dual, lam=lam)).reach(bound.value + margin)
        if found is not None:
            d = found.dual.d
            singles = np.nextafter(d.astype(np.float32), np.float32(-np.inf)).astype(np.float64)
            cheap = 2 * (d - singles).sum() <= found.value - bound.value
            return replace(found.dual, d=singles) if cheap else found.dual
    return bound.dual
