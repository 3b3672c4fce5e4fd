"""Opens a certificate. Nothing is allocated that the size of the file does not justify."""

import math
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from fixbound.checker.decoding import decode, symmetric_matrix
from fixbound.errors import InputError
from fixbound.proof.layout import LENGTH, TRIANGLE, VERSION
from fixbound.proof.steps import Record
from fixbound.system.arrays import Floats

#: The header of a .npy member. NumPy's own parser evaluates Python, which can fail in many ways.
_NPY_HEADER = re.compile(
    rb"\{'descr': '(...)', 'fortran_order': False, 'shape': \(([\d, ]{0,48})\), \} *\n"
)


@dataclass(frozen=True, eq=False)
class Certificate:
    """What a file claims. ``records`` reads them one at a time, while the file is open."""

    version: int
    #: The kind of model, which says what the other members and the steps are.
    kind: str
    #: None if no point is claimed.
    x: Floats | None
    fun: float
    bound: float
    #: The names of all members.
    names: frozenset[str]
    #: Reads a member, given its name, its type such as ``"<f8"``, and its number of axes.
    array: Callable[[str, str, int], NDArray[Any]]
    records: Iterator[Record]
    #: Reads the records of another member, for a model that holds a second proof.
    more_records: Callable[[str], Iterator[Record]]


@contextmanager
def open_certificate(
    path: Path, tell: Callable[[float], None] | None = None
) -> Iterator[Certificate]:
    """Read all but the records. Damage raises ``InputError``, also while records are read.

    ``tell`` is given the share of the records' bytes that has been read.
    """
    with _blaming(path):
        size = path.stat().st_size
        archive = zipfile.ZipFile(path)
    with archive:
        with _blaming(path):
            for member in archive.infolist():
                if member.compress_type != zipfile.ZIP_STORED:
                    raise InputError(f"{member.filename!r} is compressed")
                if not member.file_size == member.compress_size <= size:
                    raise InputError(f"{member.filename!r} has an impossible size")
            version = _array(archive, "version", "<i8", 0).item()
            if not 1 <= version <= VERSION:
                raise InputError(
                    f"its format is version {version}; this release reads up to {VERSION}"
                )
            kind = "dense" if version == 1 else _array(archive, "kind", "|u1", 1).tobytes().decode()
            x = _array(archive, "x", "<f8", 1)
            fun, bound = (_array(archive, name, "<f8", 0).item() for name in ("fun", "bound"))

        def array(name: str, dtype: str, ndim: int) -> NDArray[Any]:
            with _blaming(path):
                if (dtype, ndim) == ("<f8", 2) and name + TRIANGLE in names:
                    return symmetric_matrix(_array(archive, name + TRIANGLE, "|u1", 1).tobytes())
                return _array(archive, name, dtype, ndim)

        point = None if math.isinf(fun) and not len(x) else x
        names = frozenset(name.removesuffix(".npy") for name in archive.namelist())
        records = partial(_records, archive, path)
        yield Certificate(
            version, kind, point, fun, bound, names, array, records("records", tell), records
        )


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    """Turn each way in which zipfile and this module report damage into one error."""
    try:
        yield
    except (
        OSError,
        EOFError,
        ValueError,
        RuntimeError,
        OverflowError,
        zipfile.BadZipFile,
    ) as error:
        raise InputError(f"{path}: not a readable certificate: {error}") from error


@contextmanager
def _member(
    archive: zipfile.ZipFile, name: str, dtype: str, ndim: int
) -> Iterator[tuple[IO[bytes], list[int]]]:
    """The data of a member and its shape, which accounts for every byte of it."""
    filename = f"{name}.npy"
    if filename not in archive.namelist():
        raise InputError(f"it has no {filename}")
    with archive.open(filename) as member:
        magic = member.read(8)
        header = _NPY_HEADER.fullmatch(member.read(int.from_bytes(member.read(2), "little")))
        if magic != b"\x93NUMPY\x01\x00" or header is None:
            raise InputError(f"the header of {filename} is damaged")
        shape = [int(extent) for extent in header[2].replace(b",", b" ").split()]
        if header[1] != dtype.encode() or len(shape) != ndim:
            raise InputError(f"{filename} must have type {dtype} and {ndim} axes")
        remaining = archive.getinfo(filename).file_size - member.tell()
        if math.prod(shape) * np.dtype(dtype).itemsize != remaining:
            raise InputError(f"the shape of {filename} does not match its size")
        yield member, shape


def _array(archive: zipfile.ZipFile, name: str, dtype: str, ndim: int) -> NDArray[Any]:
    with _member(archive, name, dtype, ndim) as (member, shape):
        return np.frombuffer(member.read(), dtype).reshape(shape)


def _records(
    archive: zipfile.ZipFile, path: Path, name: str, tell: Callable[[float], None] | None = None
) -> Iterator[Record]:
    with _blaming(path), _member(archive, name, "|u1", 1) as (member, (total,)):
        remaining = total
        while remaining:
            if tell is not None:
                tell(1 - remaining / total)
            length = int.from_bytes(member.read(LENGTH.size), "little")
            remaining -= LENGTH.size + length
            if remaining < 0:
                raise InputError("the last record is cut short")
            yield decode(member.read(length))
