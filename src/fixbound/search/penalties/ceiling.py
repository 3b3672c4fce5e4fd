"""Proves that no minimiser need pay a penalty.

Where a penalty is paid, the objective is at least that with milder weights, plus the least that
the rest of a weight can cost. If that passes a point which pays nothing, penalties become rows.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from fixbound._core.local import descend
from fixbound.model.dense.model import DenseModel
from fixbound.model.penalties.conditions import Conditions
from fixbound.model.penalties.model import Ceiling
from fixbound.model.penalties.qubo import Qubo, as_problem
from fixbound.model.penalties.split import Split
from fixbound.node.dense.feasible import FeasibleSearch
from fixbound.node.node import Incumbent, Job, Node
from fixbound.node.process import process, root
from fixbound.proof.encoding import encode
from fixbound.proof.penalties import MILD
from fixbound.proof.steps import Record
from fixbound.search.tree import Tree
from fixbound.settings import Settings
from fixbound.system.arrays import Floats
from fixbound.system.clock import Clock
from fixbound.system.csr import Csr

#: Random starts and effort in the search for a point. A better one needs a lower ceiling.
STARTS, EFFORT = 4, 10
#: The mild weights tried: the largest share of the given ones, the ratio of each to the next, and
#: the most rungs. A finer ladder finds more room, at a tabu search for each rung.
TOP_SHARE, RUNG_RATIO, RUNGS = 0.75, 2.0, 40
#: The share of the most room that a lower rung must leave. Milder weights are easier to bound.
ENOUGH_ROOM = 0.7
#: Tabu moves for each variable, to estimate the minimum under mild weights.
MOVES = 10
#: The share of the room by which the ceiling aims above the point, so that rounding cannot matter.
MARGIN = 1 / 64
#: Visits to nodes for one ceiling. A penalty that needs more is mild enough to be left as it is.
MOST_VISITS = 40


def good_point(split: Split, clock: Clock) -> Floats | None:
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
    found = search.improve(points, EFFORT, 0, clock)
    return None if found is None else conditions.completed((found[1][1:] + 1) / 2)


@dataclass(frozen=True, eq=False)
class _Rung:
    """The whole is ``mild`` plus the penalties with these weights, which cost at least ``toll``."""

    mild: Qubo
    weights: Floats
    toll: float

    @classmethod
    def of(cls, split: Split, weights: Floats) -> "_Rung":
        mild = split.whole.without(replace(split.penalties, weights=weights))
        enough = 2 * np.maximum(np.minimum.outer(mild.gains(), mild.gains()), 0)
        mild = mild.with_entries(split.excluded, np.minimum(mild.matrix, enough))
        return cls(mild, weights, float((weights * split.penalties.least).min()))


def find_ceiling(
    split: Split, start: Floats, settings: Settings, clock: Clock, recorded: bool
) -> Ceiling | None:
    """One that is no lower than the value of ``start``, if it can be had cheaply."""
    if not len(split.penalties.rows):
        return Ceiling(math.inf, {})
    value = split.objective.value(start)
    settings = replace(settings, gap=0.0, heuristics=False)
    for rung, room in _rungs(split, start, value):
        model = DenseModel.prepare(as_problem(rung.mild.matrix), settings, recorded)
        target = value + MARGIN * room - rung.toll - rung.mild.base[0]
        records: list[Record] = []
        bound = _bound(model, target, Job(model.parts, settings, 0, recorded), clock, records)
        ceiling = _sum_below(bound, rung.toll, *rung.mild.base, -rung.mild.error)
        if ceiling >= value:
            proof = model.record() if recorded else {}
            proof["objective"], proof["weights"] = rung.mild.matrix, rung.weights
            proof["records"] = np.frombuffer(b"".join(map(encode, records)), np.uint8)
            return Ceiling(ceiling, {MILD + name: array for name, array in proof.items()})
    return None


def _sum_below(*terms: float) -> float:
    total = math.fsum(terms)
    return total if math.fsum([*terms, -total]) >= 0 else math.nextafter(total, -math.inf)


def _rungs(split: Split, start: Floats, value: float) -> Iterator[tuple[_Rung, float]]:
    """Those that seem to leave room between ``value`` and the ceiling, the easiest first."""
    rows, weights = split.penalties.rows, split.penalties.weights
    bare = _Rung(split.objective.floor(), weights, float((weights * split.penalties.least).min()))
    if bare.mild.base[0] + bare.toll >= value:
        yield bare, 0.0
    shape = np.count_nonzero(rows, axis=1) / (rows * rows).sum(axis=1)
    kept = TOP_SHARE * (weights / shape).min() * shape
    best = mildest = (bare, 0.0)
    for _ in range(RUNGS):
        rung = _Rung.of(split, weights - kept)
        room = rung.mild.value(_low_point(rung.mild, start)) + rung.toll - value
        if room <= ENOUGH_ROOM * best[1]:
            break
        mildest = rung, room
        best = mildest if room > best[1] else best
        kept = kept / RUNG_RATIO
    if best[1]:
        yield mildest
        if best is not mildest:
            yield best


def _low_point(qubo: Qubo, start: Floats) -> Floats:
    points = np.ones((3, len(start) + 1))
    points[0, 1:], points[1, 1:] = 2 * start - 1, -1
    kinds = np.zeros(points.shape[1], np.int8)
    values = descend(qubo.in_signs(), kinds, points, MOVES * len(kinds))
    low: Floats = (points[values.argmin(), 1:] + 1) / 2
    return low


class _RecordingTree(Tree):
    """Keeps its few records whole, as no journal will prune them."""

    def __init__(
        self, job: Job, roots: Iterable[Node], goals: list[Incumbent], records: list[Record]
    ) -> None:
        super().__init__(job, roots, goals)
        self._records = records

    def record(self, record: Record) -> None:
        self._records.append(record)


def _bound(
    model: DenseModel, target: float, job: Job, clock: Clock, records: list[Record]
) -> float:
    """A safe bound, from a short search that prunes as if it had a point of value ``target``."""
    points = [np.ones((1, part.root.size)) for part in model.parts]
    values = [
        float(descend(part.root.C, part.root.kinds, point, MOVES * point.size)[0])
        for part, point in zip(model.parts, points, strict=True)
    ]
    room = (model.user_bound(values, 0.0) - target) / model.form.scaling.unit
    magnitude = sum(part.root.magnitude for part in model.parts)
    goals = [
        Incumbent(part.tolerance.round_up(value - room * part.root.magnitude / magnitude), point[0])
        for part, value, point in zip(model.parts, values, points, strict=True)
    ]
    roots = (root(index, part) for index, part in enumerate(model.parts))
    tree = _RecordingTree(job, roots, goals, records)
    for _ in range(MOST_VISITS + len(goals)):
        if room < 0 or tree.incumbents != goals or clock.expired() or (node := tree.take()) is None:
            break
        tree.absorb(node, process(node, tree.incumbent(node.part), job, clock))
    return model.user_bound(tree.bounds(), 0.0)
