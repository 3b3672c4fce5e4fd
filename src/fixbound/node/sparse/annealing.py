"""Simulated annealing of a small population, in which the worst points give way to the best."""

import numpy as np
from numpy.typing import NDArray

from fixbound._core import spins as kernels
from fixbound.bounds.sparse.graph import Graph, aligned_rows
from fixbound.system.arrays import Floats, Singles
from fixbound.system.clock import Clock

#: The first and the last temperature, over the typical size of the field at a vertex.
HOT, COLD = 0.65, 0.12
#: The stages of a schedule, after each of which the points are compared; and their fewest sweeps.
STAGES, FEWEST_SWEEPS = 100, 8
#: The share of the schedule in which the temperature falls on to 0.
QUENCH = 0.03
#: The most arcs between two looks at the clock.
SLICE = 2e7
#: Scales the weights by which points are resampled. More finds a better best, and less to combine.
SELECTION = 0.1


def anneal(graph: Graph, sweeps: float, rng: np.random.Generator, clock: Clock) -> Singles:
    """Points as rows, the best first. The schedule is shortened so as to end by the deadline."""
    starts, neighbours, edges = graph.adjacency
    weights = graph.weights.astype(np.float64)
    weights /= np.median(np.sqrt(graph.sums(weights * weights))[graph.degrees > 0])
    couplings = weights[edges].astype(np.float32)
    spins = aligned_rows(graph.size, kernels.POPULATION)
    spins[:] = 1 - 2 * rng.integers(2, size=spins.shape, dtype=np.int8)
    begun, seconds = clock.elapsed(), max(clock.remaining(), 1e-9)
    batch, progress, done = FEWEST_SWEEPS, 0.0, 0
    while progress < 1 and not clock.interrupted:
        batch = max(1, min(batch, int(SLICE / len(edges))))
        ahead = batch * (progress / done if done else 1 / sweeps)
        temperatures = _temperature(np.linspace(progress, progress + ahead, batch))
        variates = rng.standard_exponential(kernels.TABLE, np.float32)
        seed = int(rng.integers(2**62))
        kernels.metropolis(starts, neighbours, couplings, spins, temperatures, variates, seed)
        done += batch
        before, progress = progress, max(done / sweeps, (clock.elapsed() - begun) / seconds)
        if clock.expired() or not progress:
            continue
        batch = max(FEWEST_SWEEPS, int(min(done / progress / STAGES, 4 * done)))
        if progress < 1 - QUENCH:
            values = kernels.values(graph.tails, graph.heads, weights, spins)
            cooling = float(np.diff(1 / _temperature(np.array([before, progress])))[0])
            spins[:] = spins.take(_resample(SELECTION * cooling * values, rng), axis=1)
    values = kernels.values(graph.tails, graph.heads, weights, spins)
    return spins.T[np.argsort(values)]


def _temperature(progress: Floats) -> Floats:
    return np.interp(progress, [0, 1 - QUENCH, 1], [HOT, COLD, 0])


def _resample(costs: Floats, rng: np.random.Generator) -> NDArray[np.intp]:
    """Each point survives about in proportion to ``exp(-cost)``."""
    shares = np.cumsum(np.exp(costs.min() - costs))
    marks = (np.arange(len(costs)) + rng.random()) * (shares[-1] / len(costs))
    return np.asarray(np.searchsorted(shares[:-1], marks))
