"""Simulated annealing over the corners of a large dense part, and the time that it gets."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from fixbound._core import spins as kernels
from fixbound.bounds.subproblem import Subproblem
from fixbound.node.cooling import cooling
from fixbound.node.dense.node import DenseNode
from fixbound.system.arrays import Floats
from fixbound.system.clock import Clock

#: On fewer vertices tabu search is enough. With fewer nonzeros a part has been annealed as a graph.
FEWEST_VERTICES, LEAST_DENSITY = 600, 0.08
#: Sweeps in a root's first visit and in each later one: about a tenth of what the engine spends.
FIRST_SWEEPS, LATER_SWEEPS = 2000, 8000
#: The most of the time left that those may take.
SHARE = 0.25
#: A cautious guess at the seconds to a bound, over the square and over the cube of the vertices.
ROUND_SECONDS, FACTOR_SECONDS = 4e-7, 5e-11
#: The first and the last temperature, over the median size of the fields at a local minimum.
HOT, COLD = 0.5, 0.08
#: The most entries between two looks at the clock.
SLICE = 2e8


def is_too_late(size: int, clock: Clock) -> bool:
    """Whether the dense engines would pass the deadline before they had a bound."""
    needed = ROUND_SECONDS * size**2 + FACTOR_SECONDS * size**3
    return size >= FEWEST_VERTICES and clock.remaining() < needed


def allowance(root: Subproblem, node: DenseNode, clock: Clock) -> tuple[float, Clock] | None:
    """The sweeps and the clock of annealing in this visit to a node, if there is to be any."""
    if root.size < FEWEST_VERTICES or root.constraints is not None or clock.expired():
        return None
    if is_too_late(node.size, clock):
        return math.inf, clock
    if node.path or np.count_nonzero(root.C) < LEAST_DENSITY * root.size**2:
        return None
    return LATER_SWEEPS if node.visits else FIRST_SWEEPS, clock.within(SHARE * clock.remaining())


def anneal(
    C: Floats, start: Floats, sweeps: float, rng: np.random.Generator, clock: Clock, threads: int
) -> Floats:
    """Signs as rows, one for each thread. ``start``, a local minimum, sets the temperatures."""
    signs = np.where(start < 0, -1.0, 1.0)
    fields = C @ signs - C.diagonal() * signs
    unit = float(np.median(np.abs(fields))) or 1.0
    couplings = np.multiply(C, 1 / unit, out=np.empty(C.shape, np.float32), casting="same_kind")
    np.fill_diagonal(couplings, 0)

    def chain(own: np.random.Generator) -> Floats:
        y, pulls = signs.astype(np.float32), (fields / unit).astype(np.float32)
        for temperatures in cooling(HOT, COLD, sweeps, int(SLICE / C.size), clock):
            variates = own.standard_exponential((len(temperatures), len(y)), np.float32)
            kernels.metropolis_dense(couplings, y, pulls, temperatures, variates)
        return y.astype(np.float64)

    with ThreadPoolExecutor(threads, "fixbound") as pool:
        others = [pool.submit(chain, own) for own in rng.spawn(threads - 1)]
        return np.array([chain(rng), *(other.result() for other in others)])
