"""Small constrained models of the usual kinds, each with an optimum found by its own method."""

import itertools
from typing import NamedTuple

import numpy as np


class Application(NamedTuple):
    """Minimise ``x'(cost)x`` over {0,1}^n with ``rows x = sums``. All data are integers."""

    cost: np.ndarray
    rows: np.ndarray
    sums: np.ndarray
    best: np.ndarray


def _least(cost, rows, sums, points):
    return Application(cost, rows, sums, points[((points @ cost) * points).sum(axis=1).argmin()])


def _permuting(cost, k):
    """Against all permutations of k items."""
    one, ones = np.eye(k, dtype=int), np.ones(k, dtype=int)
    points = one[list(itertools.permutations(range(k)))].reshape(-1, k * k)
    rows = np.vstack([np.kron(one, ones), np.kron(ones, one)])
    return _least(cost, rows, np.tile(ones, 2), points)


def assignment(rng, most):
    """A linear assignment of 7 items, with costs below ``most``."""
    return _permuting(np.diag(rng.integers(1, most, 49)), 7)


def tour(rng, most):
    """A round trip through 5 or 6 cities, with a variable for each city and position."""
    k = rng.integers(5, 7)
    distances = np.triu(rng.integers(1, most, (k, k)), 1)
    following = np.roll(np.eye(k, dtype=int), 1, axis=1)
    return _permuting(np.kron(distances + distances.T, following), k)


def selection(rng, most):
    """The best 3 or 4 of 24 to 32 items that interact in pairs, against all choices."""
    n, k = rng.integers(24, 33), rng.integers(3, 5)
    points = np.eye(n, dtype=int)[list(itertools.combinations(range(n), k))].sum(axis=1)
    cost = np.triu(rng.integers(-most, most, (n, n)))
    return _least(cost, np.ones((1, n), dtype=int), np.array([k]), points)


def knapsack(rng, most):
    """A knapsack with 7 slack bits, in 40 to 60 variables, against dynamic programming."""
    items, bits, capacity = rng.integers(33, 54), np.arange(7), 127
    weights, profits = rng.integers(1, 20, items), rng.integers(1, most, items)
    chosen = np.zeros((capacity + 1, items), dtype=int)
    for item, weight in enumerate(weights):
        taken = chosen[:-weight].copy()
        taken[:, item] = 1
        better = taken @ profits > chosen[weight:] @ profits
        chosen[weight:][better] = taken[better]
    best = np.append(chosen[-1], (capacity - chosen[-1] @ weights) >> bits & 1)
    cost, row = np.diag(np.append(-profits, 0 * bits)), np.append(weights, 2**bits)
    return Application(cost, row[None], np.array([capacity]), best)


APPLICATIONS = (assignment, tour, selection, knapsack)
