"""Small graphs, their minima by enumeration, and the problems that they stand for."""

import numpy as np
from scipy import sparse

from fixbound import Problem
from fixbound.bounds.sparse.graph import Graph


def graph_of(size, edges):
    """From rows (i, j, weight). The weights are doubled, to be even."""
    i, j, w = np.array(edges, np.int64).reshape(-1, 3).T
    return Graph.of(size, i.astype(np.int32), j.astype(np.int32), 2 * w)


def random_graph(rng, size, count, largest=9):
    ends = rng.integers(size, size=(count, 2))
    ends = ends[ends[:, 0] != ends[:, 1]]
    weights = rng.integers(1, largest + 1, len(ends)) * rng.choice([-1, 1], len(ends))
    return graph_of(size, np.column_stack([ends, weights]))


def torus(rng, shape, largest=1):
    index = np.arange(np.prod(shape)).reshape(shape)
    i = np.tile(index.ravel(), len(shape))
    j = np.concatenate([np.roll(index, 1, axis).ravel() for axis in range(len(shape))])
    weights = rng.integers(1, largest + 1, len(i)) * rng.choice([-1, 1], len(i))
    return graph_of(index.size, np.column_stack([i, j, weights]))


def all_signs(size):
    return 1 - 2 * (np.arange(2**size)[:, None] >> np.arange(size) & 1)


def all_values(graph):
    """In the order of `all_signs`."""
    y = all_signs(graph.size).astype(np.int8)
    return graph.constant + (y[:, graph.tails] * y[:, graph.heads]) @ graph.weights


def least(graph):
    return int(all_values(graph).min())


def ising(graph, scale=1):
    """The problem with the graph's values, in which vertex 0 holds the fields."""
    J = sparse.coo_array((scale * graph.weights, (graph.tails, graph.heads)), (graph.size,) * 2)
    J = sparse.csr_array(J + J.T).astype(float)
    return Problem(J[1:, 1:], J[[0], 1:].toarray()[0], lower=-1, upper=1, binary=True)


def hold_all_as_graphs(monkeypatch, **budgets):
    """Send even tiny problems to the sparse model, with other constants of its budget."""
    monkeypatch.setattr("fixbound.model.sparse.choice.FEWEST_VARIABLES", 0)
    monkeypatch.setattr("fixbound.model.sparse.choice.LARGEST_DENSITY", 1)
    for name, value in budgets.items():
        monkeypatch.setattr(f"fixbound.node.sparse.budget.{name}", value)


#: Budgets under which a small graph takes each of the ways that large ones take.
NO_ELIMINATION = {"THIN_WORK": 1, "DENSE_WORK": 0}
WAYS = {
    "elimination": {},
    "front": {"THIN_WORK": 1},
    "branching": NO_ELIMINATION | {"FEW_EDGES": 1e9},
    "dense": NO_ELIMINATION | {"FEW_EDGES": 0, "SMALL_SHARE": 0},
    "semidefinite": NO_ELIMINATION
    | {"FEW_EDGES": 0, "SMALL_SHARE": 0, "SEMIDEFINITE_FROM": 0, "LARGEST_HANDED_OVER": 0},
}
