"""Keeps BLAS on one thread during a search, since the search brings its own threads."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_controller: Any = None  # finding the loaded libraries takes milliseconds, so it is done once
_limits: list[Any] = []
_users = 0


@contextmanager
def single_threaded() -> Iterator[None]:
    """Limit BLAS until the last of any overlapping searches ends, then restore its settings."""
    global _controller, _users
    with _lock:
        if _controller is None:
            _controller = ThreadpoolController().select(user_api="blas")
        if _users == 0:
            _limits.append(_controller.limit(limits=1))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            while _users == 0 and _limits:
                _limits.pop().restore_original_limits()


def rescan() -> None:
    """Take in a BLAS that a late import has loaded."""
    global _controller
    with _lock:
        _controller = ThreadpoolController().select(user_api="blas")
        if _users:
            _limits.append(_controller.limit(limits=1))
