"""An iterate in the user's variables, from which the relaxation of any smaller box can start."""

from dataclasses import dataclass

import numpy as np

from fixbound.bounds.general.cuts import TRIANGLE, Cuts
from fixbound.bounds.general.frame import Frame
from fixbound.bounds.general.relaxation import Iterate
from fixbound.bounds.general.safe import Multipliers
from fixbound.proof.general import CUT_WIDTH
from fixbound.system.arrays import Floats, Ints, Singles

#: Directions of the covariance with less than this share of the largest variance are dropped.
LEAST_VARIANCE = 1e-4


@dataclass(frozen=True, eq=False)
class Warm:
    """Multipliers are in shares of ``unit``, so that single precision holds them."""

    #: A factor of the covariance, with a row for each variable, in shares of its ``half`` range.
    spread: Singles
    half: Floats
    #: The factors of each product, numbered as if all variables were free and stationary.
    pairs: Ints
    products: Singles
    members: Ints
    levels: Floats
    cuts: Singles
    unit: float
    penalty: float

    @classmethod
    def of(cls, frame: Frame, iterate: Iterate) -> "Warm":
        """The interior-point method needs only the cuts, and leaves no penalty."""
        box, multipliers, unit = frame.box, iterate.multipliers, frame.spread or 1.0
        y, half = iterate.Y[0, 1:], (box.upper - box.lower) / 2
        N, factor = np.zeros((1, 1)), np.zeros((len(y), 0))
        if iterate.penalty:
            values, vectors = np.linalg.eigh(iterate.Y[1:, 1:] - np.outer(y, y))
            kept = values > LEAST_VARIANCE * abs(values[-1])
            lengths = np.abs(frame.G[multipliers.factors, 1:]).sum(axis=1)
            lengths[0] = 1
            N = np.triu(multipliers.N, 1) * np.outer(lengths, lengths)
            factor = vectors[:, kept] * np.sqrt(values[kept])
        spread = np.zeros((len(half), factor.shape[1]), np.float32)
        spread[box.free] = factor
        pairs = _numbers(frame)[multipliers.factors][np.argwhere(N)].astype(np.int32)
        with np.errstate(over="ignore"):
            products, lam = (np.asarray(a / unit, np.float32) for a in (N[N != 0], multipliers.lam))
        cuts = multipliers.cuts
        return cls(
            spread, half, pairs, products, cuts.members, cuts.levels, lam, unit, iterate.penalty
        )

    @property
    def nbytes(self) -> int:
        """About the memory that it holds."""
        return self.spread.nbytes + self.half.nbytes + 12 * len(self.products) + 40 * len(self.cuts)

    def check(self, n: int, rows: int) -> None:
        """Raise ``ValueError`` unless it fits a problem of this size."""
        count, reals = len(self.levels), (self.spread, self.half, self.levels)
        shapes = self.spread.shape[:-1], self.half.shape, self.members.shape, self.cuts.shape
        if shapes != ((n,), (n,), (count, CUT_WIDTH), (count,)):
            raise ValueError("a warm start is misshapen")
        if self.pairs.shape != (len(self.products), 2) or not all(
            np.isfinite(a).all() for a in reals
        ):
            raise ValueError("a warm start is damaged")
        known = (self.members >= -1) & (self.members < 2 * n)
        if not (known.all() and ((self.pairs >= 0) & (self.pairs <= 4 * n + 2 * rows)).all()):
            raise ValueError("a warm start names a variable or a row that does not exist")

    def on(self, frame: Frame, x: Floats) -> Iterate:
        """The iterate in the frame of a smaller box, around the point ``x``."""
        box, z = frame.box, frame.local(x)
        spread = self.spread[box.free] * (self.half[box.free] / frame.half)[:, None]
        room = np.sqrt(np.maximum(1 - z[1:] ** 2, 0))
        spread *= np.minimum(room / (np.linalg.norm(spread, axis=1) + 1e-30), 1)[:, None]
        Y = np.outer(z, z)
        Y[1:, 1:] += spread @ spread.T

        # A product keeps its multiplier in the user's units, so it is sized as in the old frame.
        shrunk, rows = frame.half / self.half[box.free], np.abs(box.rows[0]) @ self.half
        numbers = _numbers(frame)
        lengths = np.concatenate([[1], 1 / shrunk, 1 / shrunk, rows, rows])
        places = np.full(4 * len(x) + 2 * len(box.program.A) + 1, -1)
        places[numbers[lengths > 0]] = np.flatnonzero(lengths > 0)
        pairs = places[self.pairs]
        present = (pairs >= 0).all(axis=1) & np.isfinite(self.products)
        factors = np.unique(np.append(0, pairs[present]))
        first, second = np.searchsorted(factors, pairs[present]).T
        N = np.zeros((len(factors), len(factors)))
        N[first, second] = self.products[present]
        N = (N + N.T) * self.unit / np.outer(lengths[factors], lengths[factors])
        cuts, kept = Cuts(self.members, self.levels).on(box)
        lam = np.nan_to_num(self.cuts[kept], posinf=0).astype(np.float64) * self.unit
        shares = np.append(np.ones(len(x)), np.inf)  # the last is for the padding
        shares[:-1][box.free] = shrunk
        lam *= np.where(cuts.levels == TRIANGLE, shares[cuts.members >> 1].min(axis=1), 1)
        penalty = self.penalty * min(frame.spread / self.unit, 1)
        return Iterate(Y, Multipliers(factors, N, cuts, lam), penalty=penalty)


def cold(frame: Frame, x: Floats) -> Iterate:
    """A point without multipliers."""
    z, none = frame.local(x), np.empty(0)
    return Iterate(
        np.outer(z, z), Multipliers(np.zeros(1, np.intp), np.zeros((1, 1)), Cuts.none(), none)
    )


def _numbers(frame: Frame) -> np.typing.NDArray[np.intp]:
    """A number for each factor, which is the same in every frame."""
    box = frame.box
    n, m = len(box.lower), len(box.program.A)
    free, rows = (
        np.flatnonzero(box.free),
        np.append(np.arange(m), m + np.flatnonzero(box.stationary)),
    )
    return np.concatenate([[0], 1 + free, 1 + n + free, 1 + 2 * n + rows, 1 + 3 * n + m + rows])
