"""Runs a search in this process, on one thread or several."""

from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait

from fixbound.node.node import Node, Outcome
from fixbound.node.process import process
from fixbound.search.monitor import HEARTBEAT, Monitor
from fixbound.system import blas

#: Smaller nodes spend most of their time holding the GIL, so a thread would only slow them down.
SMALLEST_THREADED = 23


def run(monitor: Monitor, threads: int) -> None:
    """Process nodes until none is left or a limit is reached."""
    tree, clock = monitor.tree, monitor.clock
    running: dict[Future[Outcome], Node] = {}
    with ThreadPoolExecutor(threads, "fixbound", blas.limit_this_thread) as pool:
        try:
            while True:
                node = monitor.next_node() if len(running) < threads else None
                if node is not None:
                    arguments = (node, tree.incumbent(node.part), tree.job, clock)
                    alone = not running and not tree.waiting
                    if threads == 1 or alone or node.size < SMALLEST_THREADED:
                        tree.absorb(node, process(*arguments))
                        monitor.attend()
                    else:
                        running[pool.submit(process, *arguments)] = node
                elif running:
                    for future in wait(running, HEARTBEAT, FIRST_COMPLETED).done:
                        tree.absorb(running.pop(future), future.result())
                        monitor.attend()
                    monitor.tick()
                else:
                    return
        except BaseException:
            clock.interrupt()  # or the pool would wait for its nodes to end
            raise
