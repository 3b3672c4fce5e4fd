"""Validates a dual and puts it into the shape that both kinds of arithmetic use."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

import numpy as np
from numpy.typing import NDArray

from fixbound.checker.dense.region import Indices, Region
from fixbound.checker.verdict import require
from fixbound.proof.steps import Dual
from fixbound.system.arrays import Floats, Ints

#: No multiplier may be larger, so that no float in the checker overflows.
HUGE = 2.0**400

#: Cuts whose pairs of vertices are listed at once. More cost memory, fewer cost calls.
BLOCK = 4096


@dataclass(frozen=True, eq=False)
class Multipliers:
    """On the region, ``y'Cy >= constant + sum(d) + y'Zy`` with

    ``Z = sym(C + A'V - pairs * 2**exponent - Diag(d))``.
    """

    C: Floats
    A: Floats  #: the gradients of the interior variables, then the rows and the sides
    V: Floats  #: ``W``, then ``-nu e_0'`` and the dual's ``-V``
    pairs: NDArray[np.int64]  #: the sum of ``lam s_a s_b`` over the cuts, each pair once
    exponent: int
    d: Floats
    constant: Fraction  #: ``b'lam``, less what the products may lose
    dual: Dual | None = None  #: where they come from


def admit(dual: Dual, region: Region, trial: Floats | None = None) -> Multipliers:
    """Check all that makes the dual's inequality true where the trial row holds."""
    m, interior = len(region.kinds), region.interior
    rows = region.rows if trial is None else np.vstack([region.rows, trial])
    sizes = (dual.lam.size, dual.d.size, dual.nu.size, dual.W.size)
    require(sizes == (len(dual.cuts), m, len(rows), len(interior) * m), "a dual is misshapen")
    for values in (dual.lam, dual.d, dual.nu, dual.W, dual.V):
        require((np.abs(values) <= HUGE).all(), "a multiplier is NaN or out of range")
    negative = dual.cuts[dual.lam < 0]
    free = not len(negative) or (
        region.given is not None and ((negative >= 0).sum(axis=1) == 3).all()
    )
    require(free and (dual.nu >= 0).all(), "a multiplier is negative")
    require_diagonal(dual.d, region)

    V = np.vstack([dual.W.reshape(-1, m), np.zeros_like(rows)])
    V[len(interior) :, 0] = -dual.nu
    # Any lam of the same signs is valid. Cut short to this grid, its sums are exact in 64 bits.
    exponent = max(math.frexp(np.abs(dual.lam).sum())[1], -200) - 62
    lam = np.ldexp(dual.lam, -exponent).astype(np.int64)
    pairs, right_side = _add_cuts(dual.cuts, lam, m)
    if len(negative):
        region.constraints.require_tight(negative[:, :3])
    A, constant = np.vstack([region.C[interior], rows]), right_side * Fraction(2) ** exponent
    if len(dual.sides):
        forms, factors, charge = _products(dual, region)
        A, V, constant = np.vstack([A, forms]), np.vstack([V, -factors]), constant - charge
    return Multipliers(region.C, A, V, pairs, exponent, dual.d, constant, dual)


def _products(dual: Dual, region: Region) -> tuple[Floats, Floats, Fraction]:
    """The rows ``t`` and ``v``, and how far the products ``(t @ y)(v @ y)`` may sum below 0."""
    forms = region.constraints.rows(dual.sides >> 1) * (2 * (dual.sides[:, None] & 1) - 1)
    widths = region.constraints.widths[dual.sides >> 1]
    forms[:, 0] += widths
    require(dual.V.size == forms.size, "a dual is misshapen")
    factors, charge = dual.V.reshape(forms.shape), Fraction(0)
    for width, v in zip(widths[widths > 0].tolist(), factors[widths > 0], strict=True):
        # fsum rounds once, so the next float is no less than the sum.
        shortfall = math.nextafter(math.fsum([-v[0], *np.abs(v[1:]).tolist()]), math.inf)
        charge += 2 * int(width) * Fraction(max(shortfall, 0))
    return forms, factors, charge


def require_diagonal(d: Floats, region: Region) -> None:
    """Check that ``d_i y_i**2 >= d_i`` for every vertex."""
    require((region.two_valued | (d <= 0)).all(), "d is positive on a continuous variable")


def _add_cuts(cuts: Ints, lam: NDArray[np.int64], m: int) -> tuple[NDArray[np.int64], int]:
    """The weighted sums of the cuts' left and right sides."""
    sizes = np.einsum("ij->i", (cuts >= 0).view(np.uint8))
    require((sizes & 1).all(), "a cut has an even number of vertices")
    pairs, right_side = np.zeros(m * m, dtype=np.int64), 0
    for size in np.flatnonzero(np.bincount(sizes)).tolist():
        first, second = _pairs(size)
        chosen = np.flatnonzero(sizes == size)
        for start in range(0, len(chosen), BLOCK):
            block = chosen[start : start + BLOCK]
            signed = np.ascontiguousarray(cuts[block, :size].T, dtype=np.int64)
            require(signed.min() >= 0 and signed.max() < 2 * m, "a cut's vertex is out of range")
            index, sign = signed >> 1, 1 - 2 * (signed & 1)
            cells = (index * m)[first] + index[second]
            np.add.at(pairs, cells.ravel(), ((sign * lam[block])[first] * sign[second]).ravel())
            require((index[first] != index[second]).all(), "a cut repeats a vertex")
            right_side += (1 - size) // 2 * int(lam[block].sum())
    return pairs.reshape(m, m), right_side


@cache
def _pairs(size: int) -> tuple[Indices, Indices]:
    return np.triu_indices(size, 1)
