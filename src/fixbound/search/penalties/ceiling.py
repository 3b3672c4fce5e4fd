"""Proves that no minimiser need pay a penalty, by a bound on the problem under mild weights."""

import math
from dataclasses import replace

import numpy as np

from fixbound._core.local import descend
from fixbound.model.dense.model import DenseModel
from fixbound.model.penalties.model import Ceiling
from fixbound.model.penalties.qubo import as_problem
from fixbound.node.node import Incumbent, Job
from fixbound.node.process import process, root
from fixbound.proof.penalties import MILD
from fixbound.proof.steps import Members, Record
from fixbound.search.penalties.ladder import MOVES, Rung
from fixbound.search.tree import Tree
from fixbound.settings import Settings
from fixbound.system.clock import Clock

#: The share of the room by which the ceiling aims above the point, so that rounding cannot matter.
MARGIN = 1 / 64


class CeilingSearch(Tree):
    """Prunes as if it had a point just low enough for the ceiling to pass ``value``."""

    def __init__(self, rung: Rung, value: float, settings: Settings, recorded: bool) -> None:
        settings = replace(settings, gap=0.0, heuristics=False, engine="lowrank")
        self._model = model = DenseModel.prepare(as_problem(rung.mild.matrix), settings, recorded)
        self._rung, self._value = rung, value
        self._records: list[Record] = []
        target = value + MARGIN * rung.room - rung.toll - rung.mild.base[0]
        self._goals, self._reachable = _goals(model, target)
        roots = (root(index, part) for index, part in enumerate(model.parts))
        super().__init__(Job(model.parts, settings, 0, recorded), roots, self._goals)

    def record(self, record: Record) -> None:
        """Its few records are kept whole, as no journal will prune them."""
        self._records.append(record)

    @property
    def lack(self) -> float:
        """How far the ceiling is below the value. Infinite if a point shows that it stays so."""
        hopeful = self._reachable and self.incumbents == self._goals
        return self._value - self._height() if hopeful else math.inf

    def advance(self, visits: int, clock: Clock) -> Ceiling | None:
        """The ceiling, if about so many more visits to nodes make it high enough."""
        for _ in range(visits + len(self._goals) - 1):
            if self.lack == math.inf or clock.expired() or (node := self.take()) is None:
                break
            self.absorb(node, process(node, self.incumbent(node.part), self.job, clock))
        if (height := self._height()) < self._value:
            return None
        return Ceiling(height, self._proof() if self.job.certify else {})

    def _height(self) -> float:
        mild = self._rung.mild
        terms = self._model.user_bound(self.bounds(), 0.0), self._rung.toll, *mild.base, -mild.error
        total = math.fsum(terms)
        return total if math.fsum([*terms, -total]) >= 0 else math.nextafter(total, -math.inf)

    def _proof(self) -> Members:
        from fixbound.proof.encoding import encode

        proof = self._model.record()
        proof["objective"], proof["weights"] = self._rung.mild.matrix, self._rung.weights
        proof["records"] = np.frombuffer(b"".join(map(encode, self._records)), np.uint8)
        return {MILD + name: array for name, array in proof.items()}


def _goals(model: DenseModel, target: float) -> tuple[list[Incumbent], bool]:
    """A value for each part, which add up to ``target``; and whether no point refutes them."""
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
    return goals, room >= 0
