"""Random inputs, and slow versions of what several kernels need.

A signed vertex is ``2 * i`` for ``+y_i`` and ``2 * i + 1`` for ``-y_i``; cuts are padded with -1.
"""

import itertools

import numpy as np

from fixbound._core.pool import Pool

LARGEST_CUT = 9
CUT_SIZES = (3, 5, 7, 9)


def symmetric(rng, n, largest=100, density=1.0):
    """A symmetric matrix of integers, as floats."""
    upper = np.triu(rng.integers(-largest, largest + 1, (n, n)) * (rng.random((n, n)) < density))
    return (upper + np.triu(upper, 1).T).astype(float)


def random_kinds(rng, n, continuous=0.5):
    kinds = (rng.random(n) < continuous).astype(np.int8)
    kinds[0] = 0
    return kinds


def unit_rows(rng, kinds, width, rank=None):
    """A factor whose last column is the slack, which two-valued rows lack."""
    factor = rng.standard_normal((len(kinds), width))
    factor[:, rank or width : -1] = 0
    factor[:, -1] *= kinds != 0
    return (factor / np.linalg.norm(factor, axis=1, keepdims=True)).astype(np.float32)


def gram(factor):
    U = factor[:, :-1].astype(float)
    return U @ U.T


def padded(cuts):
    rows = [[*cut, *[-1] * (LARGEST_CUT - len(cut))] for cut in cuts]
    return np.array(rows, np.int32).reshape(-1, LARGEST_CUT)


def random_cuts(rng, n, count, sizes=CUT_SIZES):
    """Cuts of those sizes that fit, with every number of minus signs equally likely."""
    fitting = [size for size in sizes if size <= n]
    return padded(
        2 * rng.choice(n, size, replace=False) + (np.arange(size) < rng.integers(size + 1))
        for size in (rng.choice(fitting, count) if fitting else [])
    )


def pool_of(cuts, lam=1.0):
    return Pool(padded(cuts), np.full(len(cuts), lam, np.float32))


def signs_of(cuts, n):
    """A row for each cut: the sum of its signed vertices' unit vectors."""
    S = np.zeros((len(cuts), n))
    rows, columns = np.nonzero(cuts >= 0)
    vertices = cuts[rows, columns]
    np.add.at(S, (rows, vertices >> 1), 1 - 2 * (vertices & 1))
    return S


def identity(signs):
    """What a cut and its negative share."""
    return max(tuple(signs.tolist()), tuple((-signs).tolist()))


def violations(S, Y):
    """By how much ``sum s_a s_b Y_ab`` over ``a < b`` falls below ``(1 - size) / 2``."""
    pairs = ((S @ (Y - np.diag(Y.diagonal()))) * S).sum(axis=1) / 2
    return (1 - np.abs(S).sum(axis=1)) / 2 - pairs


def weighted_cuts(S, lam):
    """``sum lam (ss' - Diag(s*s)) / 2``."""
    total = (S.T * lam) @ S / 2
    return total - np.diag(total.diagonal())


def all_signs(n):
    """Every vector of signs that starts with 1."""
    bits = 2 * np.arange(2 ** (n - 1))[:, None] >> np.arange(n) & 1
    return 1.0 - 2 * bits


def values(C, points):
    return ((points @ C) * points).sum(axis=1)


def minimise(C, kinds):
    """The least ``y'Cy`` with ``y_0 = 1`` and its point, from the stationary point of each face."""
    signs, continuous = all_signs(len(C)), np.flatnonzero(kinds)
    candidates = [signs]
    for count in range(1, len(continuous) + 1):
        for free in map(list, itertools.combinations(continuous, count)):
            H = C[np.ix_(free, free)]
            if np.linalg.eigvalsh(H)[0] > 1e-9:
                points = signs.copy()
                points[:, free] = 0
                points[:, free] = -np.linalg.solve(H, C[free] @ points.T).T
                candidates.append(points[np.abs(points).max(axis=1) <= 1])
    points = np.vstack(candidates)
    best = values(C, points).argmin()
    return points[best] @ C @ points[best], points[best]
