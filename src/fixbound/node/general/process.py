"""Processing one box: tighten it, bound it as a convex problem, relax it, and branch."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from fixbound.bounds.general import linear
from fixbound.bounds.general.frame import Frame
from fixbound.bounds.general.safe import Slack
from fixbound.bounds.general.warm import Warm, cold
from fixbound.model.general.model import GeneralPart
from fixbound.node.general import branching
from fixbound.node.general.direct import Direct, has_shrunk
from fixbound.node.general.node import GeneralNode
from fixbound.node.general.points import Points
from fixbound.node.general.region import Region
from fixbound.node.general.relaxing import relax
from fixbound.node.general.solving import Task
from fixbound.node.node import Incumbent, Job, Outcome
from fixbound.proof.steps import Record
from fixbound.system.arrays import Floats
from fixbound.system.clock import Clock

#: A guard against a box that shrinks a little after every relaxation.
MOST_VISITS = 30
#: A gap within this many times a bound's allowance for rounding cannot be closed.
NOISE = 4.0
#: Local searches before the root's relaxation, for each dimension. They cost a few percent of it.
STARTS = 2


def root(index: int, part: GeneralPart) -> GeneralNode:
    """The whole box."""
    box = part.box
    bound = -2 * part.program.terms(linear.sized(box.reach))
    return GeneralNode(
        part=index,
        bound=bound,
        estimate=bound,
        lower=box.lower,
        upper=box.upper,
        stationary=box.stationary,
        point=np.clip(0, box.lower, box.upper),
    )


def process(node: GeneralNode, incumbent: Incumbent, job: Job, clock: Clock) -> Outcome:
    """Bound, narrow and branch. It reads nothing but its arguments, and changes none of them."""
    part = job.parts[node.part]
    assert isinstance(part, GeneralPart)
    region, points = Region(node, part, job.certify), Points(part, incumbent, clock)
    stats: Counter[str] = Counter()
    if not node.visits:
        stats.update(nodes=1, node_sizes=node.size)
    rng = np.random.default_rng([job.seed, node.visits, len(node.path), *node.path])
    children = _advance(Direct(region, points, job.settings, clock, stats), rng)
    record = Record(node.part, node.path, tuple(region.steps)) if job.certify else None
    return Outcome(children, region.settled, points.incumbent, stats, record)


def _advance(direct: Direct, rng: np.random.Generator) -> tuple[GeneralNode, ...]:
    region, slack = direct.region, direct.run()
    if direct.closed:
        return region.close()
    if not region.box.free.any():
        direct.points.consider(region.box.lower)
        region.evaluate()
        return region.close()
    if slack is not None and (direct.sift(slack) or _is_noise(direct, slack)):
        return region.close()
    if direct.clock.expired():
        return region.pause()
    if direct.settings.presolve and not region.node.path and direct.probe():
        return region.close() if direct.closed else region.pause()
    frame = Frame(region.box)
    if frame.V.shape[1] == 1:  # the equalities leave one point
        return _branch(region, frame, cold(frame, region.node.point).Y)
    return _relax(direct, frame, rng)


def _relax(direct: Direct, frame: Frame, rng: np.random.Generator) -> tuple[GeneralNode, ...]:
    region, points, settings, clock = direct.region, direct.points, direct.settings, direct.clock
    node, box = region.node, frame.box

    def aim(Y: Floats | None) -> float:
        if Y is not None and settings.heuristics:
            points.improve(frame.point(Y[0, 1:]))
        return points.target

    if settings.heuristics and not node.visits:
        points.explore(box, STARTS * frame.V.shape[1] // (1 + len(node.path)) ** 2, rng)
    x = np.clip(node.point, box.lower, box.upper)
    start = cold(frame, x) if node.warm is None else node.warm.on(frame, x)
    relaxed = relax(frame, start, settings, Task(aim, clock, direct.stats, len(node.path)))
    slack, Y = relaxed.slack, relaxed.iterate.Y
    if relaxed.empty is not None:
        region.refute(relaxed.empty)
        return region.close()
    if settings.heuristics and slack.bound < points.target:
        points.sample(frame, Y, settings.rounding_samples // (1 + len(node.path)), rng)
    if slack.bound < points.target and direct.sift(slack):
        return region.close()
    direct.prove(slack)
    if direct.closed:
        return region.close()
    region.node = replace(node, point=frame.point(Y[0, 1:]), warm=Warm.of(frame, relaxed.iterate))
    again = has_shrunk(box, region.box) and node.visits < MOST_VISITS
    if again or clock.expired() or not region.box.free.any():
        return region.pause()
    return region.close() if _is_noise(direct, slack) else _branch(region, frame, Y)


def _branch(region: Region, frame: Frame, Y: Floats) -> tuple[GeneralNode, ...]:
    if not branching.candidates(region.box).any():
        return region.close()
    return region.branch(branching.choose(region.box, frame, Y))


def _is_noise(direct: Direct, slack: Slack) -> bool:
    """Whether rounding alone keeps a box of continuous variables open, so branching is vain."""
    box = direct.region.box
    if (branching.candidates(box) & box.program.discrete).any():
        return False
    allowance = max(slack.estimate - slack.bound, 0)
    return direct.points.target - direct.region.bound <= NOISE * allowance < math.inf
