"""Replays presolve. Every float here is an integer below ``2**53``, so nothing rounds."""

from itertools import product

import numpy as np

from fixbound.checker.dense.region import Region
from fixbound.checker.verdict import require
from fixbound.proof.steps import DOMINATE, ELIMINATE, MIRROR, IntegerRows, Preamble
from fixbound.system.arrays import Floats, Mask
from fixbound.system.csr import Csr


def presolve(preamble: Preamble, binary: Mask) -> tuple[int, list[Region]]:
    """A constant and the roots of the parts, whose minima add up to at most that of ``y'Cy``."""
    C = preamble.matrix.copy()
    two_valued = np.append(True, binary) | (np.diag(C) <= 0)
    present = np.ones(len(C), dtype=bool)
    rows = None if preamble.constraints is None else preamble.constraints[0]
    links, anchored = links_of(rows, len(C))
    reductions = preamble.reductions
    require(len(reductions) < len(C) and reductions.shape[1] == 3, "the reductions are misshapen")
    for rule, i, image in reductions.tolist():
        j, s = image // 2, 1 - 2 * (image % 2)
        require(0 < i < len(C) and present[i], f"presolve removes {i}, which is no variable")
        require(rule == MIRROR or not links[i, i], f"presolve removes {i}, which is in a row")
        if rule == DOMINATE:
            require(0 <= j < len(C) and j != i and present[j], f"presolve merges {i} into nothing")
            require(_dominates(C, two_valued, i, j, s), f"presolve: {j} does not dominate {i}")
            _merge(C, i, j, s)
        elif rule == MIRROR:
            component = component_of(C, links, i)
            symmetric = two_valued[i] and not (C[0, component].any() or anchored[component].any())
            anchored[i] = True
            require(symmetric and image == 0, f"presolve: {i} cannot be mirrored")
            _merge(C, i, 0, 1)
        else:
            require(rule == ELIMINATE, f"presolve has no rule {rule}")
            _eliminate(C, two_valued, i)
        present[i] = False

    constant, C[0, 0] = int(C[0, 0]), 0
    roots = []
    unplaced = np.ones(0 if rows is None else len(rows.lows), dtype=bool)
    for first in range(1, len(C)):
        if present[first]:
            vertices = [0, *(i for i in component_of(C, links, first) if present[i])]
            present[vertices] = False
            own = _take_rows(rows, unplaced, vertices)
            roots.append(Region.root(C[np.ix_(vertices, vertices)], two_valued[vertices], own))
    if unplaced.any():
        roots.append(Region.root(C[:1, :1], two_valued[:1], _take_rows(rows, unplaced, [0])))
    return constant, roots


def links_of(rows: IntegerRows | None, size: int) -> tuple[Mask, Mask]:
    """Edges that connect the variables of each row, with a loop at each of them.

    Also the variables in a row that negating them all would change.
    """
    links, anchored = np.zeros((size, size), dtype=bool), np.zeros(size, dtype=bool)
    if rows is not None:
        A = rows.matrix
        firsts = A.columns[A.starts[A.rows]]
        links[firsts, A.columns] = links[A.columns, firsts] = links[A.columns, A.columns] = True
        anchored[A.columns[(rows.lows != -rows.highs)[A.rows]]] = True
    return links, anchored


def _take_rows(rows: IntegerRows | None, unplaced: Mask, vertices: list[int]) -> IntegerRows | None:
    """The rows of a part's variables, or all that are left. Their other variables are mirrored."""
    if rows is None:
        return None
    places = np.zeros(rows.matrix.width)
    places[vertices] = np.arange(len(vertices))
    own = unplaced & ((rows.matrix.sums(places[rows.matrix.columns]) > 0) | (vertices == [0]))
    unplaced &= ~own
    A = rows.matrix.take(np.flatnonzero(own))
    matrix = Csr.from_entries(A.rows, places[A.columns], A.values, (len(A), len(vertices)))
    return IntegerRows(matrix, rows.lows[own], rows.highs[own]) if own.any() else None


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


def component_of(C: Floats, links: Mask, first: int) -> list[int]:
    """The variables that ``first`` reaches without passing vertex 0, in order."""
    unseen = np.ones(len(C), dtype=bool)
    unseen[[0, first]] = False
    found = [first]
    for i in found:
        reached = np.flatnonzero(unseen & ((C[i] != 0) | links[i]))
        unseen[reached] = False
        found.extend(reached.tolist())
    return sorted(found)
