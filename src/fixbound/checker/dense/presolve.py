"""Replays presolve. Every float here is an integer below ``2**53``, so nothing rounds."""

from itertools import product

import numpy as np

from fixbound.checker.dense.region import Region
from fixbound.checker.verdict import require
from fixbound.proof.steps import DOMINATE, ELIMINATE, MIRROR, Preamble
from fixbound.system.arrays import Floats, Mask


def presolve(preamble: Preamble, binary: Mask) -> tuple[int, list[Region]]:
    """A constant and the roots of the parts, whose minima add up to at most that of ``y'Cy``."""
    C = preamble.matrix.copy()
    two_valued = np.append(True, binary) | (np.diag(C) <= 0)
    present = np.ones(len(C), dtype=bool)
    reductions = preamble.reductions
    require(len(reductions) < len(C) and reductions.shape[1] == 3, "the reductions are misshapen")
    for rule, i, image in reductions.tolist():
        j, s = image // 2, 1 - 2 * (image % 2)
        require(0 < i < len(C) and present[i], f"presolve removes {i}, which is no variable")
        if rule == DOMINATE:
            require(0 <= j < len(C) and j != i and present[j], f"presolve merges {i} into nothing")
            require(_dominates(C, two_valued, i, j, s), f"presolve: {j} does not dominate {i}")
            _merge(C, i, j, s)
        elif rule == MIRROR:
            symmetric = two_valued[i] and not C[0, _component(C, i)].any()
            require(symmetric and image == 0, f"presolve: {i} cannot be mirrored")
            _merge(C, i, 0, 1)
        else:
            require(rule == ELIMINATE, f"presolve has no rule {rule}")
            _eliminate(C, two_valued, i)
        present[i] = False

    constant, C[0, 0] = int(C[0, 0]), 0
    roots = []
    for first in range(1, len(C)):
        if present[first]:
            vertices = [0, *_component(C, first)]
            present[vertices] = False
            roots.append(Region.root(C[np.ix_(vertices, vertices)], two_valued[vertices]))
    return constant, roots


def _dominates(C: Floats, two_valued: Mask, i: int, j: int, s: int) -> bool:
    others = np.abs(C[i]).sum() - abs(C[i, j]) - (abs(C[i, i]) if two_valued[i] else 0)
    return bool(two_valued[j] and -s * C[i, j] >= others)


def _merge(C: Floats, i: int, j: int, s: int) -> None:
    require(np.abs(C[[i, j]]).sum() < 2**52, "presolve leaves the exact integers")
    C[j] += s * C[i]
    C[:, j] += s * C[:, i]
    C[i] = C[:, i] = 0


def _eliminate(C: Floats, two_valued: Mask, i: int) -> None:
    neighbours = [k for k in np.flatnonzero(C[i]).tolist() if k != i]
    allowed = len(neighbours) == 3 and two_valued[[i, *neighbours]].all()
    require(allowed, f"presolve: {i} cannot be eliminated")
    a = C[i, neighbours].astype(np.int64)
    terms = np.zeros((3, 3), dtype=np.int64)
    for j, k, third in ((0, 1, 2), (0, 2, 1), (1, 2, 0)):
        weight = (abs(a[j]) + abs(a[k]) - abs(a[third])) // 2
        terms[j, k] = terms[k, j] = -np.sign(a[j]) * np.sign(a[k]) * weight
    signs = np.array(list(product((1, -1), repeat=3)))
    gain = int(C[i, i]) + min(-2 * abs(a @ y) - y @ terms @ y for y in signs)
    C[0, 0] = int(C[0, 0]) + gain
    block = np.ix_(neighbours, neighbours)
    C[block] = C[block].astype(np.int64) + terms
    require(max(abs(C[0, 0]), np.abs(C[block]).max()) < 2**53, "presolve leaves the exact integers")
    C[i] = C[:, i] = 0


def _component(C: Floats, first: int) -> list[int]:
    """The variables that ``first`` reaches without passing vertex 0, in order."""
    unseen = np.ones(len(C), dtype=bool)
    unseen[[0, first]] = False
    found = [first]
    for i in found:
        reached = np.flatnonzero(unseen & (C[i] != 0))
        unseen[reached] = False
        found.extend(reached.tolist())
    return sorted(found)
