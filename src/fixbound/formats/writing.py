"""From a problem to a file."""

import gzip
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import IO, cast

from fixbound.errors import InputError
from fixbound.formats import biqmac, boxqp, lp, maxcut, npz
from fixbound.formats.detect import EXTENSIONS
from fixbound.formats.source import extension
from fixbound.problem import Problem
from fixbound.system.atomic import replacing

TEXT_WRITERS: dict[str, Callable[[Problem], Iterable[str]]] = {
    "lp": lp.lines,
    "boxqp": boxqp.lines,
    "biqmac": biqmac.lines,
    "maxcut": maxcut.lines,
}
WRITERS = (*TEXT_WRITERS, "npz")


def write(problem: Problem, path: str | os.PathLike[str], *, format: str | None = None) -> None:
    """Write a problem, replacing ``path`` all at once or not at all.

    Args:
        problem: What to write.
        path: Where. A name that ends in ``.gz`` is compressed.
        format: lp, boxqp, biqmac, maxcut or npz. By default it follows the extension: ``.lp``,
            ``.in``, ``.sparse``, ``.mc`` or ``.npz``.

    Raises:
        InputError: The format cannot hold all of the problem, or the file cannot be written.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be a Problem, not {type(problem).__name__}")
    format = format or EXTENSIONS.get(extension(os.fspath(path)))
    if format not in WRITERS:
        raise InputError(
            f"{path}: the formats that can be written are {', '.join(WRITERS)}; "
            "choose one by the extension or with format= (--to)"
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
            if os.fspath(path).lower().endswith(".gz"):
                with gzip.GzipFile("", "wb", fileobj=file, mtime=0) as compressed:
                    yield cast(IO[bytes], compressed)
            else:
                yield file
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from error
