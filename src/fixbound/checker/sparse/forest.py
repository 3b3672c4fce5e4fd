"""From a sparse model's record to the roots of its parts."""

from fractions import Fraction
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from fixbound.checker.dense.objective import LARGEST_EXPONENT
from fixbound.checker.dyadic import Dyadic
from fixbound.checker.forest import Forest
from fixbound.checker.reader import Certificate
from fixbound.checker.sparse.graph import Graph
from fixbound.checker.sparse.objective import constant_below
from fixbound.checker.sparse.presolve import Presolve
from fixbound.checker.sparse.tree import Tree
from fixbound.checker.verdict import require
from fixbound.system.arrays import Ints

if TYPE_CHECKING:
    from fixbound.problem import Problem


def open_sparse(problem: "Problem", certificate: Certificate, exact: bool) -> Forest:
    """Tie the graph to the problem, replay presolve, and split what is left."""
    array = certificate.array
    edges, weights = array("edges", "<i4", 2), array("weights", "<i8", 1)
    exponent, shift = (array(name, "<i8", 0).item() for name in ("exponent", "shift"))
    factor = array("factor", "<f8", 0).item()
    require(abs(exponent) <= LARGEST_EXPONENT and 0 < factor < np.inf, "the unit is out of range")
    unit = Dyadic.of([factor]).scaled(exponent)
    outside = constant_below(problem, edges, weights, unit)

    presolve = Presolve(edges, weights)
    presolve.replay(array("reductions", "<i4", 2))
    kernel = presolve.kernel(problem.n + 1, shift)
    parts = _split(kernel, array("blocks", "<i4", 1), array("parts", "<i4", 1))
    constant: Fraction = outside + unit.sum() * presolve.constant
    return Forest([Tree(part, exact) for part in parts], constant, unit.sum() * 2**shift)


def _split(graph: Graph, blocks: Ints, parts: Ints) -> list[Graph]:
    """Each block gets its own copies of its vertices. Whatever the blocks, that only relaxes."""
    require(blocks.shape == graph.weights.shape, "each edge needs one block")
    require(((blocks >= 0) & (blocks < len(parts))).all(), "a block is out of range")
    require((parts[1:] >= parts[:-1]).all(), "the blocks are not in the order of their parts")
    order = np.argsort(blocks, kind="stable")
    blocks, weights = blocks[order], graph.weights[order]
    ends = blocks.astype(np.int64) * graph.size + np.array([graph.tails, graph.heads])[:, order]
    starts = np.append(np.unique(parts[blocks], return_index=True)[1], len(blocks))
    graphs = []
    for start, stop in pairwise(starts):
        copies, places = np.unique(ends[:, start:stop], return_inverse=True)
        tails, heads = places.reshape(2, -1)
        graphs.append(Graph(len(copies), tails, heads, weights[start:stop]))
    return graphs
