"""Tries the readings of a QUBO, until one has a point that pays no penalty, under a ceiling."""

import math
from collections.abc import Iterable

import numpy as np

from fixbound.model.penalties.conditions import Conditions
from fixbound.model.penalties.model import Ceiling, PenaltyModel
from fixbound.model.penalties.split import Split, other_bound
from fixbound.node.dense.feasible import FeasibleSearch
from fixbound.problem import Problem
from fixbound.search.penalties.ceiling import CeilingSearch
from fixbound.search.penalties.ladder import rungs
from fixbound.settings import Settings
from fixbound.system.arrays import Floats
from fixbound.system.clock import Clock
from fixbound.system.csr import Csr

#: Random starts, effort and repeats in the search for a point. A better one needs a lower ceiling.
STARTS, EFFORT, REPEATS = 4, 20, 1
#: Visits to nodes for every ceiling, and then in stages for the nearest. They save the much harder
#: search under the whole penalty, but no checkpoint keeps them and no other thread helps.
FIRST_VISITS, MORE_VISITS = 1, (16, 48, 192)
#: A stage follows only if the last has left at most this share of what the ceiling lacked.
LACK_LEFT = 0.75


def try_readings(
    problem: Problem, readings: Iterable[Split], settings: Settings, clock: Clock, recorded: bool
) -> tuple[PenaltyModel | None, Floats | None]:
    """A proven model; or else the best point that has been met, if any."""

    def model_of(split: Split, start: Floats, ceiling: Ceiling) -> tuple[PenaltyModel, None]:
        return PenaltyModel.prepare(problem, split, start, ceiling, settings, recorded), None

    least, point = math.inf, None
    unproven: list[tuple[Split, Floats, CeilingSearch]] = []
    for split in readings:
        if clock.expired():
            break
        if (start := _good_point(split, clock)) is None:
            continue
        if not len(split.penalties.rows):
            return model_of(split, start, Ceiling(math.inf, {}))
        if (value := split.objective.value(start)) < least:
            least, point = value, np.where(start, other_bound(problem, split.zeros), split.zeros)
        for rung in rungs(split, start, clock):
            search = CeilingSearch(rung, value, settings, recorded)
            if ceiling := search.advance(FIRST_VISITS, clock):
                return model_of(split, start, ceiling)
            unproven.append((split, start, search))

    if unproven:
        split, start, search = min(unproven, key=lambda each: each[2].lack)
        for visits in MORE_VISITS:
            before = search.lack
            if ceiling := search.advance(visits, clock):
                return model_of(split, start, ceiling)
            if search.lack >= LACK_LEFT * before:
                break
    return None, point


def _good_point(split: Split, clock: Clock) -> Floats | None:
    """One that pays no penalty."""
    conditions = Conditions.of(split)
    rows = conditions.rows()
    A = rows.matrix
    matrix = Csr.from_entries(
        np.append(np.arange(len(A)), A.rows),
        np.append(np.zeros(len(A)), A.columns + 1),
        np.append(A.sums(A.values) - rows.lower - rows.upper, A.values),
        (len(A), A.width + 1),
    )
    search = FeasibleSearch(split.objective.in_signs(), matrix, rows.upper - rows.lower)
    points = np.random.default_rng(0).uniform(-1, 1, (STARTS, matrix.width))
    found = search.improve(points, EFFORT, 0, clock, REPEATS)
    return None if found is None else conditions.completed((found[1][1:] + 1) / 2)
