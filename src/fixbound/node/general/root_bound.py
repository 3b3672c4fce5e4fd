"""The root relaxation of a general model, solved as far as it goes."""

import math
from collections import Counter

import numpy as np

from fixbound.bounds.general.frame import Frame
from fixbound.bounds.general.warm import cold
from fixbound.model.general.model import GeneralModel
from fixbound.model.wide import TOO_WIDE
from fixbound.node.general.direct import MOST_PASSES, Direct, has_shrunk
from fixbound.node.general.points import Points
from fixbound.node.general.process import root
from fixbound.node.general.region import Region
from fixbound.node.general.relaxing import relax
from fixbound.node.general.solving import Task
from fixbound.node.node import Incumbent
from fixbound.problem import Problem
from fixbound.settings import Settings
from fixbound.system.arrays import Floats
from fixbound.system.clock import Clock

#: The share of the objective's range within which the relaxation counts as solved.
CONVERGED = 1e-6


def root_bound(
    problem: Problem, settings: Settings, clock: Clock
) -> tuple[float, Floats, Floats, bool]:
    """The user's safe bound, the relaxed ``x`` and ``X``, and whether the engine converged."""
    model = GeneralModel.prepare(problem, settings)
    (part,) = model.parts
    region = Region(root(0, part), part, certify=False)
    points = Points(part, Incumbent(math.inf, None), clock)
    _cut_down(Direct(region, points, settings, clock, Counter()))
    x, converged = np.clip(region.node.point, problem.lower, problem.upper), True
    X = np.outer(x, x)
    if region.bound < math.inf:
        frame = Frame(region.box)
        Y = np.outer(frame.V[:, 0], frame.V[:, 0])
        if frame.V.shape[1] > 1:
            task = Task(lambda _: math.inf, clock, Counter(), exhaustive=True)
            start = cold(frame, np.clip(x, region.box.lower, region.box.upper))
            relaxed = relax(frame, start, settings, task)
            region.prove(relaxed.slack, -math.inf)
            if relaxed.empty is not None:
                region.refute(relaxed.empty)
            Y, doubt = relaxed.iterate.Y, abs(relaxed.iterate.value - relaxed.slack.estimate)
            converged = relaxed.empty is not None or doubt <= CONVERGED * frame.spread
        x, y, half = frame.point(Y[0, 1:]), Y[0, 1:], frame.half
        X = np.outer(x, x)
        X[np.ix_(frame.box.free, frame.box.free)] += (Y[1:, 1:] - np.outer(y, y)) * np.outer(
            half, half
        )
    bound = model.user_bound([min(region.bound, region.settled)], problem.offset)
    return bound, x, X, bool(converged) and not clock.expired()


def _cut_down(direct: Direct) -> None:
    """Take the bounds that the rows imply, and the objective's if the box is far too wide."""
    region, points = direct.region, direct.points
    for _ in range(MOST_PASSES):
        region.propagate()
        box = region.box
        if region.bound == math.inf or (slack := direct.local_slack()) is None:
            return
        points.improve(region.minimum)
        x, value = points.incumbent.point, points.incumbent.value
        near = box.reach if x is None else np.maximum(np.abs(x), box.program.least_size)
        wide = box.program.terms(box.reach) > TOO_WIDE * box.program.terms(near)
        region.prove(slack, 2 * value - slack.bound if wide else -math.inf)
        if region.bound < math.inf:
            direct.tighten_by_programs()
        if region.bound == math.inf or not box.free.any() or not has_shrunk(box, region.box):
            return
