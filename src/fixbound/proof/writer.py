"""Packs a search's journal into a certificate."""

import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from fixbound.proof.compact import coded_reals
from fixbound.proof.journal import Journal
from fixbound.proof.layout import LENGTH, TRIANGLE, VERSION
from fixbound.proof.pruning import Place, needed
from fixbound.proof.steps import Members
from fixbound.system.arrays import Floats
from fixbound.system.atomic import replacing

#: A smaller matrix stays readable by NumPy alone, at little cost.
SMALLEST_CODED = 16


def write_certificate(
    path: Path,
    kind: str,
    record: Members,
    journal: Journal,
    *,
    x: Floats | None,
    fun: float,
    bound: float,
    unclosed: Iterable[Place] = (),
) -> None:
    """Replace ``path`` atomically. The journal must be open, and stays so.

    ``kind`` and ``record`` are the model's. ``fun`` and ``bound`` are as the user sees them.
    ``unclosed`` are the open regions.
    """
    length = journal.flush(durable=False)  # the copy below is made durable
    kept = needed(journal, length, unclosed)
    members: Members = {
        "version": np.array(VERSION, dtype="<i8"),
        "kind": np.frombuffer(kind.encode(), np.uint8),
        "x": np.asarray([] if x is None else x, dtype="<f8"),
        "fun": np.array(fun, dtype="<f8"),
        "bound": np.array(bound, dtype="<f8"),
        **dict(_member(name, array) for name, array in record.items()),
    }
    with replacing(path) as file, zipfile.ZipFile(file, "w") as archive:
        for name, array in members.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                npy.write_array(member, array, version=(1, 0), allow_pickle=False)
        with archive.open("records.npy", "w", force_zip64=True) as member:
            size = sum(LENGTH.size + count for _, count in kept)
            header = {"descr": "|u1", "fortran_order": False, "shape": (size,)}
            npy.write_array_header_1_0(member, header)
            for start, count in kept:
                member.write(LENGTH.pack(count) + journal.read(start, count))


def _member(name: str, array: NDArray[Any]) -> tuple[str, NDArray[Any]]:
    """A symmetric matrix of whole numbers becomes its coded triangle."""
    square = array.ndim == 2 and array.dtype == np.float64 and len(array) >= SMALLEST_CODED
    if square and np.array_equal(array, array.T):
        data = coded_reals(array[np.tri(len(array), dtype=bool)])
        if data is not None:
            return name + TRIANGLE, np.frombuffer(data, np.uint8)
    return name, np.require(array, requirements="C")
