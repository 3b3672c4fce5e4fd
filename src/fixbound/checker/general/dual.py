"""Writes the objective as a sum of nonnegative terms on a box, and bounds what they miss."""

from fractions import Fraction
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from fixbound.checker.dyadic import Dyadic
from fixbound.checker.general.numbers import Numbers, item, positive_part
from fixbound.checker.general.region import Region, is_whole
from fixbound.checker.verdict import require
from fixbound.proof.general import CUT_WIDTH, LARGEST_WHOLE, Dual, Narrow
from fixbound.system.arrays import Floats

N = TypeVar("N", bound=Numbers)


class Identity(Generic[N]):
    """``weight * objective >= bound + |L'z|**2`` plus the step's products, on a region."""

    def __init__(self, region: Region, step: Dual, numbers: type[N]) -> None:
        self.region, self.step, self._numbers, of = region, step, numbers, numbers.of
        require(np.isfinite([region.lower, region.upper]).all(), "a dual needs a finite box")
        reals = (step.products, step.levels, step.cuts, step.W, step.L)
        require(all(np.isfinite(a).all() for a in reals), "a multiplier is not finite")
        require(step.weight in (0, 1), "the weight of the objective is neither 0 nor 1")
        self._free = free = region.lower < region.upper
        size = int(free.sum()) + 1
        require(step.L.size % size == 0 and step.L.size <= size**2, "the factor is misshapen")
        require(step.W.size == len(step.equalities) * size, "the equalities are misshapen")
        lower, upper, halves = of(region.lower), of(region.upper), of([0.5])
        self._middle, self._half = (lower + upper) * halves, ((upper - lower) * halves)[free]
        self._L, W = of(step.L.reshape(size, -1)), step.W.reshape(-1, size)
        self._E, self._play = self._equalities()

        rest = -(self._products() + self._cuts() + self._E.T @ of(W) + self._L @ self._L.T)
        rest = rest + self._objective() if step.weight else rest
        centre, radius = ((rest + rest.T) * halves).parts()
        diagonal = centre[np.diag_indices(size)]
        loss = abs(centre).sum() - abs(diagonal).sum() + positive_part(-diagonal[1:]).sum()
        loss += radius.sum() + (self._play[:, None] * abs(Dyadic.of(W))).sum()
        self.bound: Fraction = item(diagonal, 0) - loss

    def rate(self, limit: int) -> Fraction:
        """The multiplier of the product of 1 with the bound opposite to a limit."""
        return Fraction(self._rates[limit & 1, np.count_nonzero(self._free[: limit >> 1])])

    @cached_property
    def _rates(self) -> Floats:
        (first, second), count = self.step.pairs.reshape(-1, 2).T, int(self._free.sum())
        rates, alone = np.zeros(2 * count + 1), (first == 0) & (second <= 2 * count)
        rates[second[alone]] = self.step.products[alone]
        return rates[1:].reshape(2, count)[::-1]

    def check_narrowing(self, step: Narrow) -> None:
        """Require that the objective reaches the step's bound beyond each of its limits."""
        region, of, count = self.region, self._numbers.of, len(step.limits)
        size = int(self._free.sum()) + 1
        rank = self.step.L.size // size
        require(self.step.weight == 1, "a narrowing follows a dual without the objective")
        require(
            step.tangents.size == count * (rank + len(self._play.ints)), "a tangent is misshapen"
        )
        require(
            np.isfinite(step.tangents).all() and np.isfinite(step.bound), "a tangent is infinite"
        )
        require(self._free[step.limits >> 1].all(), "a narrowed variable is fixed")
        if not count:
            return
        w, mu = np.split(step.tangents.reshape(count, -1), [rank], axis=1)
        forms, radii = ((of(w) + of(w)) @ self._L.T + of(mu) @ self._E).parts()
        exact, (falling, rising) = Dyadic.of(w), (Dyadic.of(rates) for rates in self._rates)
        slopes, rates = forms[:, 1:] + (rising - falling), (rising + falling).sum()
        squares, misses = exact * exact, abs(Dyadic.of(mu)) * self._play
        for k, (limit, value) in enumerate(zip(step.limits.tolist(), step.values, strict=True)):
            i, sign = limit >> 1, 1 if limit & 1 else -1
            place, low, high = int(self._free[:i].sum()), region.lower[i], region.upper[i]
            rate = max(sign * item(slopes, (k, place)), Fraction(0))
            passed = sign * (Fraction(value) - Fraction(low if sign > 0 else high))
            rise = item(forms, (k, 0)) + rates - abs(slopes[k]).sum() - radii[k].sum()
            rise += rate * 2 * max(passed, Fraction(0)) / (Fraction(high) - Fraction(low))
            rise -= squares[k].sum() + misses[k].sum()
            require(self.bound + rise >= step.bound, "a limit does not follow from its dual")

    def _objective(self) -> N:
        """A matrix, not symmetric, whose quadratic form in ``z`` is the objective."""
        data, of, join = self.region.data, self._numbers.of, self._numbers.join
        half, free, c, halves = self._half, self._free, of(data.c), of([0.5])
        pull = of(data.Q) @ self._middle
        constant = (pull * halves + c)[None, :] @ self._middle
        top = join([constant, half * (pull + c)[free]], 0)
        inner = half[:, None] * of(data.Q[np.ix_(free, free)]) * half * halves
        return join([top[None, :], join([of(np.zeros((int(free.sum()), 1))), inner], 1)], 0)

    def _forms(self, A: Floats, sides: Floats, play: Floats) -> N:
        """``A @ x - sides + play`` as forms in ``z``."""
        require(np.isfinite(sides).all(), "a multiplier rests on an infinite side")
        of = self._numbers.of
        constant = of(A) @ self._middle - of(sides) + of(play)
        return self._numbers.join([constant[:, None], of(A[:, self._free]) * self._half], 1)

    def _equalities(self) -> tuple[N, Dyadic]:
        (A, least, most), rows = self.region.rows, self.step.equalities
        require(((rows >= 0) & (rows < len(A))).all(), "a row does not exist")
        require((least[rows] == most[rows]).all(), "an inequality is used as an equality")
        forms = self._forms(A[rows], least[rows], np.zeros(len(rows)))
        return forms, Dyadic.of(self.region.play[rows])

    def _products(self) -> N:
        (A, least, most), step, count = self.region.rows, self.step, int(self._free.sum())
        require(step.pairs.size == 2 * len(step.products), "each product needs two factors")
        require((step.products >= 0).all(), "the multiplier of a product is negative")
        factors, places = np.unique(step.pairs, return_inverse=True)
        require(
            ((factors >= 0) & (factors <= 2 * (count + len(A)))).all(), "a factor does not exist"
        )
        ends = np.vstack([np.zeros(count), np.eye(count), -np.eye(count)])[
            factors[factors <= 2 * count]
        ]
        sides = factors[factors > 2 * count] - 2 * count - 1
        signs, rows = np.where(sides < len(A), 1.0, -1.0), sides % max(len(A), 1)
        G = self._forms(
            signs[:, None] * A[rows], np.append(least, -most)[sides], self.region.play[rows]
        )
        G = self._numbers.join([self._numbers.of(np.insert(ends, 0, 1, axis=1)), G], 0)
        weights = np.zeros((len(factors), len(factors)))
        first, second = places.reshape(-1, 2).T
        require(
            len(np.unique(first * len(factors) + second)) == len(first), "a product is repeated"
        )
        weights[first, second] = step.products
        return G.T @ (self._numbers.of(weights) @ G)

    def _cuts(self) -> N:
        """The sum of ``(V @ z)**2 - D @ z**2``, each of which is at least 0."""
        region, step, free, of = self.region, self.step, self._free, self._numbers.of
        data, count = region.data, len(step.levels)
        require(
            step.members.size == count * CUT_WIDTH and len(step.cuts) == count, "a cut is misshapen"
        )
        require((step.cuts >= 0).all(), "the multiplier of a cut is negative")
        cuts, slots = np.nonzero(step.members.reshape(count, CUT_WIDTH) >= 0)
        members = step.members.reshape(count, CUT_WIDTH)[cuts, slots]
        variables = region.variables(members >> 1)
        signs = np.zeros((count, len(free)))
        signs[cuts, variables] = 1 - 2 * (members & 1)
        require(np.count_nonzero(signs) == len(members), "a cut repeats a variable")
        require(free[variables].all(), "a cut has a fixed variable")

        triangle = step.levels == 0.5
        require((np.abs(signs[triangle]).sum(axis=1) == 3).all(), "a triangle is not of three")
        small = np.maximum(-region.lower, region.upper) <= LARGEST_WHOLE / (2 * CUT_WIDTH)
        whole = data.two_valued | (data.integer & small)
        require(not signs[~triangle][:, ~whole].any(), "a split has a continuous or huge variable")
        levels = step.levels[~triangle]
        require(
            (is_whole(levels) & (np.abs(levels) <= LARGEST_WHOLE)).all(), "a level is not whole"
        )
        low = np.where(data.integer & small, region.lower, 0)
        high = np.where(data.integer & small, region.upper, 1)
        middle = np.where(triangle, 0, signs @ (low + high) - 2 * step.levels - 1)
        V = np.column_stack([middle, (signs * np.where(triangle[:, None], 1, high - low))[:, free]])
        D = np.column_stack([np.where(triangle, -2, 1), np.abs(signs[:, free]) * triangle[:, None]])
        squares = of(V).T @ (of(step.cuts)[:, None] * of(V))
        return squares - of(np.eye(V.shape[1])) * (of(step.cuts) @ of(D))
