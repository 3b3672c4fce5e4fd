"""Chooses the model of a search, which for a penalty QUBO takes a small search of its own."""

from fixbound.model.interface import Model
from fixbound.model.penalties.split import splits
from fixbound.model.prepare import prepare
from fixbound.problem import Problem
from fixbound.settings import Settings
from fixbound.system.clock import Clock


def choose_model(problem: Problem, settings: Settings, clock: Clock, recorded: bool) -> Model:
    """The constrained problem behind a penalty QUBO if that is proven; or else the usual model."""
    wanted = settings.presolve and settings.heuristics and problem.n > settings.enumerate_up_to
    if wanted and not len(problem.rows) and not problem.is_sparse and problem.binary.all():
        for split in splits(problem):
            from fixbound.model.penalties.model import PenaltyModel
            from fixbound.search.penalties.ceiling import find_ceiling, good_point

            if clock.expired():
                break
            start = good_point(split, clock)
            if start is None:
                continue
            if ceiling := find_ceiling(split, start, settings, clock, recorded):
                return PenaltyModel.prepare(problem, split, start, ceiling, settings, recorded)
    return prepare(problem, settings, recorded, clock)
