"""Reads Rice's code. No value takes less than a bit, and whatever comes out is checked later."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fixbound.errors import InputError
from fixbound.proof.layout import CODING, SORTED_COLUMNS


def decoded(data: bytes, start: int, count: int) -> tuple[NDArray[Any], int]:
    """The values that follow a header, and where they end. They are integers if not scaled."""
    bits, signed, exponent, length = CODING.unpack_from(data, start)
    start += CODING.size
    unary = np.unpackbits(np.frombuffer(data, np.uint8, length, start), bitorder="little")
    ends = np.flatnonzero(unary.view(bool))
    if len(ends) != count or bits > 53:
        raise InputError("a coded array is damaged")
    rest = np.frombuffer(data, np.uint8, (count * bits + 7) // 8, start + length)
    # Eight bytes from each byte on, among which any value's low bits lie together.
    words = np.ndarray(len(rest) + 1, "<i8", rest.tobytes() + bytes(8), strides=(1,))
    places = np.arange(count) * bits
    values = words.take(places >> 3) >> (places & 7) & (2**bits - 1)
    ends[1:] -= ends[:-1] + 1
    values |= ends << bits
    if signed:
        values = (values >> 1) ^ -(values & 1)
    return np.ldexp(values, exponent) if exponent else values, start + length + len(rest)


def cuts_from(size: int, gaps: list[NDArray[np.int32]]) -> NDArray[np.int32]:
    """Sorted cuts of one size, from the gaps of their first columns and those of all the rest."""
    count, lengths = len(gaps[0]), [len(column) for column in gaps]
    if lengths != [count] * SORTED_COLUMNS + [count * (size - SORTED_COLUMNS)] or not count:
        raise InputError("the sizes of the cuts are damaged")
    rows, each = np.zeros((count, size + 1), np.int32), np.arange(count)
    agree = each > 0
    for column, gap in enumerate(gaps[:SORTED_COLUMNS], start=1):
        totals = np.cumsum(gap, dtype=np.int32)
        first = np.maximum.accumulate(np.where(agree, 0, each))
        rows[:, column] = totals + (rows[:, column - 1] + gap - totals)[first]
        agree &= gap == 0
    rest = gaps[-1].reshape(count, size - SORTED_COLUMNS)
    rows[:, SORTED_COLUMNS + 1 :] = rows[:, SORTED_COLUMNS, None] + np.cumsum(rest, axis=1)
    return rows[:, 1:]
