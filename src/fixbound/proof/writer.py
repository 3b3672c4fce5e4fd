"""Packs a search's journal into a certificate."""

import zipfile
from pathlib import Path

import numpy as np
from numpy.lib import format as npy

from fixbound.proof.journal import Journal
from fixbound.proof.layout import VERSION
from fixbound.proof.steps import Members
from fixbound.system.arrays import Floats
from fixbound.system.atomic import replacing


def write_certificate(
    path: Path,
    kind: str,
    record: Members,
    journal: Journal,
    *,
    x: Floats | None,
    fun: float,
    bound: float,
) -> None:
    """Replace ``path`` atomically. The journal must be open, and stays so.

    ``kind`` and ``record`` are the model's. ``fun`` and ``bound`` are as the user sees them.
    """
    length = journal.flush(durable=False)  # the copy below is made durable
    members: Members = {
        "version": np.array(VERSION, dtype="<i8"),
        "kind": np.frombuffer(kind.encode(), np.uint8),
        "x": np.asarray([] if x is None else x, dtype="<f8"),
        "fun": np.array(fun, dtype="<f8"),
        "bound": np.array(bound, dtype="<f8"),
        **{name: np.require(array, requirements="C") for name, array in record.items()},
    }
    with replacing(path) as file, zipfile.ZipFile(file, "w") as archive:
        for name, array in members.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                npy.write_array(member, array, version=(1, 0), allow_pickle=False)
        with archive.open("records.npy", "w", force_zip64=True) as member:
            header = {"descr": "|u1", "fortran_order": False, "shape": (length,)}
            npy.write_array_header_1_0(member, header)
            for start in range(0, length, 2**16):
                member.write(journal.read(start, min(2**16, length - start)))
