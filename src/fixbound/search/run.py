"""One whole search: set it up, drive it, and pack the result."""

import math
import signal
import warnings
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np

from fixbound.model.interface import Model
from fixbound.model.prepare import prepare
from fixbound.node.node import Incumbent, Job
from fixbound.node.process import root
from fixbound.problem import Problem
from fixbound.proof.journal import Journal
from fixbound.proof.writer import write_certificate
from fixbound.result import Result
from fixbound.search import threads
from fixbound.search.checkpoint.checkpointer import Checkpointer
from fixbound.search.cluster import coordinator
from fixbound.search.cluster.workers import workers_of
from fixbound.search.monitor import Hook, Monitor, Notifier, Observer, stopping_on
from fixbound.search.options import Options
from fixbound.search.report import Reporter
from fixbound.search.tree import Tree
from fixbound.system import blas
from fixbound.system.clock import Clock


def search(problem: Problem, options: Options) -> Result:
    """Solve a problem under validated options."""
    clock = Clock(options.time_limit)
    workers = None if options.executor is None else workers_of(options.executor, options.threads)
    with ExitStack() as stack:
        stack.enter_context(stopping_on(signal.SIGINT, clock))
        stack.enter_context(blas.single_threaded())
        model, journal, checkpointer = _prepare(problem, options, clock, stack)
        tree = _plant(model, options, journal, checkpointer)
        reporter = Reporter(model, options.settings.gap, options.x0)

        hooks: list[Hook] = []
        if checkpointer is not None:
            hooks.append(checkpointer.follow(tree, reporter))
        observers = _observers(options, stack)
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
        if options.certificate is not None:
            result = _certify(options.certificate, model, journal, result)
        if observers:
            notifier.tell()
        return result


def _prepare(
    problem: Problem, options: Options, clock: Clock, stack: ExitStack
) -> tuple[Model, Journal | None, Checkpointer | None]:
    """Presolve, and open the files that the search writes as it goes."""
    if options.checkpoint is not None:
        stack.enter_context(stopping_on(signal.SIGTERM, clock))
        checkpointer = Checkpointer(options.checkpoint, problem, options, clock, stack)
        return checkpointer.model, checkpointer.journal, checkpointer
    model = prepare(problem, options.settings, recorded=options.certificate is not None)
    if options.certificate is None:
        return model, None, None
    journal = Journal.beside(options.certificate)
    stack.callback(journal.remove)
    return model, journal, None


def _plant(
    model: Model, options: Options, journal: Journal | None, checkpointer: Checkpointer | None
) -> Tree:
    """The roots of all parts, or the tree that was saved."""
    job = Job(model.parts, options.settings, options.seed, certify=journal is not None)
    tree = Tree(job, (), _first_points(model, options), None if journal is None else journal.write)
    if checkpointer is not None and checkpointer.resumed is not None:
        tree.graft((), checkpointer.resumed)
    else:
        tree.waiting.extend(root(index, part) for index, part in enumerate(model.parts))
    return tree


def _first_points(model: Model, options: Options) -> list[Incumbent]:
    """The user's starting point or the model's guess, in the parts where it is feasible."""
    incumbents = []
    for part, point in zip(model.parts, model.first_points(options.x0), strict=True):
        value = math.inf if point is None else part.value(point)
        incumbents.append(Incumbent(value, point if value < math.inf else None))
    return incumbents


def _observers(options: Options, stack: ExitStack) -> list[Observer]:
    observers: list[Observer] = [] if options.callback is None else [options.callback]
    if options.verbose:
        from fixbound.progress import display

        observers.append(stack.enter_context(display()))
    return observers


def _certify(path: Path, model: Model, journal: Journal | None, result: Result) -> Result:
    """Write the certificate. If the disk refuses it, the result says so and is not lost."""
    assert journal is not None
    try:
        flags = {"exhaustive": np.array(True)} if "exhaustive" in result.stats else {}
        write_certificate(
            path,
            model.kind,
            model.record() | flags,
            journal,
            x=result.x,
            fun=result.fun,
            bound=result.bound,
        )
    except OSError as error:
        complaint = f"The certificate {path} could not be written: {error.strerror}."
        warnings.warn(complaint, RuntimeWarning, stacklevel=4)
        return replace(result, message=f"{result.message} {complaint}")
    return result
