"""One face for Dask clients and executors: submit, collect, survive failures, and stop."""

import os
import secrets
import sys
import tempfile
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

from fixbound.errors import InputError

#: Seconds that stopped tasks have to hand in their work: promptness against work lost.
GRACE = 0.6
#: Failures in a row, beyond one for each slot, after which an executor is given up.
RETRIES = 3
#: Seconds between counts of a Dask cluster's workers: the wait of a late one against messages.
CENSUS_EVERY = 0.5
#: Seconds to wait on leaving for a Dask scheduler, which may never answer.
FAREWELL = 0.2

#: The latest searches that this process knows to have ended.
_ended: deque[str] = deque(maxlen=1024)


@dataclass(frozen=True)
class StopToken:
    """Goes with each task, which asks it whether to stop. Executors cannot stop a running task."""

    token: str
    #: Appears at the end, for the processes on this machine.
    flag: str | None

    def is_set(self, *_: object) -> bool:
        """Whether the search has ended."""
        return self.token in _ended or (self.flag is not None and os.path.exists(self.flag))


def _end(token: str) -> None:
    _ended.append(token)


class Workers:
    """Each task has a ticket, which comes back with its answer, or with None if it was lost."""

    def __init__(self, executor: Executor, slots: int, flagged: bool) -> None:
        self._executor = executor
        #: How many tasks can run at once.
        self.slots = slots
        #: Why the executor was given up, if it was.
        self.failure: BaseException | None = None
        token, flag = secrets.token_hex(16), None
        if flagged:
            with suppress(OSError):
                flag = os.path.join(tempfile.gettempdir(), f"fixbound-{token}.stop")
        self.stop = StopToken(token, flag)
        self._tickets: dict[Future[Any], Any] = {}
        self._done: SimpleQueue[Future[Any]] = SimpleQueue()
        self._failures = 0

    @property
    def busy(self) -> int:
        """The tasks whose tickets have not come back."""
        return len(self._tickets)

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()

    def submit(self, ticket: object, function: Callable[..., object], *arguments: object) -> None:
        """Start a task."""
        try:
            future = self._executor.submit(function, *arguments)
        except Exception as error:  # it is broken, closed or shut down
            self.failure, future = self.failure or error, Future()
            future.set_exception(error)
        self._tickets[future] = ticket
        future.add_done_callback(self._done.put)

    def collect(self, seconds: float) -> Iterator[tuple[Any, Any]]:
        """Wait that long for a task to end, and yield all that have."""
        try:
            futures = [self._done.get(timeout=max(seconds, 0))]
        except Empty:
            return
        futures += [self._done.get() for _ in range(self._done.qsize())]
        for future in futures:
            error = CancelledError() if future.cancelled() else future.exception()
            self._failures = 0 if error is None else self._failures + 1
            if self._failures > RETRIES + self.slots:
                self.failure = self.failure or error
            yield self._tickets.pop(future), future.result() if error is None else None

    def recall(self) -> Iterator[tuple[Any, Any]]:
        """Stop all tasks, and yield every ticket. Answers that come too late count as lost."""
        self._stop()
        deadline = time.monotonic() + GRACE
        while self._tickets and (left := deadline - time.monotonic()) > 0:
            yield from self.collect(left)
        yield from [(ticket, None) for ticket in self._tickets.values()]

    def warn_of_failure(self) -> None:
        """Tell the user that the work goes on without the executor."""
        message = f"The executor has failed, so this process does the rest: {self.failure!r}"
        warnings.warn(message, RuntimeWarning, stacklevel=1)

    def _stop(self) -> None:
        if self.stop.token in _ended:
            return
        _end(self.stop.token)
        running = [future for future in self._tickets if not future.cancel()]
        if self.stop.flag is not None and running:
            _show_until_done(Path(self.stop.flag), running)


def _show_until_done(flag: Path, futures: list[Future[Any]]) -> None:
    def remove_after_last(_: object) -> None:
        if all(future.done() for future in futures):
            flag.unlink(missing_ok=True)

    with suppress(OSError):
        flag.touch(exist_ok=False)
        for future in futures:
            future.add_done_callback(remove_after_last)


class _DaskWorkers(Workers):
    """Calls that wait for the scheduler run in a thread, so that a dead one delays no limit."""

    def __init__(self, client: Any) -> None:
        super().__init__(client.get_executor(pure=False), slots=1, flagged=False)
        self._client = client
        self._stopping, self._leaving = threading.Event(), threading.Event()
        self._liaison = threading.Thread(target=self._liaise, name="fixbound-dask", daemon=True)

    def __enter__(self) -> Workers:
        self._liaison.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()
        self._leaving.set()
        self._liaison.join(FAREWELL)

    def _stop(self) -> None:
        self._stopping.set()

    def _liaise(self) -> None:
        # If the scheduler is gone, the tasks fail too, and that is where it is reported.
        while not self._stopping.is_set():
            with suppress(Exception):
                self.slots = max(1, sum(self._client.nthreads().values()))
            self._stopping.wait(CENSUS_EVERY)
        with suppress(Exception):
            if self._tickets:
                self._client.run(_end, self.stop.token, on_error="ignore")
        self._leaving.wait()  # cancelling sooner would throw away the answers of stopped tasks
        for future in self._tickets:
            future.cancel()


def workers_of(executor: object, threads: int) -> Workers:
    """``threads`` stands in for the size of an executor that does not tell it."""
    if isinstance(executor, Executor):
        slots = getattr(executor, "_max_workers", None) or threads
        return Workers(executor, slots, flagged=not isinstance(executor, ThreadPoolExecutor))
    dask = sys.modules.get("distributed")  # whoever holds a client has imported it
    if dask is None or not isinstance(executor, dask.Client):
        raise InputError(
            "executor must be a dask.distributed.Client or a concurrent.futures.Executor, "
            f"not a {type(executor).__name__}"
        )
    if executor.asynchronous or executor.status == "closed":
        raise InputError("executor: the Dask client must be open, and not asynchronous")
    return _DaskWorkers(executor)
