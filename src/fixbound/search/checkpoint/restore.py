"""From the members of a checkpoint back to a tree. The kernels check no index, so this does."""

import math

import numpy as np

from fixbound.model.dense.model import DensePart
from fixbound.model.interface import Model
from fixbound.node.node import Incumbent
from fixbound.proof.steps import INTERIOR, Members
from fixbound.search import packing
from fixbound.search.checkpoint.archive import stats_in
from fixbound.search.tree import Snapshot
from fixbound.settings import LARGEST_CUT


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
        _require(node.part < len(model.parts), "a node belongs to no part")
        node.check(model.parts[node.part])
    covered = members["settled"] < np.inf
    covered[[node.part for node in nodes]] = True
    _require(covered.all(), "a part is neither open nor settled")
    incumbents = _incumbents(members, model)
    return Snapshot(nodes, incumbents, members["settled"].tolist(), stats_in(members))


def _incumbents(members: Members, model: Model) -> list[Incumbent]:
    """Values are computed afresh, so that none can prune without a point to show for it."""
    sizes = [part.root.size for part in model.parts if isinstance(part, DensePart)]  # in version 1
    flat, ends = (
        members["points"].astype(np.float64),
        np.cumsum(members.get("point_sizes", sizes), dtype=int),
    )
    _require(len(ends) == len(model.parts), "the incumbent does not match the parts")
    incumbents = []
    for part, point in zip(model.parts, np.split(flat, ends), strict=False):
        value = part.value(point) if len(point) else math.inf
        _require(value < math.inf or not len(point), "a point is infeasible")
        incumbents.append(Incumbent(value, point if len(point) else None))
    return incumbents


def _require(condition: object, complaint: str) -> None:
    if not condition:
        raise ValueError(complaint)
