"""One whole search: set it up, drive it, and pack the result."""

import signal
from contextlib import ExitStack

import numpy as np

from fixbound import blas
from fixbound.clock import Clock
from fixbound.options import Options
from fixbound.problem import Problem
from fixbound.result import Result
from fixbound.search import threads
from fixbound.search.model import Model
from fixbound.search.monitor import Monitor, Observer, stopping_on
from fixbound.search.node import Incumbent, Job, Node
from fixbound.search.report import Reporter
from fixbound.search.tree import Tree


def search(problem: Problem, options: Options) -> Result:
    """Solve a problem under validated options."""
    clock = Clock(options.time_limit)
    with ExitStack() as stack:
        stack.enter_context(stopping_on(signal.SIGINT, clock))
        stack.enter_context(blas.single_threaded())
        model = Model(problem, options.settings, keep_preamble=options.certificate is not None)
        job = Job(model.parts, options.settings, options.seed, options.certificate is not None)
        journal = None
        if options.certificate is not None:
            from fixbound.certificate.writer import Journal, write_certificate

            journal = Journal(options.certificate.with_name(options.certificate.name + ".journal"))
            stack.callback(journal.remove)
        roots = [Node.root(index, part) for index, part in enumerate(model.parts)]
        tree = Tree(job, roots, _first_points(model, options), journal and journal.append)

        observers: list[Observer] = [] if options.callback is None else [options.callback]
        if options.verbose:
            from fixbound.progress import display

            observers.append(stack.enter_context(display()))
        reporter = Reporter(model, options.x0)
        monitor = Monitor(tree, reporter, clock, options.node_limit, observers)
        threads.run(monitor, options.threads)

        result = reporter.result(tree, monitor.limit(), clock.elapsed())
        monitor.report(final=True)
        clock.on_tick = None
        if journal is not None:
            write_certificate(
                options.certificate, model.preamble, journal,
                x=result.x, fun=result.fun, bound=result.bound,
            )
        return result


def _first_points(model: Model, options: Options) -> list[Incumbent]:
    """The user's starting point, or a corner of the box."""
    if options.x0 is None:
        points = [np.ones(part.root.size) for part in model.parts]
    else:
        points = [
            np.where((part.root.kinds == 0), np.where(y < 0, -1.0, 1.0), y)
            for part, y in zip(model.parts, model.split(options.x0), strict=True)
        ]
    return [
        Incumbent(float(y @ part.root.C @ y), y)
        for part, y in zip(model.parts, points, strict=True)
    ]
