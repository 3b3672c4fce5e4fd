"""Runs a search in this process, on one thread or several."""

from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait

from fixbound.search.monitor import HEARTBEAT, Monitor
from fixbound.search.node import Node, Outcome
from fixbound.search.process import process

#: Smaller nodes spend most of their time holding the GIL, so a thread would only slow them down.
SMALLEST_THREADED = 24


def run(monitor: Monitor, threads: int) -> None:
    """Process nodes until none is left or a limit is reached."""
    tree, clock = monitor.tree, monitor.clock
    running: dict[Future[Outcome], Node] = {}
    with ThreadPoolExecutor(threads, "fixbound") as pool:
        try:
            while True:
                node = next_node(monitor) if len(running) < threads else None
                if node is not None:
                    arguments = (node, tree.incumbent(node.part), tree.job, clock)
                    alone = not running and not tree.waiting
                    if threads == 1 or alone or len(node.kinds) < SMALLEST_THREADED:
                        tree.absorb(node, process(*arguments))
                        monitor.report()
                    else:
                        running[pool.submit(process, *arguments)] = node
                elif running:
                    for future in wait(running, HEARTBEAT, FIRST_COMPLETED).done:
                        tree.absorb(running.pop(future), future.result())
                        monitor.report()
                    monitor.tick()
                else:
                    return
        except BaseException:
            clock.interrupt()  # or the pool would wait for its nodes to end
            raise


def next_node(monitor: Monitor) -> Node | None:
    """The next node, if the limits allow one. The first is always allowed, for a decent point."""
    tree = monitor.tree
    if monitor.clock.expired() and (tree.stats["nodes"] or tree.taken):
        return None
    full = monitor.nodes_left() <= 0
    node = tree.take()
    if node is not None and full and not node.visits:
        tree.give_back(node)
        return None
    return node
