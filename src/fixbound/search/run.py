"""One whole search: set it up, drive it, and pack the result."""

import math
import signal
from contextlib import ExitStack
from typing import TYPE_CHECKING

from fixbound.model.interface import Model
from fixbound.node.node import Incumbent, Job
from fixbound.node.process import root
from fixbound.problem import Problem
from fixbound.result import Result
from fixbound.search import threads
from fixbound.search.monitor import Hook, Monitor, Notifier, Observer, stopping_on
from fixbound.search.options import Options
from fixbound.search.penalties.choice import choose_model
from fixbound.search.report import Reporter
from fixbound.search.tree import Tree
from fixbound.system import blas
from fixbound.system.arrays import Floats
from fixbound.system.clock import Clock

if TYPE_CHECKING:  # what only some searches need is imported by them, for a quick start
    from fixbound.proof.journal import Journal
    from fixbound.search.checkpoint.checkpointer import Checkpointer


def search(problem: Problem, options: Options) -> Result:
    """Solve a problem under validated options."""
    clock = Clock(options.time_limit)
    with ExitStack() as stack:
        take_over_process(options, clock, stack)
        workers = None
        if options.executor is not None:
            from fixbound.search.cluster import coordinator
            from fixbound.search.cluster.workers import workers_of

            workers = workers_of(options.executor, options.threads)
        model, tree, journal, checkpointer = _begin(problem, options, clock, stack)
        reporter = Reporter(model, tree.job.settings.gap, options.x0)

        hooks: list[Hook] = []
        if checkpointer is not None:
            hooks.append(checkpointer.follow(tree, reporter))
        observers = observers_of(options, stack)
        notifier = Notifier(observers, reporter, tree, clock)
        if observers:
            hooks.append(notifier.tell_if_due)

        with Monitor(tree, clock, options.node_limit, hooks) as monitor:
            if workers is not None:
                coordinator.run(monitor, workers)
            threads.run(monitor, options.threads)  # also whatever an executor has left undone

        result = reporter.result(tree, monitor.limit(), clock.elapsed())
        if checkpointer is not None:
            result = checkpointer.finish(tree, result)
        if options.certificate is not None and journal is not None:
            from fixbound.search.certifying import certify

            result = certify(options.certificate, model, tree, journal, result)
        if observers:
            notifier.tell()
        return result


def take_over_process(options: Options, clock: Clock, stack: ExitStack) -> None:
    """Until the stack closes, signals stop the search and BLAS leaves the cores to it."""
    stack.enter_context(stopping_on(signal.SIGINT, clock))
    if options.checkpoint or options.certificate or _sigterm_acts_as_ctrl_c():
        stack.enter_context(stopping_on(signal.SIGTERM, clock))
    stack.enter_context(blas.single_threaded())


def _sigterm_acts_as_ctrl_c() -> bool:
    return signal.getsignal(signal.SIGTERM) is signal.default_int_handler


def _begin(
    problem: Problem, options: Options, clock: Clock, stack: ExitStack
) -> tuple[Model, Tree, "Journal | None", "Checkpointer | None"]:
    """Presolve or resume, and open the files that the search writes as it goes."""
    saved = journal = checkpointer = guess = None
    if options.checkpoint is not None:
        from fixbound.search.checkpoint.checkpointer import Checkpointer, claim

        saved = claim(options.checkpoint.resolve(), problem, options, stack)
    if saved is None:
        recorded = bool(options.checkpoint or options.certificate)
        model, guess = choose_model(problem, settings := options.settings, clock, recorded)
    else:
        model, settings = saved.model, saved.settings
    if options.checkpoint is not None:
        checkpointer = Checkpointer(options.checkpoint.resolve(), model, saved, options, clock)
        journal = checkpointer.journal
    elif options.certificate is not None:
        from fixbound.proof.journal import Journal

        journal = Journal.beside(options.certificate)
    if journal is not None:
        stack.callback(journal.close)

    job = Job(model.parts, settings, options.seed, journal is not None, options.threads)
    incumbents = _first_points(model, guess if options.x0 is None else options.x0)
    tree = Tree(job, (), incumbents, None if journal is None else journal.write)
    if saved is None:
        tree.waiting.extend(root(index, part) for index, part in enumerate(model.parts))
    else:
        tree.graft((), saved.snapshot)
    return model, tree, journal, checkpointer


def _first_points(model: Model, x0: Floats | None) -> list[Incumbent]:
    """A starting point or the model's guess, in the parts where it is feasible."""
    incumbents = []
    for part, point in zip(model.parts, model.first_points(x0), strict=True):
        value = math.inf if point is None else part.value(point)
        incumbents.append(Incumbent(value, point if value < math.inf else None))
    return incumbents


def observers_of(options: Options, stack: ExitStack) -> list[Observer]:
    """The user's callback, and the display of progress."""
    observers: list[Observer] = [] if options.callback is None else [options.callback]
    if options.verbose:
        from fixbound.progress import display

        observers.append(stack.enter_context(display()))
    return observers
