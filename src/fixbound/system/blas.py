"""Keeps BLAS on one thread during a search, since the search brings its own threads.

MKL, and OpenBLAS on OpenMP, have a limit for each thread. The others have one for the process,
which overlapping searches share.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, NamedTuple

from threadpoolctl import OpenBLASController, ThreadpoolController

_lock = threading.Lock()
_shared_limits: list[Any] = []
_users = 0


class _Libraries(NamedTuple):
    per_thread: Any
    shared: Any


@cache  # finding the loaded libraries takes milliseconds
def _libraries() -> _Libraries:
    blas = ThreadpoolController().select(user_api="blas")
    per_thread: list[str] = []
    shared: list[str] = []
    for library in blas.info():
        api, layer = library["internal_api"], library.get("threading_layer")
        own = api == "mkl" or (api, layer) == ("openblas", "openmp")
        (per_thread if own else shared).append(library["filepath"])
    return _Libraries(blas.select(filepath=per_thread), blas.select(filepath=shared))


@contextmanager
def single_threaded() -> Iterator[None]:
    """Limit BLAS until the last of any overlapping searches ends, then restore its settings."""
    global _users
    with _changing_shared_limits():
        if _users == 0:
            _shared_limits.append(_libraries().shared.limit(limits=1))
        _users += 1
    try:
        with _libraries().per_thread.limit(limits=1):
            yield
    finally:
        with _changing_shared_limits():
            _users -= 1
            while _users == 0 and _shared_limits:
                _shared_limits.pop().restore_original_limits()


def limit_this_thread() -> None:
    """The initializer of a pool that lives inside `single_threaded`."""
    _libraries().per_thread.limit(limits=1)


def rescan() -> None:
    """Take in a BLAS that a late import has loaded."""
    with _changing_shared_limits():
        _libraries.cache_clear()
        if _users:
            _shared_limits.append(_libraries().shared.limit(limits=1))


@contextmanager
def _changing_shared_limits() -> Iterator[None]:
    """Once a thread has set OpenBLAS's limit, threadpoolctl ignores all others until it lets go."""
    with _lock:
        try:
            yield
        finally:
            OpenBLASController.clear_controlling_thread()
