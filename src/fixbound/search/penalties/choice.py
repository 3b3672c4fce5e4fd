"""Chooses the model of a search, which for a penalty QUBO takes a small search of its own."""

from collections.abc import Iterator
from itertools import chain

from fixbound.model.interface import Model
from fixbound.model.penalties.split import Split, is_cut, splits
from fixbound.model.prepare import prepare
from fixbound.model.sparse.choice import is_graph
from fixbound.problem import Problem
from fixbound.settings import Settings
from fixbound.system.arrays import Floats
from fixbound.system.clock import Clock


def choose_model(
    problem: Problem, settings: Settings, clock: Clock, recorded: bool
) -> tuple[Model, Floats | None]:
    """The constrained problem behind a penalty QUBO if that is proven, or else the usual model.

    With the latter may come a good point that the attempt has found.
    """
    model = point = None
    if first := next(readings := _readings(problem, settings), None):
        from fixbound.search.penalties.trial import try_readings

        model, point = try_readings(problem, chain([first], readings), settings, clock, recorded)
    return model or prepare(problem, settings, recorded, clock), point


def _readings(problem: Problem, settings: Settings) -> Iterator[Split]:
    wanted = settings.presolve and settings.heuristics and problem.n > settings.enumerate_up_to
    if not wanted or len(problem.rows) or problem.is_sparse or not problem.binary.all():
        return iter(())
    if not is_graph(problem, settings):
        return splits(problem)
    # The sparse model is better at conflicts. And the cliques of a network look like short balanced
    # rows, while those of a real model leave fields.
    return iter(()) if is_cut(problem) else splits(problem, pairs_alone=False)
