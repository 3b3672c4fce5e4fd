"""Follows records in several threads, of which only one at a time may touch a tree.

A thread holds the turn except inside `meanwhile`. A record starts once all earlier ones about its
region and that region's ancestors have ended, so the outcome is that of following them in order.
"""

import threading
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np

from fixbound.checker.forest import Forest
from fixbound.checker.verdict import InvalidProof, require
from fixbound.proof.steps import Bound, Enumerate, Record, Step

#: Records that wait for each thread: idle threads against memory.
AHEAD = 2
#: A smaller dual spends most of its time holding the GIL, so a thread would only slow it down.
SMALLEST_THREADED = 160

_thread = threading.local()


@contextmanager
def meanwhile() -> Iterator[None]:
    """Let other threads have the turn, around work that reads and changes no tree."""
    turn = getattr(_thread, "turn", None)
    if turn is None:
        yield
        return
    turn.release()
    try:
        yield
    finally:
        turn.acquire()


def follow_all(forest: Forest, records: Iterable[Record], threads: int) -> None:
    """Check every record, or raise ``InvalidProof``."""
    turn, pool = threading.Lock(), ThreadPoolExecutor(threads)
    running: deque[tuple[Record, Future[None]]] = deque()

    def in_turn(number: int, record: Record) -> None:
        with turn, np.errstate(all="ignore"):
            _thread.turn = turn
            try:
                require(0 <= record.part < len(forest.trees), "its part does not exist")
                forest.trees[record.part].follow(record)
            except InvalidProof as complaint:
                raise InvalidProof(f"record {number}: {complaint}") from None
            finally:
                _thread.turn = None

    try:
        for number, record in enumerate(records, start=1):
            while len(running) > AHEAD * threads or any(
                not future.done() and _related(earlier, record) for earlier, future in running
            ):
                running.popleft()[1].result()
            if threads > 1 and any(map(_is_heavy, record.steps)):
                running.append((record, pool.submit(in_turn, number, record)))
            else:
                try:
                    in_turn(number, record)
                except InvalidProof:
                    _await(running)  # an earlier record may yet fail too
                    raise
        _await(running)
    finally:
        pool.shutdown(cancel_futures=True)


def _await(running: Iterable[tuple[Record, Future[None]]]) -> None:
    for _, future in running:
        future.result()


def _is_heavy(step: Step) -> bool:
    large = isinstance(step, Bound) and len(step.dual.d) >= SMALLEST_THREADED
    return large or isinstance(step, Enumerate)


def _related(first: Record, second: Record) -> bool:
    nested = first.path.startswith(second.path) or second.path.startswith(first.path)
    return nested and first.part == second.part
