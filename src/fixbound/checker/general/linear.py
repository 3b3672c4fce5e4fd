"""Steps that combine rows, or look at one point. All of them are checked exactly."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from fixbound.checker.dyadic import Dyadic
from fixbound.checker.forest import Value
from fixbound.checker.general.numbers import item, positive_part
from fixbound.checker.general.region import Region
from fixbound.checker.verdict import require
from fixbound.proof.general import Enclose, Refute, Tighten
from fixbound.system.arrays import Floats, Ints


class Combination:
    """``V @ x + constant + play >= 0`` at every covered point of a region."""

    def __init__(self, region: Region, rows: Ints, weights: Floats) -> None:
        A, least, most = region.rows
        require(((rows >= 0) & (rows < len(A))).all(), "a row does not exist")
        rows, weights = rows[weights != 0], weights[weights != 0]
        sides, play = np.where(weights > 0, least[rows], most[rows]), region.play[rows]
        require(np.isfinite([weights, sides, play]).all(), "a multiplier or its side is infinite")
        exact = Dyadic.of(weights)
        self.region, self.columns = region, np.flatnonzero(A[rows].any(axis=0))
        self.V = exact @ Dyadic.of(A[rows][:, self.columns])
        self.constant = -(exact * Dyadic.of(sides)).sum()
        self.play = (abs(exact) * Dyadic.of(play)).sum()

    def rate(self, limit: int) -> Fraction:
        """The size of a limit's coefficient, which must push the variable that way."""
        (places,) = np.nonzero(self.columns == limit >> 1)
        rate = (-1 if limit & 1 else 1) * self.V[places].sum()
        require(rate > 0, "a combination of rows does not bound its variable")
        return rate

    def tops(self, without: int = -1) -> Dyadic:
        """The greatest value of each term on the box."""
        region, signs = (
            self.region,
            np.sign(self.V.ints).astype(np.int64) * (self.columns != without),
        )
        ends = np.where(signs > 0, region.upper[self.columns], region.lower[self.columns])
        ends = np.where(signs == 0, 0, ends)
        require(np.isfinite(ends).all(), "a combination of rows rests on an infinite bound")
        return self.V * Dyadic.of(ends)


def tighten(region: Region, step: Tighten) -> Region:
    """The region within the step's limits."""
    limited = region.limited(step.limits, step.values)
    for (limit, combination), value in zip(_combinations(region, step), step.values, strict=True):
        rest = combination.tops(limit >> 1).sum() + combination.constant + combination.play
        own = combination.rate(limit) * Fraction(-value if limit & 1 else value)
        require(own + rest <= 0, "a limit does not follow from its rows")
    return limited


def refute(region: Region, step: Refute) -> None:
    """Require that the region has no point."""
    require(len(step.weights) == len(region.play), "a refutation needs a multiplier for each row")
    combination = Combination(region, np.arange(len(region.play), dtype=np.int32), step.weights)
    top = combination.tops().sum() + combination.constant + combination.play
    require(top < 0, "a combination of rows does not refute the box")


def enclose(region: Region, step: Enclose) -> Region:
    """The region within the step's radius."""
    variables, radius = np.unique(step.limits >> 1), step.radius
    enclosed = region.cut_to(variables, radius)
    inside = np.abs(np.column_stack([region.lower, region.upper])) < radius
    inside.ravel()[step.limits] = True
    require(inside[variables].all(), "an enclosed variable has a bound without a proof")
    # Without the rounding of integers, the box holds each far point once it is scaled down.
    reach = np.where(np.isin(np.arange(len(inside)), variables), radius, np.inf)
    box = replace(
        region, lower=np.maximum(region.lower, -reach), upper=np.minimum(region.upper, reach)
    )
    require(not box.empty, "a radius leaves a variable no value")
    for limit, combination in _combinations(box, step):
        rest = positive_part(combination.tops(limit >> 1)).sum() + max(
            combination.constant, Fraction(0)
        )
        own = combination.rate(limit) * Fraction(radius)
        require(rest + combination.play < own, "a radius does not follow from its rows")
    return enclosed


def evaluate(region: Region) -> Value:
    """The value of a region's only point, which is infinite if it is not covered."""
    require((region.lower == region.upper).all(), "an evaluated region is not one point")
    data, (A, least, most), x = region.data, region.rows, Dyadic.of(region.lower)
    levels, play = Dyadic.of(A) @ x, Dyadic.of(region.play)
    above, below = levels + play, levels - play
    if any(
        item(above, j) < least[j].item() or item(below, j) > most[j].item() for j in range(len(A))
    ):
        return math.inf
    return (((Dyadic.of(data.Q) @ x).scaled(-1) + Dyadic.of(data.c)) * x).sum()


def _combinations(region: Region, step: Tighten | Enclose) -> Iterator[tuple[int, Combination]]:
    lengths, ends = step.lengths, np.cumsum(step.lengths, dtype=np.int64)
    whole = (lengths > 0).all() and lengths.sum(dtype=np.int64) == len(step.rows) == len(
        step.weights
    )
    require(whole and len(lengths) == len(step.limits), "the combinations of rows are damaged")
    for limit, start, end in zip(step.limits.tolist(), ends - lengths, ends, strict=True):
        yield limit, Combination(region, step.rows[start:end], step.weights[start:end])
