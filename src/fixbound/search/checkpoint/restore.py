"""From the members of a checkpoint back to a tree. The kernels check no index, so this does."""

import numpy as np

from fixbound.bounds.relaxation import WarmStart
from fixbound.model.dense import Model
from fixbound.node.node import Incumbent, Node
from fixbound.proof.steps import INTERIOR, TWO_VALUED
from fixbound.search import packing
from fixbound.search.checkpoint.archive import Members, stats_in
from fixbound.search.tree import Snapshot
from fixbound.settings import LARGEST_CUT
from fixbound.system.arrays import Ints

#: Rows of a factor have length 1. This much leaves room for any engine's inaccuracy.
LARGEST_ENTRY = 1e3


def snapshot_in(members: Members, model: Model) -> Snapshot:
    """The saved tree. Anything out of range raises ``ValueError``."""
    for name in packing.WHOLE:
        _require(members[name].max(initial=0) < 2**31, f"{name} is out of range")
    for name in (*packing.REAL, "stat_values", "gaps", "seconds"):
        _require(np.isfinite(members[name]).all(), f"{name} is not finite")
    for name in ("settled", "gaps"):
        _require(len(members[name]) == len(model.parts), f"{name} does not match the parts")
    _require((members["settled"] > -np.inf).all(), "a settled bound is not a number")
    _require(members["paths"].max(initial=0) <= 2, "a path names a fourth child")
    _require(members["kinds"].max(initial=0) <= INTERIOR, "a variable is of no known kind")
    sizes = members["cut_sizes"]
    _require(((sizes % 2 == 1) & (sizes <= LARGEST_CUT)).all(), "a cut has an impossible size")
    _require((members["multipliers"] >= 0).all(), "a multiplier is negative")

    nodes = packing.unpack(members)
    for node in nodes:
        _check_node(node, model)
    for warm in {node.warm for node in nodes if node.warm is not None}:
        _check_warm(warm)
    covered = np.isfinite(members["settled"])
    covered[[node.part for node in nodes]] = True
    _require(covered.all(), "a part is neither open nor settled")
    incumbents = _incumbents(members, model)
    return Snapshot(nodes, incumbents, members["settled"].tolist(), stats_in(members))


def _incumbents(members: Members, model: Model) -> list[Incumbent]:
    """Values are computed afresh, so that none can prune without a point to show for it."""
    roots, flat = [part.root for part in model.parts], members["points"].astype(np.float64)
    ends = np.cumsum([0, *(root.size for root in roots)])
    _require(len(flat) == ends[-1], "the incumbent does not match the parts")
    incumbents = []
    for root, y in zip(roots, np.split(flat, ends[1:]), strict=False):
        at_bounds = np.abs(y[root.kinds == TWO_VALUED]) == 1
        _require(y[0] == 1 and at_bounds.all() and (np.abs(y) <= 1).all(), "a point is infeasible")
        incumbents.append(Incumbent(float(y @ root.C @ y), y))
    return incumbents


def _check_node(node: Node, model: Model) -> None:
    _require(node.part < len(model.parts), "a node belongs to no part")
    size = len(node.kinds)
    _require(size and node.kinds[0] == TWO_VALUED, "a node lacks vertex 0")
    _check_image(node.image, model.parts[node.part].root.size, size)
    if node.warm_image is not None:
        _check_image(node.warm_image, 0 if node.warm is None else len(node.warm.factor), size)
    elif node.warm is not None:
        _require(len(node.warm.factor) == size, "a warm start does not match its node")


def _check_image(image: Ints, old: int, new: int) -> None:
    onto = np.array_equal(np.unique(image >> 1), np.arange(new))
    _require(len(image) == old and onto and image[0] == 0, "a node's variables are out of range")


def _check_warm(warm: WarmStart) -> None:
    size, width = warm.factor.shape
    _require(width > 1 and np.abs(warm.factor).max() < LARGEST_ENTRY, "a factor is out of range")
    vertices = np.sort(warm.cuts >> 1, axis=1)
    _require(vertices.max(initial=0) < size, "a cut's vertex is out of range")
    repeated = (vertices[:, 1:] == vertices[:, :-1]) & (vertices[:, 1:] >= 0)
    _require(not repeated.any(), "a cut repeats a vertex")


def _require(condition: object, complaint: str) -> None:
    if not condition:
        raise ValueError(complaint)
