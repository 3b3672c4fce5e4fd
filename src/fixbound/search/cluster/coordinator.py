"""Hands out subtrees to workers, and grafts what they send back on the one tree."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

from fixbound.node.node import Node
from fixbound.search.cluster.task import JobWanted, Task, TaskResult, forget, work
from fixbound.search.cluster.workers import Workers
from fixbound.search.monitor import HEARTBEAT, Monitor
from fixbound.search.packing import pack

#: The least budget, for each busy worker. It is more than a task costs the coordinator, so that
#: tasks do not come back faster than they are dealt with; more would keep idle workers waiting.
SHORTEST = 0.04
#: The usual budget: the age of a worker's incumbent and the work that dies with it, against the
#: load on the coordinator.
LONGEST = 2.0
#: The weight of the latest task in the mean time of a node: agility against noise.
SMOOTHING = 0.1


def portion(waiting: int, busy: int, slots: int, node_seconds: float) -> tuple[int, float]:
    """How many nodes the next task gets, and its budget.

    It lasts as long as the waiting nodes are sure to keep the other workers busy, or as long as
    the coordinator needs to serve them all. Its nodes fill half of that, their children the rest.
    """
    span = max(min(waiting / slots * node_seconds, LONGEST), busy * SHORTEST)
    return max(1, min(int(span / node_seconds / 2), waiting)), max(span, SHORTEST)


def run(monitor: Monitor, workers: Workers) -> None:
    """Go on until no node is left, a limit is reached or the executor fails. None stays taken."""
    coordinator, clock = _Coordinator(monitor, workers), monitor.clock
    try:
        with workers:
            while not clock.expired() and workers.failure is None:
                while workers.busy < workers.slots and coordinator.hand_out():
                    pass
                if not workers.busy:
                    return
                coordinator.take_in(workers.collect(HEARTBEAT))
            coordinator.take_in(workers.recall())
    finally:
        forget(workers.stop.token)
    if not clock.expired():
        workers.warn_of_failure()


@dataclass(frozen=True, eq=False)
class _Ticket:
    nodes: list[Node]
    #: Further nodes that the task may start under a node limit.
    promised: int


class _Coordinator:
    def __init__(self, monitor: Monitor, workers: Workers) -> None:
        self.monitor, self.tree, self.workers = monitor, monitor.tree, workers
        self.node_seconds = 0.0
        #: Workers known to lack the problem. The next task is likely to reach the one that asked.
        self.asking = 1

    def hand_out(self) -> bool:
        """Submit a task, if there is a node for one."""
        monitor, tree, slots = self.monitor, self.tree, self.workers.slots
        pace = self.node_seconds or SHORTEST
        count, budget = portion(len(tree.waiting), self.workers.busy, slots, pace)
        nodes = list(islice(iter(monitor.next_node, None), count))
        if not nodes:
            return False
        promised, node_limit = 0, None
        if (left := monitor.nodes_left()) < math.inf:
            promised = int(left) // slots
            node_limit = promised + sum(not node.visits for node in nodes)
        task = Task(
            stop=self.workers.stop,
            job=tree.job if self.asking else None,
            nodes=pack(nodes),
            incumbents=list(tree.incumbents),
            budget=budget,
            time_limit=monitor.clock.remaining(),
            node_limit=node_limit,
            dive=tree.waiting.diving,
        )
        self.asking = max(self.asking - 1, 0)
        monitor.promised += promised
        self.workers.submit(_Ticket(nodes, promised), work, task)
        return True

    def take_in(self, answers: Iterable[tuple[_Ticket, TaskResult | JobWanted | None]]) -> None:
        """A task counts wholly or not at all, so the tree and its proof always agree."""
        for ticket, answer in answers:
            self.monitor.promised -= ticket.promised
            if isinstance(answer, TaskResult):
                self.tree.graft(ticket.nodes, answer.subtree(self.tree.job), answer.proof)
                self.tree.stats["tasks"] += 1
                self.tree.stats["worker_milliseconds"] += round(1000 * answer.seconds)
                self._time(answer)
                self.monitor.attend()
            else:
                self.asking += answer is not None
                for node in ticket.nodes:
                    self.tree.give_back(node)

    def _time(self, result: TaskResult) -> None:
        if result.visits:
            weight = SMOOTHING if self.node_seconds else 1
            self.node_seconds += weight * (result.seconds / result.visits - self.node_seconds)
