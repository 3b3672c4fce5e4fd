"""Records as bytes. ``docs/certificates.md`` gives the layout, which a version never changes."""

import struct
from collections.abc import Iterator
from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fixbound import proof
from fixbound.errors import InputError

VERSION = 1

#: The format's limit on the vertices of a cut, which bounds the work that a byte can cause.
LARGEST_CUT = 15

#: A step's tag is its position here. Then come its fields, as whole numbers, reals or a dual.
LAYOUT: tuple[tuple[type[Any], str], ...] = (
    (proof.Bound, "dual"),
    (proof.Enumerate, ""),
    (proof.Monotone, "ints"),
    (proof.TwoValued, "ints reals"),
    (proof.SlackFix, "real ints ints reals"),
    (proof.Agreement, "ints int dual"),
    (proof.GradientFix, "int dual"),
    (proof.Branch, "int int"),
    (proof.Close, ""),
)
_TAGS = {step: tag for tag, (step, _) in enumerate(LAYOUT)}

#: What comes before each record: its length in bytes.
LENGTH = struct.Struct("<Q")
#: What comes before each array: the position of its type in ``_TYPES``, and its number of items.
_HEADER = struct.Struct("<BI")
_TYPES = tuple(np.dtype(code) for code in ("u1", "<u2", "<i4", "<f4", "<f8"))


def encode(record: proof.Record) -> bytes:
    """The record with its length in front."""
    arrays = [_whole(record.part), np.frombuffer(record.path, np.uint8)]
    for step in record.steps:
        tag = _TAGS[type(step)]
        arrays.append(_whole(tag))
        for field, kind in zip(fields(step), LAYOUT[tag][1].split(), strict=True):
            value = getattr(step, field.name)
            if kind == "dual":
                arrays.extend(_dual_arrays(value))
            else:
                arrays.append(_whole(value) if kind.startswith("int") else _real(value))
    body = b"".join(_HEADER.pack(_TYPES.index(a.dtype), a.size) + a.tobytes() for a in arrays)
    return LENGTH.pack(len(body)) + body


def _dual_arrays(dual: proof.Dual) -> Iterator[NDArray[Any]]:
    used = dual.cuts >= 0
    yield np.einsum("ij->i", used.view(np.uint8))  # several times as quick as sum on short rows
    yield _whole(dual.cuts[used])
    yield from map(_real, (dual.lam, dual.d, dual.nu, dual.W))


def _whole(values: ArrayLike) -> NDArray[Any]:
    array = np.asarray(values)
    largest = array.max(initial=0)
    if largest >= 2**16 or array.min(initial=0) < 0:
        return array.astype("<i4")
    return array.astype("u1" if largest < 2**8 else "<u2")


def _real(values: ArrayLike) -> NDArray[Any]:
    doubles = np.asarray(values, dtype="<f8")
    with np.errstate(over="ignore"):
        singles = doubles.astype("<f4")
    return singles if (singles == doubles).all() else doubles


def decode(body: bytes) -> proof.Record:
    """The record that follows a length. Matrices of reals come back flat, and nothing is proven."""
    cursor = _Cursor(body)
    part, path = cursor.read("int"), cursor.read("ints")
    if ((path < 0) | (path > 2)).any():
        raise InputError("a path names a child other than 0, 1 or 2")
    steps = []
    while cursor.position < len(body):
        tag = cursor.read("int")
        if not 0 <= tag < len(LAYOUT):
            raise InputError(f"{tag} is not the tag of a step")
        step, kinds = LAYOUT[tag]
        steps.append(step(*map(cursor.read, kinds.split())))
    return proof.Record(part, path.astype(np.uint8).tobytes(), tuple(steps))


class _Cursor:
    def __init__(self, body: bytes) -> None:
        self.body = body
        self.position = 0

    def read(self, kind: str) -> Any:
        if kind == "dual":
            return self._dual()
        try:
            code, count = _HEADER.unpack_from(self.body, self.position)
            array = np.frombuffer(self.body, _TYPES[code], count, self.position + _HEADER.size)
        except (struct.error, IndexError, ValueError):
            raise InputError("an array is damaged or overruns its record") from None
        self.position += _HEADER.size + array.nbytes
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
        return proof.Dual(cuts, lam, d, nu, W)
