"""Walks through the integer points at which a dual's squares are small. All its sums are exact."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from fixbound.checker.dyadic import Dyadic
from fixbound.checker.forest import Value
from fixbound.checker.general.dual import Identity
from fixbound.checker.general.linear import evaluate
from fixbound.checker.general.region import Region, is_whole
from fixbound.checker.verdict import require
from fixbound.proof.general import (
    LARGEST_WHOLE,
    SIEVE_NODES,
    SIEVE_POINTS,
    SIEVE_RANGE,
    SIEVE_ROWS,
    Sieve,
)
from fixbound.system.arrays import Floats

#: Partial points that are extended at once. More leave the cache, fewer cost calls.
BLOCK = 2**12


def sieve(identity: Identity[Any], step: Sieve) -> Value:
    """The step's bound, once no covered point of the region is found below it."""
    region, dual, order = identity.region, identity.step, step.order
    data, free = region.data, region.lower < region.upper
    require(dual.weight == 1, "a sieve follows a dual without the objective")
    require(np.array_equal(np.sort(order), np.flatnonzero(free)), "a sieve misses a variable")
    require(step.bound > -math.inf and abs(step.exponent) <= 400, "a sieve is out of range")
    lower, upper, two_valued = region.lower[order], region.upper[order], data.two_valued[order]
    ranges = np.where(two_valued, 1, upper - lower)
    small = data.integer[order] & (np.maximum(-lower, upper) <= LARGEST_WHOLE)
    require(((two_valued | small) & (ranges <= SIEVE_RANGE)).all(), "a sifted range is not short")
    require(len(order) and dual.L.size == (len(order) + 1) * len(order), "the factor is misshapen")

    # With y = 2 t / range - 1, each column of L gives a row of whole numbers in (1, t).
    places, unit = np.cumsum(free)[order], 2.0**step.exponent
    L = dual.L.reshape(len(order) + 1, -1)
    triangle = np.rint(2 * L[places].T / unit / ranges)
    constants = np.rint(L[0] / unit - triangle @ ranges / 2)
    fits = (np.abs(constants) + np.abs(triangle) @ ranges <= LARGEST_WHOLE).all()
    exact = (triangle * ranges / 2 * unit == L[places].T).all()
    exact &= ((constants + triangle @ ranges / 2) * unit == L[0]).all()
    require(fits and exact and is_whole(triangle).all(), "the squares are not of whole numbers")
    require(not np.triu(triangle, 1).any(), "the squares are not triangular")

    square = Fraction(unit) ** 2
    bound: Value = math.inf
    budget = math.inf
    if step.bound < math.inf:
        bound = Fraction(step.bound)
        whole = max(math.ceil((bound - identity.bound) / square), 0)
        budget = float(whole) if whole <= LARGEST_WHOLE else math.inf
    costs = []
    for i, steps in zip(order.tolist(), ranges.astype(int).tolist(), strict=True):
        rates = (2 * identity.rate(2 * i + side) / (steps * square) for side in (1, 0))
        up, down = (min(math.floor(rate), LARGEST_WHOLE) for rate in rates)
        costs.append(float(up) * np.arange(steps + 1) + float(down) * np.arange(steps, -1, -1))

    table, forms = np.column_stack([constants, triangle]), _forms(region, step, ranges)
    for number, t in enumerate(_points(table, costs, budget, forms)):
        require(number < SIEVE_POINTS, "a sieve leaves too many points")
        x = region.lower.copy()
        x[order] = np.where(t == ranges, upper, lower + t)
        require(evaluate(replace(region, lower=x, upper=x)) >= bound, "a sifted point is better")
    return bound


def _forms(region: Region, step: Sieve, ranges: Floats) -> Floats:
    """The step's forms, which are at least 0 at every covered point."""
    (A, least, most), order, sides, of = region.rows, step.order, step.sides, Dyadic.of
    count = len(sides)
    shaped = len(step.scales) == count <= SIEVE_ROWS and step.forms.size == count * (len(order) + 1)
    require(shaped and ((sides >= 0) & (sides < 2 * len(A))).all(), "a sieve's rows are damaged")
    forms, rows = step.forms.reshape(count, len(order) + 1), sides % max(len(A), 1)
    small = np.abs(forms) @ np.append(1, ranges) <= LARGEST_WHOLE
    require(small.all() and is_whole(forms).all(), "a sieve's rows are not of whole numbers")
    ends, signed = np.append(least, -most)[sides], np.vstack([A, -A])[sides]
    require(np.isfinite([ends, step.scales]).all() and (step.scales >= 0).all(), "a scale is wrong")
    if count:
        constants = of(signed) @ of(region.lower) - of(ends) + of(region.play[rows])
        widths = of(region.upper[order]) - of(region.lower[order])
        slopes = of(step.scales)[:, None] * of(signed[:, order]) * widths
        gaps = of(forms[:, 0]) - of(step.scales) * constants, of(forms[:, 1:] * ranges) - slopes
        require(all((gap.ints >= 0).all() for gap in gaps), "a sieve's row is too strong")
    return forms


def _points(table: Floats, costs: list[Floats], budget: float, forms: Floats) -> Iterator[Floats]:
    """A sum of whole numbers that are at least 0 is exact if it stays below the budget."""
    tops = np.maximum(forms[:, 1:], 0) * [len(cost) - 1 for cost in costs]
    stack, nodes = [(np.ones((1, 1), np.uint8), np.zeros(1))], 0
    while stack:
        t, spent = stack.pop()
        j = t.shape[1] - 1
        if j == len(costs):
            yield from t[:, 1:].astype(np.float64)
            continue
        values = (t @ table[j, : j + 1])[:, None] + table[j, j + 1] * np.arange(len(costs[j]))
        totals = spent[:, None] + values**2 + costs[j]
        parents, counts = np.nonzero(totals < budget)
        t, spent = np.column_stack([t[parents], counts.astype(np.uint8)]), totals[parents, counts]
        if len(forms):
            alive = (t @ forms[:, : j + 2].T + tops[:, j + 1 :].sum(axis=1) >= 0).all(axis=1)
            t, spent = t[alive], spent[alive]
        nodes += len(t)
        require(nodes <= SIEVE_NODES, "a sieve is too long")
        stack += [(t[k : k + BLOCK], spent[k : k + BLOCK]) for k in range(0, len(t), BLOCK)]
