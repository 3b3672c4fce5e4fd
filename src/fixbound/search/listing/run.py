"""One whole search for a list: set it up, drive it, and pack what it has found."""

import math
from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from fixbound.model.listing.model import ListingModel, Wish
from fixbound.node.listing.pool import Pool, keys_of
from fixbound.node.node import Job
from fixbound.problem import Problem
from fixbound.proof.journal import Journal
from fixbound.result import Result
from fixbound.search import threads
from fixbound.search.listing.assembly import Assembly
from fixbound.search.listing.ending import ending
from fixbound.search.listing.tree import ListingTree
from fixbound.search.monitor import Monitor, Notifier
from fixbound.search.options import Options
from fixbound.search.report import Reporter
from fixbound.search.run import observers_of, take_over_process
from fixbound.solutions import Solutions
from fixbound.system.arrays import Floats
from fixbound.system.clock import Clock


def search_all(problem: Problem, wish: Wish, options: Options) -> Solutions:
    """List the points of a problem under validated options."""
    clock = Clock(options.time_limit)
    with ExitStack() as stack:
        take_over_process(options, clock, stack)
        model, journal = ListingModel(problem, wish, options.certificate is not None), None
        if options.certificate is not None:
            journal = Journal.beside(options.certificate)
            stack.callback(journal.close)
        settings = replace(options.settings, presolve=False, gap=None)
        job = Job(model.parts, settings, options.seed, journal is not None, options.threads)
        write = None if journal is None else journal.write
        tree = ListingTree(job, _first_pools(model, options.x0), write)

        observers = observers_of(options, stack)
        notifier = Notifier(observers, Reporter(model, None, None), tree, clock)
        hooks = [notifier.tell_if_due] if observers else []
        with Monitor(tree, clock, options.node_limit, hooks) as monitor:
            threads.run(monitor, options.threads)

        found = Assembly(model, tree)
        status, message = ending(model, found, monitor.limit() if tree.waiting else None)
        stats = dict[str, float](tree.stats, parts=len(model.parts))
        nodes, bound = int(stats.pop("nodes", 0)), found.bound()
        if options.certificate is not None and journal is not None:
            from fixbound.search.certifying import certify

            x, fun = (found.x[0], found.fun[0]) if len(found.x) else (None, math.inf)
            claim = Result(x, fun, bound, 0.0, status, message, nodes, 0.0, stats)
            members = {"points": found.x, "values": found.fun, "spares": found.spares}
            claim = certify(options.certificate, model, tree, journal, claim, members)
            message, stats = claim.message, claim.stats
        if observers:
            notifier.tell()
        end = status, message, nodes, clock.elapsed(), stats, problem.names
        return Solutions(found.x, found.fun, bound, *end)


def _first_pools(model: ListingModel, x0: Floats | None) -> list[Pool]:
    """With the user's starting point or the model's guess, in the parts where it is feasible."""
    pools = []
    for part, point in zip(model.parts, model.first_points(x0), strict=True):
        pool, value = Pool.empty(part), part.value(point)
        if value < math.inf:
            pool, _ = pool.with_points(keys_of(point[None] < 0, np.array([value])))
        pools.append(pool)
    return pools
