"""Numbers and cuts in Rice's code, which suits values that fall off as gaps and multipliers do."""

import numpy as np
from numpy.typing import NDArray

from fixbound._core import rice
from fixbound.proof.layout import CODED, CODING, GROUPED, HEADER
from fixbound.system.arrays import Floats, Ints

Wholes = NDArray[np.int64]


def _coded(values: Wholes, signed: bool = False, exponent: int = 0) -> bytes:
    """The high part of each value in unary, and then all the low bits."""
    bits, high, low = rice.split(values)
    head = HEADER.pack(CODED, len(values)) + CODING.pack(bits, signed, exponent, len(high))
    return head + high + low


def coded_reals(values: Floats) -> bytes | None:
    """The array in code, if its values are multiples of a power of two by at most 52 bits."""
    largest = float(np.abs(values).max(initial=0))
    if not 2.0**-900 < largest < 2.0**900:
        return None
    exponent = int(np.frexp(largest)[1]) - 52
    wholes = np.ldexp(values, -exponent).astype(np.int64)
    if not np.array_equal(np.ldexp(wholes, exponent), values):
        return None
    common = int(np.bitwise_or.reduce(wholes))
    zeros = (common & -common).bit_length() - 1
    wholes >>= zeros
    signed = bool(wholes.min() < 0)
    return _coded((wholes << 1) ^ (wholes >> 63) if signed else wholes, signed, exponent + zeros)


def grouped(cuts: Ints) -> tuple[bytes, NDArray[np.intp]] | None:
    """The cuts of each size in lexical order, and where each came from. None if they do not fit.

    Neither the order of a cut's vertices nor a change of all their signs changes the cut.
    """
    if (found := rice.canonical(np.ascontiguousarray(cuts, np.int32))) is None:
        return None
    rows, sizes, keys = found
    order, counts = keys.argsort(), np.bincount(sizes).tolist()
    rows, pieces = rows.take(order, axis=0), [HEADER.pack(GROUPED, len(counts) - counts.count(0))]
    for size, count in enumerate(counts):
        if count:
            pieces += [bytes([size]), *map(_coded, rice.gaps(rows[:count], size))]
            rows = rows[count:]
    return b"".join(pieces), order
