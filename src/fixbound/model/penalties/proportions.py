"""Guesses a row's integer coefficients from two variables whose couplings are in proportion."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from fixbound.model.lattice import EPSILON
from fixbound.system.arrays import Floats

#: The share by which the objective may blur a penalty's couplings. More finds weaker penalties,
#: and more blocks that are none.
BLUR = 0.25
#: Without a neighbour whose couplings have this cosine with its own, a variable is in no long row.
ALIGNED = 0.6
#: Squared sines below this are rounding. So many of the most parallel pairs are tried for a block.
PARALLEL, MOST_PAIRS = 1e-12, 3
#: Two bits of one integer are parallel in the objective too, and hide its noise. These are tried.
HIDDEN_NOISE = (1e-4, 2e-3, 3e-2)
#: Any three couplings fit some coefficients.
FEWEST_WEIGHTED = 4
#: The ranges in which a row's largest coefficient is sought, one after another.
COEFFICIENT_RANGES = (1, 64, 4096, 2**20)
#: Couplings below this share of the largest are the rounding of those that were subtracted.
DUST = 16 * EPSILON


def rows_around(rest: Floats, i: int) -> Iterator[Floats]:
    """The coefficients of rows that hold ``i`` or its neighbours, the likeliest first."""
    for pair in islice(_parallel_pairs(rest, i), MOST_PAIRS):
        if (a := _coefficients(rest, *pair)) is not None:
            yield a


def _parallel_pairs(rest: Floats, i: int) -> Iterator[tuple[int, int]]:
    """Around ``i``, coupled variables whose other couplings are in proportion, the likeliest first.

    Two that lie in one row only are such a pair. Slack bits are the surest, with fewest couplings.
    """
    near = np.flatnonzero(np.abs(rest[i]) > DUST * np.abs(rest[i]).max())
    if len(near) + 1 < FEWEST_WEIGHTED:
        return
    near = np.append(i, near)
    rows = rest[near]
    squares = np.einsum("ij,ij->i", rows, rows)

    def squared_cosines(count: int) -> Floats:
        shared = rows[:count, near] ** 2
        lengths = (squares[:count, None] - shared) * (squares - shared)
        usable = (shared > DUST**2 * squares) & (lengths > 0)
        return np.where(usable, (rows[:count] @ rows.T) ** 2 / np.where(usable, lengths, 1), 0)

    if squared_cosines(1).max() < ALIGNED**2:
        return
    sines = np.maximum(1 - squared_cosines(len(near)), PARALLEL)
    counts = np.count_nonzero(rows**2 > DUST**2 * squares[:, None], axis=1)
    while (least := sines.min()) < BLUR**2:
        first, second = np.nonzero(sines == least)
        k = np.lexsort([-np.abs(rest[near[first], near[second]]), counts[first]])[0]
        yield near[first[k]], near[second[k]]
        alike = sines[first[k]] == least
        sines[alike] = sines[:, alike] = sines[first[k]] = sines[:, first[k]] = 1


def _coefficients(rest: Floats, i: int, j: int) -> Floats | None:
    """Any integers, if ``i`` and ``j`` lie in no other block. Their rows are then parallel."""
    over_j, over_i = rest[i] / rest[i, j], rest[j] / rest[i, j]  # a / a_j and a / a_i
    over_j[j] = over_i[i] = 0
    ratio = float(over_j @ over_i) / (float(over_i @ over_i) or 1.0)
    noise = float(np.abs(over_j - ratio * over_i).max()) + DUST
    if ratio * rest[i, j] <= 0 or noise > BLUR / 2 * np.abs(over_j).max():
        return None
    over_j[i], over_j[j] = ratio, 1
    if np.count_nonzero(np.abs(over_j) > 2 * noise) < FEWEST_WEIGHTED:
        return None
    noises = [2 * noise, *(share for share in HIDDEN_NOISE if share > 2 * noise)]
    tries = (_least_integers(over_j, each) for each in noises)
    return next((a for a in tries if a is not None and a[i]), None)


def _least_integers(shares: Floats, noise: float) -> Floats | None:
    """The first multiple of ``shares`` that is integral within its noise."""
    distinct, first = np.unique(np.abs(shares)), 1
    for last in COEFFICIENT_RANGES:
        multiples = np.arange(first, int(min(last, BLUR / noise)) + 1)
        for share in distinct[distinct > noise]:
            if not len(multiples):
                break
            products = multiples * share
            multiples = multiples[np.abs(products - np.rint(products)) <= multiples * noise]
        if len(multiples):
            integers: Floats = np.rint(multiples[0] * shares)
            return integers
        first = last + 1
    return None
