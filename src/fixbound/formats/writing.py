"""From a problem to a file."""

import gzip
import importlib
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import PurePath
from typing import IO, cast

from fixbound.errors import InputError
from fixbound.formats import npz
from fixbound.formats.detect import EXTENSIONS
from fixbound.formats.graphs import maxcut
from fixbound.formats.matrices import boxqp
from fixbound.formats.parsing.opening import extension
from fixbound.formats.programs import lp_writer
from fixbound.formats.qubos import biqmac
from fixbound.inputs.spelling import suggestion
from fixbound.problem import Problem
from fixbound.system.atomic import replacing

TEXT_WRITERS: dict[str, Callable[[Problem], Iterable[str]]] = {
    "lp": lp_writer.lines,
    "boxqp": boxqp.lines,
    "biqmac": biqmac.lines,
    "maxcut": maxcut.lines,
}
COMPRESSORS = {".bz2": "bz2", ".xz": "lzma"}  #: modules that some builds of Python lack
WRITERS = (*TEXT_WRITERS, "npz")


def write(problem: Problem, path: str | os.PathLike[str], *, format: str | None = None) -> None:
    """Write a problem, replacing ``path`` all at once or not at all.

    Parameters
    ----------
    problem : Problem
        What to write.
    path : path
        Where. A name that ends in ``.gz``, ``.bz2`` or ``.xz`` is compressed.
    format : {"lp", "boxqp", "biqmac", "maxcut", "npz"}, optional
        By default it follows the extension: ``.lp``, ``.in``, ``.sparse``, ``.mc`` or ``.npz``.

    Raises
    ------
    InputError
        The format cannot hold all of the problem, or the file cannot be written.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be a Problem, not {type(problem).__name__}")
    asked, format = format, format or EXTENSIONS.get(extension(os.fspath(path)))
    if format not in WRITERS:
        hint = suggestion(str(asked), WRITERS) if asked else ""
        raise InputError(
            f"{path}: the formats that can be written are {', '.join(WRITERS)}; "
            f"choose one by the extension or with format= (--to){hint}"
        )
    with created(path) as file:
        if format == "npz":
            npz.write(problem, file)
        else:
            file.writelines(f"{line}\n".encode() for line in TEXT_WRITERS[format](problem))


@contextmanager
def created(path: str | os.PathLike[str]) -> Iterator[IO[bytes]]:
    """A file that replaces ``path`` atomically, and is compressed if its name says so."""
    try:
        with replacing(path) as file:
            suffix = PurePath(path).suffix.lower()
            if suffix == ".gz":
                with gzip.GzipFile("", "wb", fileobj=file, mtime=0) as compressed:
                    yield cast(IO[bytes], compressed)
            elif suffix in COMPRESSORS:
                with importlib.import_module(COMPRESSORS[suffix]).open(file, "wb") as compressed:
                    yield cast(IO[bytes], compressed)
            else:
                yield file
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from error
