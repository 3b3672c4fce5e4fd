"""Replace a file all at once, or not at all."""

import glob
import os
import re
import shutil
import sys
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

StrPath = str | os.PathLike[str]

#: The folders in which a number names one of this process's open files.
DESCRIPTORS = re.compile(r"/dev/fd|/proc/(?P<process>\d+)(/task/\d+)?/fd")
#: Links in a row that are followed, as on Linux.
MOST_LINKS = 40


def replacing(path: StrPath) -> AbstractContextManager[BinaryIO]:
    """Yield a binary file whose content becomes ``path`` when the block ends without an error.

    Until then the old file is untouched, and after an error nothing is left behind. A symbolic
    link is followed, and an existing file keeps its permissions. A stream is added to, since it
    cannot be replaced. Failures of the file system raise ``OSError``.
    """
    return _adding(path) if is_stream(path) else _renaming(Path(os.path.realpath(path)))


def is_stream(path: StrPath) -> bool:
    """Whether it is a device, a pipe, or a file that was handed to this process already open."""
    return (os.path.exists(path) and not os.path.isfile(path)) or _descriptor(path) is not None


def remove_drafts(path: Path) -> None:
    """Delete what kills in the middle of `replacing` have left. Nobody may be replacing it now."""
    for draft in path.parent.glob(f"{glob.escape(_draft_prefix(path))}.{'[0-9a-f]' * 8}.tmp"):
        with suppress(OSError):
            draft.unlink()


@contextmanager
def _renaming(target: Path) -> Iterator[BinaryIO]:
    # Beside the target, because a rename is atomic only within one file system.
    draft = target.with_name(f"{_draft_prefix(target)}.{os.urandom(4).hex()}.tmp")
    try:
        with open(draft, "xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)
    with suppress(OSError):  # Windows and some file systems cannot sync a folder
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)  # or a power cut could undo the rename
        finally:
            os.close(folder)


def _draft_prefix(target: Path) -> str:
    """Short enough for any file system, and yet different for each target."""
    name = target.name
    return f".{name}" if len(name) <= 40 else f".{name[:40]}{zlib.crc32(os.fsencode(name)):08x}"


@contextmanager
def _adding(path: StrPath) -> Iterator[BinaryIO]:
    """By way of a draft, since writers seek, and a seek in a file opened by ``>>`` does nothing."""
    with tempfile.TemporaryFile() as draft:
        yield draft
        draft.seek(0)
        descriptor = _descriptor(path)
        if descriptor == 1 and sys.stdout is not None:
            sys.stdout.flush()
        with open(path if descriptor is None else os.dup(descriptor), "wb") as stream:
            shutil.copyfileobj(draft, stream)


def _descriptor(path: StrPath) -> int | None:
    """The open file that a name such as ``/dev/fd/3`` means, or the output that goes to it."""
    link = Path(path).absolute()
    for _ in range(MOST_LINKS):
        folder = DESCRIPTORS.fullmatch(os.path.realpath(link.parent))
        if folder and folder["process"] in (None, str(os.getpid())) and link.name.isdecimal():
            return int(link.name)
        if not os.path.islink(link):
            break
        link = link.parent / link.readlink()
    for descriptor in (1, 2):
        with suppress(OSError):
            if os.path.isfile(path) and os.path.samestat(os.stat(path), os.fstat(descriptor)):
                return descriptor
    return None
