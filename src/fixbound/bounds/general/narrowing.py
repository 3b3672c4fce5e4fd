"""Cuts off the parts of a box on which a slack's squares and reduced costs pass a cutoff.

Any tangent of the squares, with the reduced costs, is a linear function below the objective. Each
free variable is taken twice, signed to rise beyond a lower limit and beyond an upper one. A *share*
is ``1 + sign * y``, which runs from 0 to 2.
"""

import math

import numpy as np
from numpy.typing import NDArray

from fixbound._core.tableau import Ending, Tableau
from fixbound.bounds.general.linear import EPSILON, TINY, worthwhile
from fixbound.bounds.general.safe import Slack
from fixbound.proof.general import Narrow
from fixbound.system.arrays import Floats
from fixbound.system.clock import Clock

#: A narrowing aims this share beyond the cutoff, so that rounding seldom spoils it.
OVERSHOOT = 1e-6
#: Moves of a probe for each variable. It starts from the last one's point, and any point is valid.
PROBE_MOVES = 2


def narrow(slack: Slack, cutoff: float) -> Narrow | None:
    """By the tangents of the ellipsoid, for a cutoff above the bound."""
    if not 0 < (room := _room(slack, cutoff)) < math.inf:
        return None
    signs, places, rates = _sides(slack, np.arange(2 * slack.frame.size - 2))
    w = signs[:, None] * slack.unit_steps[places]
    variance, centre = (w * w).sum(axis=1) + TINY, 1 + signs * slack.centre[places]
    # The rise at the share t is rate * t, and (t - centre)**2 / variance beyond the centre.
    left = room - rates * centre
    ahead = np.maximum(left, 0)
    beyond = 2 * ahead / (rates + np.sqrt(rates**2 + 4 * ahead / variance) + TINY)
    shares = np.where(left > 0, centre + beyond, room / (rates + TINY))
    pull = (beyond / variance)[:, None]
    tangents = pull * np.hstack([w, 2 * signs[:, None] * slack.frame.inverse[places]])
    return _step(slack, cutoff, shares, tangents)


def probe(slack: Slack, cutoff: float, clock: Clock) -> Narrow | None:
    """By the tangents at which the box holds back a push on each variable.

    That costs a convex program each, and pays where the ellipsoid is long in directions that lead
    straight out of the box.
    """
    frame, L, count = slack.frame, slack.L, slack.frame.size - 1
    if not 0 < (room := _room(slack, cutoff)) < math.inf:
        return None
    sides, sizes = np.arange(2 * count), np.abs(frame.E).sum(axis=1)
    E, H, (rising, falling) = (
        frame.E / sizes[:, None],
        2 * L[1:] @ L[1:].T,
        slack.rates.reshape(2, -1),
    )
    lower, upper = (np.append(np.full(count, end), -E[:, 0]) for end in (-1.0, 1.0))
    tableau = Tableau(E[:, 1:], lower, upper, np.clip(slack.centre, -1, 1))
    if tableau.restore(PROBE_MOVES * frame.size) != Ending.SOLVED:
        return None
    tangents = np.zeros((2 * count, L.shape[1] + len(E)))
    for side, sign, i, rate in zip(sides, *_sides(slack, sides), strict=True):
        share = 1 + sign * slack.centre[i]
        if clock.expired() or rate * 2 + H[i, i] * max(2 - share, 0) ** 2 / 2 < room:
            continue
        slopes = 2 * L[1:] @ (L[0] + tableau.point @ L[1:]) + rising - falling
        slopes[i] -= sign * (rate + math.sqrt(2 * room * H[i, i]))
        tableau.aim(slopes, H, 1e-9 * room)
        tableau.descend(PROBE_MOVES * count)
        tangents[side] = np.append(L[0] + tableau.point @ L[1:], -tableau.multipliers / sizes)
    least, rates = _lines(slack, sides, tangents)
    return _step(slack, cutoff, (room - least) / (rates + TINY), tangents)


def _room(slack: Slack, cutoff: float) -> float:
    return (cutoff - slack.bound) * (1 + OVERSHOOT) + 4 * slack.frame.error


def _sides(slack: Slack, sides: NDArray[np.intp]) -> tuple[Floats, NDArray[np.intp], Floats]:
    """The sign of each, the place of its variable, and the reduced cost of its share."""
    signs, places = 2.0 * (sides & 1) - 1, sides >> 1
    return signs, places, slack.rates[places + (slack.frame.size - 1) * (signs < 0)]


def _lines(slack: Slack, sides: NDArray[np.intp], tangents: Floats) -> tuple[Floats, Floats]:
    """Safe: by each tangent, the objective exceeds the bound by ``least + rate * share``."""
    frame, L, (signs, places, _) = slack.frame, slack.L, _sides(slack, sides)
    w, mu = tangents[:, : L.shape[1]], tangents[:, L.shape[1] :]
    rising, falling = slack.rates.reshape(2, -1)
    forms, squares = 2 * w @ L.T + mu @ frame.E, (w * w).sum(axis=1)
    slopes, total = forms[:, 1:] + (rising - falling), slack.rates.sum()
    least = forms[:, 0] + total - squares - np.abs(slopes).sum(axis=1)
    sizes = 2 * np.abs(w) @ np.abs(L).sum(axis=0) + np.abs(mu) @ np.abs(frame.E).sum(axis=1)
    sizes += squares + total
    doubt = 16 * (frame.size + len(frame.E) + 16) * EPSILON * sizes + np.abs(mu) @ frame.misses
    rates = np.maximum(signs * slopes[np.arange(len(slopes)), places], 0)
    return least - doubt * (1 + 2.0**-10), rates


def _step(slack: Slack, cutoff: float, shares: Floats, tangents: Floats) -> Narrow | None:
    """The limits at about these shares that are worth setting, and that their tangents prove."""
    frame, box = slack.frame, slack.frame.box
    signs, places, _ = _sides(slack, np.arange(len(shares)))
    shifts = signs * np.clip(shares * (1 + OVERSHOOT) - 1, -1, 1) * frame.half[places]
    bounds = np.column_stack([box.lower, box.upper])
    wanted = np.nextafter(frame.middle[box.free][places] + shifts, signs * np.inf)
    bounds[box.free] = wanted.reshape(-1, 2)
    limits, values = worthwhile(box, bounds[:, 0], bounds[:, 1])
    sides = 2 * (np.cumsum(box.free)[limits >> 1] - 1) + (limits & 1)
    signs, tangents = signs[sides], tangents[sides]
    ends = np.where(signs > 0, box.lower[limits >> 1], box.upper[limits >> 1])
    shares = np.clip(signs * (values - ends) / frame.half[sides >> 1], 0, 2)
    least, rates = _lines(slack, sides, tangents)
    proven = np.nextafter(slack.bound + (least + rates * shares), -np.inf) >= cutoff
    if not proven.any():
        return None
    return Narrow(cutoff, limits[proven], values[proven], tangents[proven])
