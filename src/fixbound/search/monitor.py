"""Watches a search: its limits, Ctrl-C, and the reports on its progress."""

import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from fixbound.clock import Clock
from fixbound.result import Progress, Status
from fixbound.search.report import Reporter
from fixbound.search.tree import Tree

#: The most seconds between two reports while one node runs.
HEARTBEAT = 0.25
#: The most of the search's time that building reports may take, as it grows with the open nodes.
REPORT_SHARE = 0.02
#: Reports quicker than this many seconds are never skipped.
QUICK_REPORT = 0.002

Observer = Callable[[Progress], object]


class Monitor:
    """Drivers ask it whether to go on. Observers are called in the thread that made it."""

    def __init__(
        self,
        tree: Tree,
        reporter: Reporter,
        clock: Clock,
        node_limit: int | None,
        observers: Sequence[Observer],
    ) -> None:
        self.tree, self.clock, self._reporter = tree, clock, reporter
        self._node_limit, self._observers = node_limit, observers
        self._owner = threading.get_ident()
        self._earliest = self._latest = 0.0
        if observers:
            clock.on_tick = self.tick

    def nodes_left(self) -> float:
        """How many more nodes may be started, counting those that are under way."""
        if self._node_limit is None:
            return float("inf")
        under_way = sum(not node.visits for node in self.tree.taken)
        return self._node_limit - self.tree.stats["nodes"] - under_way

    def limit(self) -> Status:
        """Why a search with open nodes has stopped."""
        if self.clock.interrupted:
            return Status.INTERRUPTED
        return Status.TIME_LIMIT if self.clock.remaining() <= 0 else Status.NODE_LIMIT

    def tick(self) -> None:
        """Report if it has been quiet for a while."""
        if threading.get_ident() == self._owner and self.clock.elapsed() >= self._latest:
            self.report()

    def report(self, final: bool = False) -> None:
        """Tell the observers. A true answer from any of them stops the search."""
        start = self.clock.elapsed()
        if not self._observers or (start < self._earliest and not final):
            return
        progress = self._reporter.progress(self.tree, start)
        cost = self.clock.elapsed() - start
        self._earliest = start + (cost / REPORT_SHARE if cost > QUICK_REPORT else 0)
        try:
            for observer in self._observers:
                if observer(progress):
                    self.clock.interrupt()
        except KeyboardInterrupt:
            self.clock.interrupt()
        self._latest = self.clock.elapsed() + HEARTBEAT


@contextmanager
def stopping_on(number: signal.Signals, clock: Clock) -> Iterator[None]:
    """Let a signal interrupt the clock, unless the program has its own plans for that signal."""
    previous = signal.getsignal(number)
    ours = threading.current_thread() is threading.main_thread() and previous in (
        signal.default_int_handler,
        signal.SIG_DFL,
    )
    if ours:
        signal.signal(number, lambda *_: clock.interrupt())
    try:
        yield
    finally:
        if ours:
            signal.signal(number, previous)
