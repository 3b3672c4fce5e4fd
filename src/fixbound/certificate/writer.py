"""Collects records on disk during a search, and packs them into a certificate at its end."""

import os
import shutil
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from fixbound.arrays import Floats
from fixbound.atomic import replacing
from fixbound.certificate.encoding import VERSION, encode
from fixbound.errors import InputError
from fixbound.proof import Preamble, Record


class Journal:
    """An append-only file of records. ``resume_at`` reopens it at a length that ``flush`` gave.

    A failed write, as on a full disk, does not end the search: ``append`` drops that record and all
    later ones, and every ``flush`` from then on raises the error.
    """

    def __init__(self, path: Path, resume_at: int | None = None) -> None:
        self.path = path
        self._failure: OSError | None = None
        try:
            if resume_at is not None and not 0 <= resume_at <= path.stat().st_size:
                raise InputError(f"{path}: the journal is shorter than the checkpoint says")
            self._file: IO[bytes] = path.open("wb" if resume_at is None else "r+b")
            self._file.truncate(self._file.seek(resume_at or 0))
        except OSError as error:
            raise InputError(f"{path}: cannot open the journal: {error.strerror}") from error

    def append(self, record: Record) -> None:
        """Add a record, after those of its region's ancestors."""
        if self._failure is None:
            try:
                self._file.write(encode(record))
            except OSError as error:
                self._failure = error

    def flush(self) -> int:
        """Make every record durable, and return the length in bytes."""
        if self._failure is not None:
            raise self._failure
        length = self._file.tell()
        self._file.flush()
        os.fsync(self._file.fileno())
        return length

    def close(self) -> None:
        """Close the file and keep it. Only what was flushed is sure to be there."""
        with suppress(OSError):
            self._file.close()

    def remove(self) -> None:
        """Close the file and delete it."""
        self.close()
        self.path.unlink(missing_ok=True)


def write_certificate(
    path: Path, preamble: Preamble, journal: Journal, *, x: Floats, fun: float, bound: float
) -> None:
    """Replace ``path`` atomically. The journal must be open, and stays so.

    ``fun`` and ``bound`` are in the user's sense and offset.
    """
    length = journal.flush()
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
