"""Finds the number of which all the data are multiples: 1, a cent, or any common factor."""

import math
from fractions import Fraction

import numpy as np

from fixbound.problem import Problem
from fixbound.system.arrays import Floats, Mask

EPSILON = float(np.finfo(np.float64).eps)

#: The roundings that data may have met before they came here, in roundoffs of their terms.
ROUNDINGS = 8.0
#: A step is believed only if it is this many times the noise. Lower finds more, and more by chance.
SIGNIFICANCE = 32.0
#: A common factor is at least this share of the smallest number.
FINEST_SHARE = 1e-4


def coefficients(problem: Problem, squares: bool = False) -> tuple[Floats, Floats]:
    """The objective's coefficients in each variable's own steps, and the noise of each.

    If all variables are discrete, any two values differ by whole multiples of these. ``squares``
    adds those of the two-valued variables' squares, which no difference needs.
    """
    Q, i = problem.entries, problem.entries.rows
    fixed = problem.lower == problem.upper
    width = np.where(problem.binary | fixed, problem.upper - problem.lower, 1.0)
    start = np.where(problem.binary | fixed, problem.lower, 0.0)
    quadratic = Q.values * width[i] * width[Q.columns]
    own = Q.sums(quadratic * (i == Q.columns)) / 2
    linear = (problem.c + Q @ start) * width + own
    terms = (np.abs(problem.c) + Q.sums(np.abs(Q.values * start[Q.columns]))) * width
    terms += Q.sums(np.abs(quadratic))
    quadratic = quadratic[(Q.columns < i) | ((Q.columns == i) & (squares | ~problem.binary[i]))]
    largest = np.full(len(quadratic), np.abs(quadratic).max(initial=0))
    return np.append(quadratic, linear), ROUNDINGS * EPSILON * np.append(largest, terms)


def common_step(values: Floats, noise: Floats | float) -> float | None:
    """A large number of which every value is a multiple, within its noise; or None."""
    sizes, noise = np.abs(values), np.broadcast_to(noise, values.shape)
    kept = sizes > noise
    if not kept.any():
        return None
    sizes, noise = sizes[kept], noise[kept]
    return decimal_step(sizes, noise) or _common_factor(sizes, noise)


def decimal_step(values: Floats, noise: Floats, digits: int = 22) -> float | None:
    """The same among the multiples of 1, 0.1, 0.01 and so on, to this many digits."""
    finest = SIGNIFICANCE * noise.max(initial=0)
    for scale in (10.0**k for k in range(digits + 1)):
        if finest * scale > 1:
            break
        if not any(_misses(values[:k], noise[:k], 1 / scale).any() for k in (8, None)):
            return float(np.gcd.reduce(np.rint(values * scale).astype(np.int64))) / scale or None
    return None


def detail(sizes: Floats) -> float:
    """About the size of the finest pattern in these positive numbers.

    Costs under a large penalty show as narrow clusters, or as fractions among whole numbers.
    """
    steps = np.diff(np.sort(sizes))  # np.unique and np.median would import numpy.ma, slowly
    steps = np.sort(steps[steps > 0])
    clusters = float(steps[len(steps) // 2]) * len(steps) if len(steps) else math.inf
    fractions = np.abs(sizes - np.rint(sizes))
    few = 0 < np.count_nonzero(fractions) <= len(sizes) / 2
    return min(clusters, float(fractions.max())) if few else clusters


def integer_step(problem: Problem) -> float | None:
    """What divides the difference of any two values of a discrete problem with integer data.

    Halves count as integers, since ``Q`` holds each product twice.
    """
    Q, fixed = problem.entries, problem.lower == problem.upper
    ends = problem.binary | fixed
    data = np.concatenate([2 * Q.values, 2 * problem.c, problem.lower[ends], problem.upper[ends]])
    if (data != np.rint(data)).any():
        return None
    values, noise = coefficients(problem)
    if noise.max(initial=0) < ROUNDINGS / 8:  # so none of them was rounded
        return float(np.gcd.reduce((4 * values).astype(np.int64))) / 4 or math.inf
    squares = Q.rows == Q.columns
    terms = np.append(np.where(squares, 2, 4) * Q.values, 4 * problem.c)
    return math.gcd(*map(int, np.unique(terms).tolist())) / 4 or math.inf


def _common_factor(sizes: Floats, noise: Floats) -> float | None:
    smallest = step = float(sizes.min())
    doubt = noise + sizes * (noise[sizes.argmin()] / smallest)
    while step >= max(FINEST_SHARE * smallest, SIGNIFICANCE * doubt.max()):
        missed = np.flatnonzero(_misses(sizes, doubt, step))
        if not len(missed):
            return float(sizes.max() / np.rint(sizes.max() / step))
        ratio, within = float(sizes[missed[0]] / step), doubt[missed[0]] / step
        near = Fraction(ratio).limit_denominator(int(1 / FINEST_SHARE))
        if near.denominator == 1 or abs(ratio - near) > within:
            break
        step /= near.denominator
    return None


def _misses(values: Floats, noise: Floats, step: float) -> Mask:
    return np.abs(values - step * np.rint(values / step)) > noise
