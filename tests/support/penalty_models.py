"""Constrained models as people turn them into QUBOs."""

from dataclasses import dataclass, field

import numpy as np

from fixbound import Problem


@dataclass
class Model:
    """``x'Qx`` over zeros and ones, with rows ``(a, lower, upper)`` and excluded pairs."""

    Q: np.ndarray
    rows: list = field(default_factory=list)
    pairs: list = field(default_factory=list)

    def qubo(self, weights, constant=True):
        Q, offset = self.Q.astype(float), 0.0
        weights = np.resize(weights, len(self.rows) + len(self.pairs))
        for (a, lower, upper), weight in zip(self.rows, weights, strict=False):
            Q += weight * (np.outer(a, a) - (lower + upper) * np.diag(a))
            offset += weight * lower * upper
        for pair, weight in zip(self.pairs, weights[len(self.rows) :], strict=True):
            Q[pair] += weight
        return Problem.qubo(Q, offset=offset * constant)


def costs(rng, n, low=-9, high=9, density=0.6):
    return np.triu(rng.integers(low, high + 1, (n, n)) * (rng.random((n, n)) < density))


def groups(count, size):
    return np.kron(np.eye(count), np.ones(size))


def cardinality(rng, n=14):
    return Model(costs(rng, n), [(np.ones(n), n // 3, n // 3)])


def assignment(rng, k=4, places=4):
    """With more places than items, each place is taken at most once."""
    items, spots = groups(k, places), np.tile(np.eye(places), k)
    apart = items.T @ items + spots.T @ spots != 1
    rows = [(a, 1, 1) for a in items] + [(a, int(k == places), 1) for a in spots]
    return Model(costs(rng, k * places, 0) * apart, rows)


def placement(rng):
    return assignment(rng, 3, 5)


def choices(rng, sizes=(2, 3, 4, 5)):
    owner = np.repeat(np.arange(len(sizes)), sizes)
    rows = [(1.0 * (owner == g), 1, 1) for g in range(len(sizes))]
    return Model(costs(rng, len(owner)) * (owner != owner[:, None]), rows)


def budgeted_choices(rng):
    """One-hot groups under a cardinality."""
    model = Model(np.diag(rng.integers(-9, 10, 14)), [(np.ones(14), 5, 5)])
    model.rows += [(np.pad(a, (0, 6)), 1, 1) for a in groups(2, 4)]
    return model


def knapsack(rng, items=10, bits=5, count=1):
    n = items + count * bits
    Q = np.pad(-costs(rng, items, 1), (0, n - items)) / 10
    slack = np.kron(np.eye(count), 2 ** np.arange(bits))
    A = np.column_stack([rng.integers(1, 10, (count, items)), slack])
    return Model(Q, [(a, 2**bits - 5, 2**bits - 5) for a in A])


def knapsacks(rng):
    return knapsack(rng, 6, 5, 2)


def at_most(rng, items=12):
    """Choose up to 7, with three slack bits."""
    row = np.append(np.ones(items), [1, 2, 4])
    return Model(np.pad(costs(rng, items), (0, 3)), [(row, 7, 7)])


def unary_knapsack(rng, items=8, capacity=7):
    row = np.append(rng.integers(1, 4, items), np.ones(capacity))
    return Model(
        np.diag(np.pad(-rng.integers(1, 9, items), (0, capacity))), [(row, capacity, capacity)]
    )


def facilities(rng, clients=4, sites=3):
    """Each client is served by one site, which must be open."""
    served, unit = clients * sites, np.eye((clients + 1) * sites)
    rows = [(np.pad(a, (0, sites)), 1, 1) for a in groups(clients, sites)]
    rows += [(unit[i] - unit[served + i % sites], -1, 0) for i in range(served)]
    return Model(np.diag(rng.integers(1, 10, len(unit))), rows)


def subset_sum(rng, n=14):
    a = rng.integers(11, 40, n) * rng.choice([-1.0, 1, 1], n)
    side = a @ rng.integers(0, 2, n)
    return Model(np.diag(rng.integers(-9, 10, n)), [(a, side, side)])


def independent_set(rng, n=15):
    pairs = np.argwhere(np.triu(rng.random((n, n)) < 0.4, 1))
    return Model(-np.diag(rng.integers(1, 5, n)), pairs=list(map(tuple, pairs)))


FAMILIES = (
    cardinality,
    assignment,
    placement,
    choices,
    budgeted_choices,
    knapsack,
    knapsacks,
    at_most,
    unary_knapsack,
    subset_sum,
    independent_set,
)


def disguised(problem, rng):
    """In another order, and at random negated, mirrored, or on another box."""
    order = rng.permutation(problem.n)
    Q, c = problem.Q[np.ix_(order, order)], problem.c[order]
    sense = rng.choice([-1, 1])
    zero, one = [(0, 1), (1, 0), (-1, 1), (1, -1), (2, 6)][rng.integers(5)]
    Q, c, shift = Q / (one - zero) ** 2, c / (one - zero), np.full(problem.n, -zero)
    return Problem(
        sense * Q,
        sense * (c + Q @ shift),
        lower=min(zero, one),
        upper=max(zero, one),
        binary=True,
        offset=sense * (problem.offset + shift @ Q @ shift / 2 + c @ shift),
        maximize=bool(sense < 0),
    )
