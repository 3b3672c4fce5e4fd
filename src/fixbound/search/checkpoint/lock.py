"""Keeps two searches from using one checkpoint. The system frees the lock of a killed process."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from fixbound.errors import InputError

#: The system's locks belong to a whole process, so its threads are told apart here.
_held: dict[Path, object] = {}


@contextmanager
def exclusive(checkpoint: Path) -> Iterator[None]:
    """Hold ``checkpoint.lock``. Where the file system cannot lock, go on without."""
    path, claim = checkpoint.with_name(checkpoint.name + ".lock"), object()
    busy = InputError(f"{checkpoint}: another search is using this checkpoint")
    with suppress(OSError):
        if path.lstat().st_size or path.is_dir():  # a lock is an empty file
            raise InputError(f"{path} is in the way of the checkpoint's lock")
    if _held.setdefault(path, claim) is not claim:
        raise busy
    with ExitStack() as stack:
        stack.callback(_held.pop, path)
        if sys.platform == "win32":  # there a file goes only once nobody has it open
            stack.callback(_remove, path)
        with suppress(OSError):
            descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
            stack.callback(os.close, descriptor)
            if _taken(descriptor) or not _still_at(path, descriptor):
                raise busy
        stack.callback(_remove, path)
        yield


def _taken(descriptor: int) -> bool:
    """Take the lock, or say that another process has it."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            # Unlike flock, this does not pass to forked workers, which may outlive the search.
            fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno in (errno.EACCES, errno.EAGAIN)
    return False


def _still_at(path: Path, descriptor: int) -> bool:
    """False if the last holder removed the file after it was opened here."""
    return path.exists() and os.path.samestat(path.stat(), os.fstat(descriptor))


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()
