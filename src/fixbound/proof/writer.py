"""Packs a search's journal into a certificate."""

import shutil
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from fixbound.proof.journal import Journal
from fixbound.proof.layout import VERSION
from fixbound.proof.steps import Preamble
from fixbound.system.arrays import Floats
from fixbound.system.atomic import replacing


def write_certificate(
    path: Path, preamble: Preamble, journal: Journal, *, x: Floats, fun: float, bound: float
) -> None:
    """Replace ``path`` atomically. The journal must be open, and stays so.

    ``fun`` and ``bound`` are in the user's sense and offset.
    """
    length = journal.flush(durable=False)  # the copy below is made durable
    members: dict[str, NDArray[Any]] = {
        "version": np.array(VERSION, dtype="<i8"),
        "x": np.asarray(x, dtype="<f8"),
        "fun": np.array(fun, dtype="<f8"),
        "bound": np.array(bound, dtype="<f8"),
        "matrix": np.ascontiguousarray(preamble.matrix, dtype="<f8"),
        "exponent": np.array(preamble.exponent, dtype="<i8"),
        "reductions": np.ascontiguousarray(preamble.reductions, dtype="<i8").reshape(-1, 3),
    }
    with replacing(path) as file, zipfile.ZipFile(file, "w") as archive:
        for name, array in members.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                npy.write_array(member, array, version=(1, 0), allow_pickle=False)
        with (
            archive.open("records.npy", "w", force_zip64=True) as member,
            journal.path.open("rb") as records,
        ):
            header = {"descr": "|u1", "fortran_order": False, "shape": (length,)}
            npy.write_array_header_1_0(member, header)
            shutil.copyfileobj(records, member)
