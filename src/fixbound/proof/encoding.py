"""Records as bytes."""

from collections.abc import Iterator
from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fixbound.proof import steps as proof
from fixbound.proof.compact import coded_reals, grouped
from fixbound.proof.layout import HEADER, LAYOUT, LENGTH, TYPES, WITH_SIDES

#: Fewer cuts are stored as they are, which takes less time and no more room.
FEWEST_CODED = 32

_TAGS = {step: tag for tag, (step, _) in LAYOUT.items()}


def encode(record: proof.Record) -> bytes:
    """The record with its length in front."""
    arrays = [_whole(record.part), _plain(np.frombuffer(record.path, np.uint8))]
    for step in record.steps:
        tag = _TAGS[type(step)]
        dual = getattr(step, "dual", None)
        arrays.append(
            _whole(tag + WITH_SIDES * (isinstance(dual, proof.Dual) and len(dual.sides) > 0))
        )
        for field, kind in zip(fields(step), LAYOUT[tag][1].split(), strict=True):
            value = getattr(step, field.name)
            if kind == "dual":
                arrays.extend(_dual_arrays(value))
            else:
                arrays.append(_whole(value) if kind.startswith("int") else _real(value))
    body = b"".join(arrays)
    return LENGTH.pack(len(body)) + body


def _dual_arrays(dual: proof.Dual) -> Iterator[bytes]:
    if len(dual.cuts) == len(dual.lam) >= FEWEST_CODED and (found := grouped(dual.cuts)):
        cuts, order = found
        plain = _real(dual.lam[order])
        yield from (cuts, min(plain, coded_reals(dual.lam[order]) or plain, key=len))
    else:
        used = dual.cuts >= 0
        sizes = np.einsum("ij->i", used.view(np.uint8))  # much quicker than sum on short rows
        yield from (_plain(sizes), _whole(dual.cuts[used]), _real(dual.lam))
    yield from map(_real, (dual.d, dual.nu, dual.W))
    if len(dual.sides):
        yield from (_whole(dual.sides), _real(dual.V))


def _plain(array: NDArray[Any]) -> bytes:
    return HEADER.pack(TYPES.index(array.dtype), array.size) + array.tobytes()


def _whole(values: ArrayLike) -> bytes:
    array = np.asarray(values)
    largest = array.max(initial=0)
    if largest >= 2**16 or array.min(initial=0) < 0:
        return _plain(array.astype("<i4"))
    return _plain(array.astype("u1" if largest < 2**8 else "<u2"))


def _real(values: ArrayLike) -> bytes:
    doubles = np.asarray(values, dtype="<f8")
    with np.errstate(over="ignore"):
        singles = doubles.astype("<f4")
    return _plain(singles if (singles == doubles).all() else doubles)
