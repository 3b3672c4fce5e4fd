"""Bytes as records."""

import struct
from typing import Any

import numpy as np

from fixbound.errors import InputError
from fixbound.proof import steps as proof
from fixbound.proof.layout import HEADER, LARGEST_CUT, LAYOUT, TYPES, WITH_SIDES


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


class _Cursor:
    def __init__(self, body: bytes) -> None:
        self.body = body
        self.position = 0
        self.with_sides = False

    def read(self, kind: str) -> Any:
        if kind == "dual":
            return self._dual()
        try:
            code, count = HEADER.unpack_from(self.body, self.position)
            array = np.frombuffer(self.body, TYPES[code], count, self.position + HEADER.size)
        except (struct.error, IndexError, ValueError):
            raise InputError("an array is damaged or overruns its record") from None
        self.position += HEADER.size + array.nbytes
        whole, single = kind.startswith("int"), not kind.endswith("s")
        if whole == (array.dtype.kind == "f") or (single and count != 1):
            raise InputError(f"a field does not hold the {kind} that its step needs")
        return array.item() if single else array.astype(np.int32 if whole else np.float64)

    def _dual(self) -> proof.Dual:
        sizes, vertices = self.read("ints"), self.read("ints")
        if ((sizes < 0) | (sizes > LARGEST_CUT)).any() or sizes.sum() != len(vertices):
            raise InputError("the sizes of the cuts are damaged")
        used = np.arange(sizes.max(initial=0)) < sizes[:, None]
        cuts = np.full(used.shape, -1, dtype=np.int32)
        cuts[used] = vertices
        lam, d, nu, W = (self.read("reals") for _ in range(4))
        products = (self.read("ints"), self.read("reals")) if self.with_sides else ()
        return proof.Dual(cuts, lam, d, nu, W, *products)
