"""The cycle relaxation: a packing of frustrated cycles, which is a safe bound at every iterate."""

from dataclasses import dataclass

import numpy as np

from fixbound._core.cycle_search import CycleSearch
from fixbound._core.cycles import Packing, repair
from fixbound.bounds.sparse.graph import Graph
from fixbound.proof import sparse as proof
from fixbound.system.arrays import Ints, Longs, Singles
from fixbound.system.clock import Clock

#: How far an overload of the mean capacity moves a length. More favours the bound over the lengths.
RATE = 3.0
#: Light edges react faster, by this power of their capacity, down to this share of the mean.
RATE_POWER, LIGHTEST = 0.5, 0.01
#: Moves of the centre after each separation, and rounds between two safe bounds.
UPDATES, ROUNDS = 10, 3
#: The vertices of the smallest tree of shortest paths, and the most cycles that it may give.
SMALLEST_TREE, TREE_CYCLES = 32, 8
#: What each edge adds to a path, which keeps cycles short; and the violation that counts.
TOLL, VIOLATION = 0.01, 1e-3
#: Exact coordinate passes that make the most of the multipliers.
REPAIRS = 3
#: How much the estimate's lead over the bound counts against a stall.
PROMISE = 0.3
#: The most members of cycles that are swept between two looks at the clock.
SLICE = 10**7


@dataclass(frozen=True, eq=False)
class CycleStart:
    """A state of the iteration. A member is -1 if it has become a loop, and -2 if it cancelled."""

    #: For each edge, how far it is violated.
    x: Singles
    lengths: Ints
    members: Ints
    lam: Singles

    @property
    def nbytes(self) -> int:
        """The memory that it holds."""
        return self.x.nbytes + self.members.nbytes + 2 * self.lam.nbytes

    def carried(self, graph: Graph, image: Ints, small: Graph, places: Ints) -> "CycleStart":
        """The same for a contraction. Of parallel edges, any one gives its length."""
        kept = np.flatnonzero(places >= 0)
        turned = ((image[graph.tails[kept]] ^ image[graph.heads[kept]]) & 1).astype(bool)
        agrees = (graph.weights[kept] > 0) ^ turned == (small.weights[places[kept]] > 0)
        x = np.zeros(len(small.weights), np.float32)
        x[places[kept[agrees]]] = self.x[kept[agrees]]
        members = np.where(self.members < 0, self.members, places[np.maximum(self.members, 0)])
        return CycleStart(x, self.lengths, members, self.lam)


@dataclass(frozen=True, eq=False)
class CycleBound:
    """A lower bound with its proof. The value is at least `base` plus twice the violated room."""

    base: int
    room: Longs
    step: proof.Packing

    @property
    def value(self) -> int:
        """The bound."""
        return self.base + 2 * int(np.minimum(self.room, 0).sum())


class CycleEngine:
    """Separates cycles and moves their multipliers."""

    def __init__(self, graph: Graph, warm: CycleStart | None, rng: np.random.Generator) -> None:
        self.graph, self._rng = graph, rng
        x = np.zeros(len(graph.weights)) if warm is None else warm.x.astype(np.float64)
        self.packing = Packing(graph.weights, x)
        if warm is not None:
            self.packing.extend(warm.lengths, warm.members, warm.lam.astype(np.float64))
        capacities = np.abs(graph.weights) * (len(x) / graph.magnitude)
        self.packing.set_rates(RATE * np.maximum(capacities, LIGHTEST) ** -RATE_POWER)
        self._search = CycleSearch(self.packing, graph.adjacency)
        #: While lengths are 0, large trees would only find long cycles where short ones exist.
        self._levels = 1 if warm is None else 32

    def separate(self, clock: Clock) -> None:
        """Cover the graph with trees of shortest paths, at each of several sizes."""
        size, total = self.graph.size, 2 * len(self.graph.weights)
        arcs, most = SMALLEST_TREE * total // size, TREE_CYCLES * max(1.0, total / size / 8)
        for _ in range(self._levels):
            roots = self._rng.integers(size, size=max(1, total // arcs), dtype=np.int32)
            self._search.separate(roots, arcs, int(most), TOLL, VIOLATION)
            if arcs > total or clock.expired():
                break
            arcs, most = min(4 * arcs, total + 1), 1.5 * most
        self._levels += 1

    def advance(self, clock: Clock) -> None:
        """A few rounds."""
        for _ in range(ROUNDS):
            self.separate(clock)
            batch = UPDATES if self.packing.used * UPDATES < SLICE else 1
            for _ in range(UPDATES // batch):
                if clock.expired():
                    return
                self.packing.iterate(batch, 1)
            self.packing.purge(0.0)

    def bound(self, repairs: int = REPAIRS) -> CycleBound:
        """What the multipliers prove, once they are whole numbers."""
        graph, (lengths, members, lam) = self.graph, self.packing.pool()
        whole = np.nan_to_num(lam).clip(0, graph.magnitude).astype(np.int64)
        if whole.astype(np.float64) @ lengths > proof.LARGEST_LOAD / 4:
            whole[:] = 0
        room = repair(graph.weights, lengths, members, whole, repairs)
        used = whole > 0
        step = proof.Packing(
            lengths[used], members[used.repeat(lengths)], whole[used].astype(float)
        )
        return CycleBound(graph.floor + 2 * int(whole.sum()), room, step)

    def estimate(self) -> float:
        """The objective under the lengths, which tends to the relaxation's value."""
        return self.graph.floor + 2 * float(np.abs(self.graph.weights) @ self.packing.lengths)

    def state(self) -> CycleStart:
        """Where a later run may start."""
        lengths, members, lam = self.packing.pool()
        x = np.minimum(self.packing.lengths, 1)
        return CycleStart(x.astype(np.float32), lengths, members, lam.astype(np.float32))


def tighten(
    engine: CycleEngine, target: float, stall: float, checks: int, clock: Clock
) -> tuple[CycleBound, bool]:
    """The best bound of so many checks, and whether it has stalled below the target.

    It has if the last third of the run has closed less than the share ``stall`` of what is left,
    and the lengths promise little more.
    """
    best, values = engine.bound(), list[int]()
    while len(values) < checks and best.value < target and not clock.expired():
        engine.advance(clock)
        best = max(engine.bound(), best, key=lambda bound: bound.value)
        values.append(best.value)
        if len(values) > 2:
            gain = best.value - values[2 * len(values) // 3 - 2]
            promised = PROMISE * (engine.estimate() - best.value)
            if max(gain, promised) < stall * (target - best.value):
                return best, True
    return best, False
