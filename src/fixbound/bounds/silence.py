"""Keeps a library's printed lines off standard output, without touching other threads' lines."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_lock = threading.Lock()
_silent: set[int] = set()


class _Filter:
    """Stands in for ``sys.stdout`` while any thread is silenced."""

    def __init__(self, stream: Any) -> None:
        self.stream = stream

    def write(self, text: str) -> Any:
        if threading.get_ident() in _silent or self.stream is None:
            return len(text)
        return self.stream.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)


#: It lives for ever, since `print` in another thread may be using it without holding a reference.
_filter = _Filter(None)


@contextmanager
def silenced() -> Iterator[None]:
    """Drop what this thread writes to ``sys.stdout``, as SCS does on failure whatever its options."""
    with _lock:
        if not _silent and sys.stdout is not _filter:
            _filter.stream, sys.stdout = sys.stdout, _filter
        _silent.add(threading.get_ident())
    try:
        yield
    finally:
        with _lock:
            _silent.discard(threading.get_ident())
            if not _silent and sys.stdout is _filter:
                sys.stdout = _filter.stream
