"""Keeps SCS from touching the rest of the process: its standard output, Ctrl-C and its limits."""

import ctypes
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from fixbound.bounds.conic.scs_process import Solver, SolverProcess
from fixbound.system.clock import Clock

#: Seconds between looks at the handler of Ctrl-C, and so about how long SCS holds it in each call.
GLANCE = 1e-3

_get_handler = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int)(("PyOS_getsig", ctypes.pythonapi))
_set_handler = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p)(
    ("PyOS_setsig", ctypes.pythonapi)
)


def _forward(event: int) -> bool:
    """A handler for Windows's console, which passes Ctrl-C, its event 0, on to Python."""
    if event == 0:
        signal.raise_signal(signal.SIGINT)
    return event == 0


#: On Windows, puts `_forward` at the head of the console's handlers, or takes it away.
_lead_console: Callable[[bool], object] | None = None
if sys.platform == "win32":
    _lead_console = partial(
        ctypes.windll.kernel32.SetConsoleCtrlHandler,
        ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_ulong)(_forward),
    )


class Isolated:
    """A `Solver` that moves to a process of its own at its first slow factorisation."""

    def __init__(self, clock: Clock) -> None:
        self._clock, self._local = clock, Solver()
        self._process: SolverProcess | None = None

    def factorise(
        self, data: dict[str, Any], cone: dict[str, Any], options: dict[str, Any], slow: bool
    ) -> None:
        """Unless the clock expires first, `iterate` may follow."""
        if slow or self._process is not None:
            with suppress(OSError):
                self._process = self._process or SolverProcess(self._clock.expired)
                self._process.call("factorise", data, cone, options)
                return
            self.close()
        if not self._clock.expired():
            with contained():
                self._local.factorise(data, cone, options)

    def iterate(self, vectors: tuple[Any, ...]) -> Any:
        """SCS's answer, or None if its process has ended."""
        if self._process is None:
            with contained():
                return self._local.iterate(vectors)
        with suppress(OSError):
            return self._process.call("iterate", vectors)
        return None

    def close(self) -> None:
        """Leave nothing running."""
        if self._process is not None:
            self._process.close()
            self._process = None


class _Filter:
    """Stands in for ``sys.stdout``, and drops what the threads inside SCS write."""

    stream: Any = None

    def write(self, text: str) -> Any:
        if threading.get_ident() in _inside or self.stream is None:
            return len(text)
        return self.stream.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)


_lock = threading.Lock()
_inside: set[int] = set()
_filter = _Filter()  # it lives for ever, since `print` may use it without holding a reference
_handler: int | None = None  # that of Ctrl-C before the first thread went in


@contextmanager
def contained() -> Iterator[None]:
    """Surround one call of SCS, in any thread.

    SCS prints its failures whatever its options. It also takes over Ctrl-C, and forgets one that
    comes while it factorises or after its last look, so a watcher hands the signal back at once.
    """
    global _handler
    with _lock:
        if not _inside:
            _handler = _get_handler(signal.SIGINT)
            if sys.stdout is not _filter:
                _filter.stream, sys.stdout = sys.stdout, _filter
        _inside.add(threading.get_ident())
    done = threading.Event()
    watcher = threading.Thread(target=_hand_back, args=[done], daemon=True)
    try:
        watcher.start()
        yield
    finally:
        with _lock:
            done.set()
            _inside.discard(threading.get_ident())
            if not _inside:
                _restore_handler()  # older releases leave their own after calls that overlap
                if sys.stdout is _filter:
                    sys.stdout = _filter.stream
        if watcher.ident is not None:
            watcher.join()


def _hand_back(done: threading.Event) -> None:
    if _lead_console is not None and not done.wait(GLANCE):  # there SCS goes round the signal
        _lead_console(True)
        done.wait()
        _lead_console(False)
    while not done.wait(GLANCE):
        with _lock:
            if not done.is_set() and _restore_handler():
                return


def _restore_handler() -> bool:
    """Take Ctrl-C back, and say whether SCS held it."""
    held: bool = _get_handler(signal.SIGINT) != _handler
    if held:
        _set_handler(signal.SIGINT, _handler)
    return held
