"""Bytes as records."""

import math
import struct
from typing import Any

import numpy as np

from fixbound.checker.compact import cuts_from, decoded
from fixbound.errors import InputError
from fixbound.proof import steps as proof
from fixbound.proof.layout import (
    CODED,
    GROUPED,
    HEADER,
    LARGEST_CUT,
    LAYOUT,
    SORTED_COLUMNS,
    TYPES,
    WITH_SIDES,
)
from fixbound.system.arrays import Floats, Ints


def decode(body: bytes) -> proof.Record:
    """The record that follows a length. Matrices of reals come back flat, and nothing is proven."""
    cursor = _Cursor(body)
    part, path = cursor.read("int"), cursor.read("ints")
    if ((path < 0) | (path > 2)).any():
        raise InputError("a path names a child other than 0, 1 or 2")
    steps = []
    while cursor.position < len(body):
        tag = cursor.read("int")
        cursor.with_sides = WITH_SIDES <= tag < 2 * WITH_SIDES
        tag -= WITH_SIDES * cursor.with_sides
        if tag not in LAYOUT:
            raise InputError(f"{tag} is not the tag of a step")
        step, kinds = LAYOUT[tag]
        steps.append(step(*map(cursor.read, kinds.split())))
    return proof.Record(part, path.astype(np.uint8).tobytes(), tuple(steps))


def symmetric_matrix(data: bytes) -> Floats:
    """The matrix whose lower triangle is this array."""
    entries = _Cursor(data).read("reals")
    size = math.isqrt(2 * len(entries))
    if size * (size + 1) != 2 * len(entries):
        raise InputError("a triangle has an impossible length")
    matrix, lower = np.zeros((size, size)), np.tri(size, dtype=bool)
    matrix[lower] = matrix.T[lower] = entries
    return matrix


class _Cursor:
    def __init__(self, body: bytes) -> None:
        self.body = body
        self.position = 0
        self.with_sides = False

    def read(self, kind: str) -> Any:
        if kind == "dual":
            return self._dual()
        whole, single = kind.startswith("int"), not kind.endswith("s")
        try:
            code, count = HEADER.unpack_from(self.body, self.position)
            start = self.position + HEADER.size
            if code == CODED:
                array, self.position = decoded(self.body, start, count)
            else:
                array = np.frombuffer(self.body, TYPES[code], count, start)
                self.position = start + array.nbytes
        except (struct.error, IndexError, ValueError):
            raise InputError("an array is damaged or overruns its record") from None
        real = array.dtype.kind == "f" or (code == CODED and not whole)
        if whole == real or (single and (count != 1 or code == CODED)):
            raise InputError(f"a field does not hold the {kind} that its step needs")
        return array.item() if single else array.astype(np.int32 if whole else np.float64)

    def _dual(self) -> proof.Dual:
        grouped = self.body[self.position : self.position + 1] == bytes([GROUPED])
        cuts = self._grouped_cuts() if grouped else self._listed_cuts()
        lam, d, nu, W = (self.read("reals") for _ in range(4))
        products = (self.read("ints"), self.read("reals")) if self.with_sides else ()
        return proof.Dual(cuts, lam, d, nu, W, *products)

    def _listed_cuts(self) -> Ints:
        sizes, vertices = self.read("ints"), self.read("ints")
        if ((sizes < 0) | (sizes > LARGEST_CUT)).any() or sizes.sum() != len(vertices):
            raise InputError("the sizes of the cuts are damaged")
        used = np.arange(sizes.max(initial=0)) < sizes[:, None]
        cuts = np.full(used.shape, -1, dtype=np.int32)
        cuts[used] = vertices
        return cuts

    def _grouped_cuts(self) -> Ints:
        groups = []
        self.position += 1  # the type
        for _ in range(self._bytes(HEADER.size - 1)):
            if not SORTED_COLUMNS <= (size := self._bytes(1)) <= LARGEST_CUT:
                raise InputError("the sizes of the cuts are damaged")
            groups.append(cuts_from(size, [self.read("ints") for _ in range(SORTED_COLUMNS + 1)]))
        width = max((group.shape[1] for group in groups), default=0)
        cuts, row = np.full((sum(map(len, groups)), width), -1, np.int32), 0
        for group in groups:
            cuts[row : (row := row + len(group)), : group.shape[1]] = group
        return cuts

    def _bytes(self, count: int) -> int:
        """The next bytes as a number, in which those past the end are 0."""
        self.position += count
        return int.from_bytes(self.body[self.position - count : self.position], "little")
