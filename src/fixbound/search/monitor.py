"""Watches a search: its limits, its signals, and what has to be done now and then."""

import math
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from fixbound.node.node import Node
from fixbound.result import Progress, Status
from fixbound.search.forecast import Forecast
from fixbound.search.report import Reporter
from fixbound.search.tree import Tree
from fixbound.system.clock import Clock

#: The most seconds between two rounds of hooks while one node runs: promptness against their cost.
HEARTBEAT = 0.1
#: The most of the search's time that building reports may take, as it grows with the open nodes.
REPORT_SHARE = 0.02
#: Reports quicker than this many seconds are never skipped.
QUICK_REPORT = 0.002

Hook = Callable[[], None]
Observer = Callable[[Progress], object]


class Monitor:
    """Gives a driver its nodes while the limits allow.

    Hooks run after each node and now and then within long ones. They run in the thread that made
    the monitor, and only while the tree is whole.
    """

    def __init__(
        self, tree: Tree, clock: Clock, node_limit: int | None, hooks: Sequence[Hook]
    ) -> None:
        self.tree, self.clock, self._hooks = tree, clock, hooks
        self._last_node = None if node_limit is None else tree.stats["nodes"] + node_limit
        #: Nodes that workers may start besides those that they were given.
        self.promised = 0
        self._owner = threading.get_ident()
        self._next_beat = 0.0

    def __enter__(self) -> "Monitor":
        if self._hooks:
            self.clock.on_tick = self.tick
        return self

    def __exit__(self, *_: object) -> None:
        self.clock.on_tick = None  # or the cycle would keep the tree in memory

    def next_node(self) -> Node | None:
        """The next node, if the limits allow one. The first may be late, for a decent point."""
        tree = self.tree
        if self.clock.expired() and (tree.stats["nodes"] or tree.taken):
            return None
        full = self.nodes_left() <= 0
        node = tree.take()
        if node is not None and full and not node.visits:
            tree.give_back(node)
            return None
        return node

    def nodes_left(self) -> float:
        """How many more nodes may be started, counting those that are under way."""
        if self._last_node is None:
            return math.inf
        under_way = sum(not node.visits for node in self.tree.taken) + self.promised
        return self._last_node - self.tree.stats["nodes"] - under_way

    def limit(self) -> Status:
        """Why a search with open nodes has stopped."""
        if self.clock.interrupted:
            return Status.INTERRUPTED
        return Status.TIME_LIMIT if self.clock.remaining() <= 0 else Status.NODE_LIMIT

    def tick(self) -> None:
        """Do the hooks if it has been quiet for a while."""
        if threading.get_ident() == self._owner and self.clock.elapsed() >= self._next_beat:
            self.attend()

    def attend(self) -> None:
        """Do the hooks."""
        for hook in self._hooks:
            hook()
        self._next_beat = self.clock.elapsed() + HEARTBEAT


class Notifier:
    """Those who follow the progress. A true answer from any of them stops the search."""

    def __init__(
        self, observers: Sequence[Observer], reporter: Reporter, tree: Tree, clock: Clock
    ) -> None:
        self._observers, self._reporter, self._tree, self._clock = observers, reporter, tree, clock
        self._earliest, self._forecast = 0.0, Forecast(tree)

    def tell_if_due(self) -> None:
        """Report, unless reports have had their share of the time."""
        if self._clock.elapsed() >= self._earliest:
            self.tell()

    def tell(self) -> None:
        """Report."""
        start, before = self._clock.elapsed(), time.thread_time()
        progress = self._reporter.progress(self._tree, start)
        progress = replace(progress, remaining=self._forecast.remaining(start))
        cost = time.thread_time() - before  # a busy machine must not silence the reports
        self._earliest = start + (cost / REPORT_SHARE if cost > QUICK_REPORT else 0)
        try:
            for observer in self._observers:
                if observer(progress):
                    self._clock.interrupt()
        except KeyboardInterrupt:
            self._clock.interrupt()


@contextmanager
def stopping_on(number: signal.Signals, clock: Clock) -> Iterator[None]:
    """Let a signal interrupt the clock, unless the program has its own plans for that signal."""
    previous, process = signal.getsignal(number), os.getpid()

    def handle(*_: object) -> None:
        if os.getpid() == process:
            clock.interrupt()
        else:  # a pool has forked this worker meanwhile, and it must not become deaf
            signal.signal(number, previous)
            signal.raise_signal(number)

    ours = threading.current_thread() is threading.main_thread() and previous in (
        signal.default_int_handler,
        signal.SIG_DFL,
    )
    if ours:
        signal.signal(number, handle)
    try:
        yield
    finally:
        if ours:
            signal.signal(number, previous)
