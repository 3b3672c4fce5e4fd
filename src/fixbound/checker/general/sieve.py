"""Walks through the integer points at which a dual's squares are small. All its sums are exact."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from fixbound.checker.general.dual import Identity
from fixbound.checker.general.linear import evaluate
from fixbound.checker.general.region import is_whole
from fixbound.checker.verdict import require
from fixbound.proof.general import LARGEST_WHOLE, SIEVE_NODES, SIEVE_POINTS, SIEVE_RANGE, Sieve
from fixbound.system.arrays import Floats

#: Partial points that are extended at once. More leave the cache, fewer cost calls.
BLOCK = 2**12


def sieve(identity: Identity[Any], step: Sieve) -> None:
    """Require that no covered point of the region is below the step's bound."""
    region, dual, order = identity.region, identity.step, step.order
    data, free = region.data, region.lower < region.upper
    require(dual.weight == 1, "a sieve follows a dual without the objective")
    require(np.array_equal(np.sort(order), np.flatnonzero(free)), "a sieve misses a variable")
    require(math.isfinite(step.bound) and abs(step.exponent) <= 400, "a sieve is out of range")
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
    budget = math.ceil((Fraction(step.bound) - identity.bound) / square)
    require(budget <= LARGEST_WHOLE, "the budget of a sieve is too large")
    costs = []
    for i, steps in zip(order.tolist(), ranges.astype(int).tolist(), strict=True):
        rates = (2 * identity.rate(2 * i + side) / (steps * square) for side in (1, 0))
        up, down = (min(math.floor(rate), LARGEST_WHOLE) for rate in rates)
        costs.append(float(up) * np.arange(steps + 1) + float(down) * np.arange(steps, -1, -1))

    for number, t in enumerate(_points(constants, triangle, costs, max(budget, 0))):
        require(number < SIEVE_POINTS, "a sieve leaves too many points")
        x = region.lower.copy()
        x[order] = np.where(t == ranges, upper, lower + t)
        require(evaluate(replace(region, lower=x, upper=x)) >= step.bound, "a sifted point is better")


def _points(constants: Floats, triangle: Floats, costs: list[Floats], budget: int) -> Iterator[Floats]:
    """A sum of whole numbers that are at least 0 is exact if it stays below the budget."""
    stack, nodes = [(np.empty((1, 0), np.uint8), np.zeros(1))], 0
    while stack:
        t, spent = stack.pop()
        j = t.shape[1]
        if j == len(costs):
            yield from t.astype(np.float64)
            continue
        values = (constants[j] + t @ triangle[j, :j])[:, None] + triangle[j, j] * np.arange(len(costs[j]))
        totals = spent[:, None] + values**2 + costs[j]
        parents, counts = np.nonzero(totals < budget)
        nodes += len(parents)
        require(nodes <= SIEVE_NODES, "a sieve is too long")
        t, spent = np.column_stack([t[parents], counts.astype(np.uint8)]), totals[parents, counts]
        stack += [(t[k : k + BLOCK], spent[k : k + BLOCK]) for k in range(0, len(t), BLOCK)]
