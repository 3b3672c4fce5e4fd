"""Keeps BLAS on one thread during a search, since the search brings its own threads.

MKL, and OpenBLAS on OpenMP, have a limit for each thread. The others have one for the process,
which overlapping searches share.
"""

import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, NamedTuple

from threadpoolctl import ThreadpoolController

#: Libraries, each with the number of threads that it had.
Limits = list[tuple[Any, int]]

_lock = threading.Lock()
_shared_limits: Limits = []
_users = 0


class _Libraries(NamedTuple):
    per_thread: list[Any]
    shared: list[Any]


@cache  # finding the loaded libraries takes milliseconds
def _libraries() -> _Libraries:
    found = _Libraries([], [])
    for library in ThreadpoolController().select(user_api="blas").lib_controllers:
        api, layer = library.internal_api, getattr(library, "threading_layer", None)
        own = api == "mkl" or (api, layer) == ("openblas", "openmp")
        (found.per_thread if own else found.shared).append(library)
    return found


@contextmanager
def single_threaded() -> Iterator[None]:
    """Limit BLAS until the last of any overlapping searches ends, then restore its settings."""
    global _users
    with _lock:
        _shared_limits.extend(_limit(_libraries().shared))
        _users += 1
    own: Limits = []
    try:
        own = _limit(_libraries().per_thread)
        yield
    finally:
        _restore(own)
        with _lock:
            _users -= 1
            if _users == 0:
                _restore(_shared_limits)


def limit_this_thread() -> None:
    """The initializer of a pool that lives inside `single_threaded`."""
    _limit(_libraries().per_thread)


def rescan() -> None:
    """Take in a BLAS that a late import has loaded."""
    with _lock:
        _libraries.cache_clear()
        if _users:
            _shared_limits.extend(_limit(_libraries().shared))


def _limit(libraries: Iterable[Any]) -> Limits:
    counts = ((library, library.get_num_threads()) for library in libraries)
    changed = [(library, count) for library, count in counts if count not in (1, None)]
    for library, _ in changed:
        _set(library, 1)
    return changed


def _restore(limits: Limits) -> None:
    """A limit that the program has changed meanwhile stays as the program has set it."""
    while limits:
        library, count = limits.pop()
        if library.get_num_threads() == 1:
            _set(library, count)


def _set(library: Any, count: int) -> None:
    """Once a thread has set OpenBLAS's limit, threadpoolctl's public call ignores all others."""
    getattr(library, "_real_set_num_threads", library.set_num_threads)(count)
