"""What a worker does: the ordinary search, on a few nodes and for a while."""

import threading
from copy import deepcopy
from dataclasses import dataclass, replace

from fixbound.node.node import Incumbent, Job
from fixbound.node.process import process
from fixbound.search.cluster.workers import StopToken
from fixbound.search.monitor import Monitor
from fixbound.search.packing import Packed, pack, unpack
from fixbound.search.tree import Snapshot, Tree
from fixbound.system import blas
from fixbound.system.clock import Clock

#: Problems that a worker remembers: its memory against sending again when searches share it.
REMEMBERED = 4

_jobs: dict[str, Job] = {}
_lock = threading.Lock()


@dataclass(frozen=True, eq=False)
class Task:
    """Subtrees to work on."""

    stop: StopToken
    #: None if the worker is thought to have it.
    job: Job | None
    nodes: Packed
    incumbents: list[Incumbent]
    #: Seconds after which no further node is started.
    budget: float
    #: What is left of the user's limits.
    time_limit: float
    node_limit: int | None
    #: Whether to go depth first, which sends back few nodes.
    dive: bool


@dataclass(frozen=True, eq=False)
class TaskResult:
    """What became of a task's nodes."""

    nodes: Packed
    #: The rest of the worker's tree.
    rest: Snapshot
    proof: bytes
    #: The calls of `process`, and the time that they took.
    visits: int
    seconds: float

    def subtree(self, job: Job) -> Snapshot:
        """The worker's tree."""
        return replace(self.rest, nodes=unpack(self.nodes, job.parts))


@dataclass(frozen=True)
class JobWanted:
    """The answer of a worker that has not seen the problem yet."""


def work(task: Task) -> TaskResult | JobWanted:
    """Search until the budget is spent, or until there is a better point for the others."""
    job = _remember(task.stop.token, task.job)
    if job is None:
        return JobWanted()
    if task.dive:
        job = replace(job, settings=replace(job.settings, search="depth"))
    clock, proof, visits = Clock(task.time_limit), bytearray(), 0
    nodes = unpack(task.nodes, job.parts)
    tree = Tree(job, nodes, task.incumbents, proof.extend if job.certify else None)

    def heed() -> None:
        if task.stop.is_set():
            clock.interrupt()

    with blas.single_threaded(), Monitor(tree, clock, task.node_limit, [heed]) as monitor:
        while (node := monitor.next_node()) is not None:
            known = tree.incumbent(node.part)
            outcome = process(node, known, job, clock)
            tree.absorb(node, outcome)
            visits += 1
            # A part's first point is no news, since nobody else works on that part yet.
            news = outcome.incumbent.value < known.value and bool(node.path)
            if news or clock.elapsed() >= task.budget:
                break
    grown = tree.snapshot()
    rest = replace(grown, nodes=[])
    return TaskResult(pack(grown.nodes), rest, bytes(proof), visits, clock.elapsed())


def forget(token: str) -> None:
    """Free a problem that this process has remembered."""
    with _lock:
        _jobs.pop(token, None)


def _remember(token: str, given: Job | None) -> Job | None:
    with _lock:
        # Dask delivers arrays at any address, and the kernels need them aligned.
        job = _jobs.pop(token, None) or deepcopy(given)
        if job is not None:
            _jobs[token] = job
            if len(_jobs) > REMEMBERED:
                del _jobs[next(iter(_jobs))]
        return job
