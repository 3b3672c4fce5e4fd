"""Simulated annealing of a small population, in which the worst points give way to the best."""

import numpy as np
from numpy.typing import NDArray

from fixbound._core import spins as kernels
from fixbound.bounds.sparse.graph import Graph, aligned_rows
from fixbound.node.cooling import cooling
from fixbound.system.arrays import Floats, Singles
from fixbound.system.clock import Clock

#: The first and the last temperature, over the typical size of the field at a vertex.
HOT, COLD = 0.65, 0.12
#: The most arcs between two looks at the clock.
SLICE = 2e7
#: Scales the weights by which points are resampled. More finds a better best, and less to combine.
#: The second is for wide graphs, whose regions are so far apart that each can take its own best.
SELECTION, WIDE_SELECTION = 0.1, 0.02


def anneal(graph: Graph, sweeps: float, rng: np.random.Generator, clock: Clock) -> Singles:
    """Points as rows, the best first. The schedule is shortened so as to end by the deadline."""
    starts, neighbours, edges = graph.adjacency
    weights = graph.weights.astype(np.float64)
    weights /= np.median(np.sqrt(graph.sums(weights * weights))[graph.degrees > 0])
    couplings = weights[edges].astype(np.float32)
    spins = aligned_rows(graph.size, kernels.POPULATION)
    spins[:] = 1 - 2 * rng.integers(2, size=spins.shape, dtype=np.int8)
    wide = graph.without_hubs().depths().max() > np.log2(graph.size)
    selection, before = WIDE_SELECTION if wide else SELECTION, HOT
    for temperatures in cooling(HOT, COLD, sweeps, int(SLICE / len(edges)), clock):
        variates = rng.standard_exponential(kernels.TABLE, np.float32)
        seed = int(rng.integers(2**62))
        kernels.metropolis(starts, neighbours, couplings, spins, temperatures, variates, seed)
        if (now := temperatures[-1]) > COLD:
            values = kernels.values(graph.tails, graph.heads, weights, spins)
            costs, before = selection * (1 / now - 1 / before) * values, now
            spins[:] = spins.take(_resample(costs, rng), axis=1)
    values = kernels.values(graph.tails, graph.heads, weights, spins)
    return spins.T[np.argsort(values)]


def _resample(costs: Floats, rng: np.random.Generator) -> NDArray[np.intp]:
    """Each point survives about in proportion to ``exp(-cost)``."""
    shares = np.cumsum(np.exp(costs.min() - costs))
    marks = (np.arange(len(costs)) + rng.random()) * (shares[-1] / len(costs))
    return np.asarray(np.searchsorted(shares[:-1], marks))
