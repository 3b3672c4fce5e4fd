"""Many independent problems at once."""

import signal
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Unpack

from fixbound.api.models import ProblemLike, as_problem
from fixbound.errors import InputError
from fixbound.inputs import validation
from fixbound.problem import Problem
from fixbound.result import Result, Status
from fixbound.search.cluster.workers import StopToken, Workers, workers_of
from fixbound.search.monitor import HEARTBEAT, stopping_on
from fixbound.search.options import Keywords, Options, parse
from fixbound.search.report import MESSAGES
from fixbound.search.run import search
from fixbound.system.clock import Clock

#: Options that are about one search.
SINGLE = ("callback", "verbose", "certificate", "checkpoint", "checkpoint_every", "resume")
#: Problems submitted for each slot: hiding the executor's latency against its memory.
AHEAD = 2


def solve_many(
    problems: Iterable[ProblemLike], *, progress: bool = False, **options: Unpack[Keywords]
) -> list[Result]:
    """Solve independent problems side by side.

    Each is solved by one worker of ``executor``, or by default by one of ``threads`` threads.

    Parameters
    ----------
    problems : iterable of Problem or of dimod models
        All are checked before any is solved.
    progress : bool
        Show a bar on standard error.
    **options
        Those of `solve`, which hold for each problem. Files, ``callback`` and ``verbose`` are
        refused.

    Returns
    -------
    list of Result
        In the order of the problems. After Ctrl-C there is still one for each, and the unfinished
        ones are ``interrupted``.

    Examples
    --------
    >>> [result.fun for result in solve_many([Problem([[-2]]), Problem([[-4]])])]
    [-1.0, -2.0]
    """
    batch, clock = _Batch(problems, options), Clock()
    shown = validation.flag("progress", progress)
    threads = parse(Problem([[0]]), {"threads": options.get("threads")}).threads
    executor = options.get("executor")
    workers = None if executor is None else workers_of(executor, threads)
    with ExitStack() as stack:
        stack.enter_context(stopping_on(signal.SIGINT, clock))
        show = stack.enter_context(_bar(len(batch.jobs))) if shown else lambda _: None
        if workers is not None:
            batch.run(workers, 1, clock, show)
            if batch.waiting and not clock.interrupted:
                workers.warn_of_failure()
        if batch.waiting and not clock.interrupted:
            pool = stack.enter_context(ThreadPoolExecutor(threads, "fixbound"))
            local = workers_of(pool, threads)
            batch.run(local, max(1, threads // len(batch.waiting)), clock, show)
            if batch.waiting and not clock.interrupted:
                raise local.failure or RuntimeError("a problem was left unsolved")
    return [batch.results.get(k) or _unstarted(*job) for k, job in enumerate(batch.jobs)]


class _Batch:
    """Every problem is checked before any is solved."""

    def __init__(self, problems: Iterable[ProblemLike], given: Keywords) -> None:
        for name in SINGLE:
            if given.get(name) not in (None, False):
                hint = "; progress=True shows a bar" if name == "verbose" else ""
                raise InputError(f"{name} is about one search, so solve_many refuses it{hint}")
        if not isinstance(problems, Iterable):
            raise InputError(f"problems must be a list of Problem, not a {type(problems).__name__}")
        self.jobs: list[tuple[Problem, Options]] = []
        for k, item in enumerate(problems):
            problem = as_problem(f"problems[{k}]", item)
            self.jobs.append((problem, replace(parse(problem, given), executor=None)))
        self.waiting = deque(range(len(self.jobs)))
        self.results: dict[int, Result] = {}

    def run(
        self, workers: Workers, threads: int, clock: Clock, show: Callable[[int], None]
    ) -> None:
        """Go on until all are solved, the clock is interrupted or the executor fails."""
        with workers:
            while (self.waiting or workers.busy) and not (clock.interrupted or workers.failure):
                while self.waiting and workers.busy < AHEAD * workers.slots:
                    k = self.waiting.popleft()
                    workers.submit(k, _solve, *self.jobs[k], threads, workers.stop)
                self._take_in(workers.collect(HEARTBEAT), clock)
                show(len(self.results))
            self._take_in(workers.recall(), clock)

    def _take_in(self, answers: Iterable[tuple[int, Result | None]], clock: Clock) -> None:
        for k, result in answers:
            if result is None or (result.status is Status.INTERRUPTED and not clock.interrupted):
                self.waiting.append(k)
            if result is not None:
                self.results[k] = result


def _solve(problem: Problem, options: Options, threads: int, stop: StopToken) -> Result:
    return search(problem, replace(options, threads=threads, callback=stop.is_set))


def _unstarted(problem: Problem, options: Options) -> Result:
    """A valid bound, and a point if one comes at no cost."""
    result = search(problem, replace(options, node_limit=0, time_limit=None))
    if result.status is not Status.NODE_LIMIT:
        return result
    return replace(result, status=Status.INTERRUPTED, message=MESSAGES[Status.INTERRUPTED])


@contextmanager
def _bar(total: int) -> Iterator[Callable[[int], None]]:
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:
        task = bar.add_task("solving", total=total)
        yield lambda done: bar.update(task, completed=done)
