"""The semidefinite relaxation with cycles, by a low-rank iteration that follows the graph's edges.

Each vertex is a unit vector, and an edge's length is ``(1 + sign(w) cos) / 2``. Sweeps over the
vectors, under the weights that the cycles leave, alternate with sweeps over the cycles.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from fixbound._core import spins
from fixbound.bounds.sparse import factor
from fixbound.bounds.sparse.cycles import CycleBound, CycleEngine
from fixbound.bounds.sparse.graph import Graph, aligned_rows
from fixbound.proof.sparse import Semidefinite
from fixbound.system.arrays import Floats
from fixbound.system.clock import Clock

#: Separations, and the share of the time that they may take; the rest makes the bound safe.
ROUNDS, ROUNDS_SHARE = 200, 0.4
#: Numbers in a vector. Too few leave the safe bound behind the estimate.
WIDTH = 64
#: How far a vector turns past its best direction, while the cycles move and once they rest.
OVERSHOOT, LAST_OVERSHOOT = 0.3, 0.8
#: An edge's length is taken to follow its load at a rate between these, over the pull on its ends.
#: The first moves the multipliers quickly, and the last lets their swings die down.
FIRST_RESPONSE, LAST_RESPONSE = 2.0, 30.0
#: Sweeps over the vectors after each one over the cycles, and such steps after each separation.
SWEEPS, STEPS = 2, 5
#: Sweeps once the cycles rest, and those between two looks at the clock.
SETTLING, LAST_SWEEPS = 400, 10
#: Lanczos steps that estimate the share by which the diagonal has to rise, and its least rise.
LANCZOS, LEAST_RISE = 150, 1e-5
#: For each entry of the sparse factor, a share of the largest pivot. It is several times what
#: rounding can do, here or in the checker.
MARGIN, DENSE_MARGIN = 2.0**-28, 16


@dataclass(frozen=True, eq=False)
class SpectralBound:
    """A lower bound, and the two steps that prove it."""

    value: int
    cycles: CycleBound
    step: Semidefinite


def solve(graph: Graph, rng: np.random.Generator, clock: Clock) -> SpectralBound | None:
    """A safe bound, unless the factor is too large or the time too short."""
    pattern = factor.analyse(
        matrix_of(graph, graph.weights.astype(float), np.ones(graph.size)), rng, clock
    )
    if pattern is None:
        return None
    engine = SemidefiniteEngine(graph, rng)
    engine.add_cycles(ROUNDS, clock.within(ROUNDS_SHARE * clock.remaining()))
    return engine.prove(pattern, clock)


class SemidefiniteEngine:
    """Moves the vectors and the multipliers of the cycles in turn."""

    def __init__(self, graph: Graph, rng: np.random.Generator) -> None:
        self._graph, self._rng, self._cycles = graph, rng, CycleEngine(graph, None, rng)
        self._signs, self._unit = np.sign(graph.weights), graph.magnitude / len(graph.weights)
        self._vectors = aligned_rows(graph.size, WIDTH)
        self._vectors[:] = rng.standard_normal(self._vectors.shape, np.float32) / math.sqrt(WIDTH)
        pulls = self._align(np.abs(graph.weights) * 1.0, LAST_SWEEPS, LAST_OVERSHOOT)
        softness = 1 / np.maximum(pulls / self._unit, 0.01)
        self._softness = softness[graph.tails] + softness[graph.heads]

    def add_cycles(self, rounds: int, clock: Clock) -> None:
        """Separate so many times, or until the deadline."""
        begun, seconds = clock.elapsed(), max(clock.remaining(), 1e-9)
        for done in range(rounds):
            progress = max(done / rounds, (clock.elapsed() - begun) / seconds)
            if clock.expired():
                break
            self._round(FIRST_RESPONSE * (LAST_RESPONSE / FIRST_RESPONSE) ** progress, clock)

    def _round(self, response: float, clock: Clock) -> None:
        graph, packing = self._graph, self._cycles.packing
        packing.set_rates(response * self._softness)
        for step in range(STEPS):
            cosines = spins.cosines(graph.tails, graph.heads, self._vectors)
            packing.lengths = (1 + self._signs * cosines) / 2
            if not step:
                packing.purge(0.0)
                self._cycles.separate(clock)
            packing.iterate(1, 1)
            self._align(np.abs(graph.weights) - packing.loads(), SWEEPS, OVERSHOOT)

    def prove(self, pattern: factor.Pattern, clock: Clock) -> SpectralBound | None:
        """Let the vectors settle under the present cycles, and make the bound safe."""
        cycles, settling = self._cycles.bound(repairs=0), clock.within(clock.remaining() / 3)
        room = cycles.room.astype(np.float64)
        for _ in range(SETTLING // LAST_SWEEPS):
            self._align(room, LAST_SWEEPS, LAST_OVERSHOOT)
            if settling.expired():
                break
        pulls = self._align(room, 2, 0.0)
        scales = pulls + 0.01 * pulls.mean() + 1
        M = matrix_of(self._graph, self._signs * room, pulls)
        rise = LEAST_RISE + 1.25 * max(-_least_eigenvalue(M, scales, self._rng), 0)
        while not clock.expired():
            diagonal = np.ceil(pulls + rise * scales)
            if factor.is_definite(
                matrix_of(self._graph, self._signs * room, diagonal), pattern, clock
            ):
                margins = np.ceil(MARGIN * diagonal.max() * (pattern.counts + DENSE_MARGIN))
                trace = sum(map(int, (diagonal + 2 * margins).tolist()))
                value = cycles.base + int(cycles.room.sum()) - (trace + 1) // 2
                return SpectralBound(
                    value, cycles, Semidefinite(diagonal + margins, pattern.stages)
                )
            rise *= 2
        return None

    def _align(self, room: Floats, sweeps: int, overshoot: float) -> Floats:
        starts, neighbours, edges = self._graph.adjacency
        weights = (self._signs * room / self._unit).astype(np.float32)[edges]
        pulls = spins.align(starts, neighbours, weights, self._vectors, sweeps, overshoot)
        return pulls.astype(np.float64) * self._unit


def matrix_of(graph: Graph, couplings: Floats, diagonal: Floats) -> sparse.csr_array:
    """A symmetric matrix with these entries on the edges and on the diagonal."""
    vertices = np.arange(graph.size, dtype=np.int32)
    ends = np.r_[graph.tails, graph.heads, vertices], np.r_[graph.heads, graph.tails, vertices]
    return sparse.csr_array((np.r_[couplings, couplings, diagonal], ends))


def _least_eigenvalue(M: sparse.csr_array, scales: Floats, rng: np.random.Generator) -> float:
    """An estimate from above, relative to a positive diagonal."""
    weights, v = scales**-0.5, rng.standard_normal(len(scales))
    v, before, alphas, betas = v / np.linalg.norm(v), np.zeros(len(v)), list[float](), [0.0]
    while len(alphas) < LANCZOS and (not alphas or betas[-1] > 1e-9):
        step = weights * (M @ (weights * v)) - betas[-1] * before
        alphas.append(float(step @ v))
        step -= alphas[-1] * v
        betas.append(float(np.linalg.norm(step)))
        before, v = v, step / max(betas[-1], 1e-9)
    return float(linalg.eigvalsh_tridiagonal(np.array(alphas), np.array(betas[1:-1]))[0])
