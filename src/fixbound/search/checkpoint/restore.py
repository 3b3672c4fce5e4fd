"""From a checkpoint back to a model and a tree. The kernels check no index, so this does."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fixbound.errors import InputError
from fixbound.model.interface import Model
from fixbound.model.prepare import replay
from fixbound.node.node import Incumbent, Node
from fixbound.problem import Problem
from fixbound.proof.steps import Members
from fixbound.search import packing
from fixbound.search.checkpoint import archive, version_1
from fixbound.search.checkpoint.digest import problem_digest
from fixbound.search.tree import Snapshot
from fixbound.settings import Settings


@dataclass(frozen=True, eq=False)
class Saved:
    """A search as its last run left it."""

    model: Model
    snapshot: Snapshot
    #: Those that were asked for, but with `default_gap` if that applies.
    settings: Settings
    #: The gap that stands in for the default, since an older default has closed nodes; or 0.
    default_gap: float
    seconds: float
    #: The length of the proof so far, which is negative if none was kept, and its checksum.
    journal: tuple[int, int]


def load(path: Path, problem: Problem, settings: Settings) -> Saved:
    """The search in this file. If it cannot go on as asked, that is an ``InputError``."""
    members = archive.read(path)
    old = bool(members[archive.VERSION_KEY] == 1)
    if not (
        version_1.belongs(members, problem)
        if old
        else members["problem"] == problem_digest(problem)
    ):
        raise InputError(f"{path}: this checkpoint belongs to another problem")
    try:
        with np.errstate(all="ignore"):
            saved = _restore(members, problem, settings, old)
    except (ValueError, LookupError, TypeError, ArithmeticError) as error:
        raise archive.damaged(path, error) from error
    if gap := _too_coarse(members, saved.model):
        raise InputError(
            f"{path}: nodes were closed at a gap of {gap}, so it cannot prove a smaller one; "
            f"resume with gap={gap} or more, or start afresh"
        )
    return saved


def _restore(members: Members, problem: Problem, settings: Settings, old: bool) -> Saved:
    for name in ("stat_values", "gaps", "seconds"):
        _require(np.isfinite(members[name]).all(), f"{name} is not finite")
    _require((members["settled"] > -np.inf).all(), "a settled bound is not a number")
    kind = "dense" if old else str(members["kind"])
    record = version_1.record_in(members) if old else archive.section(members, archive.RECORD)
    model = replay(kind, problem, settings, record)
    for name in ("settled", "gaps"):
        _require(len(members[name]) == len(model.parts), f"{name} does not match the parts")

    default_gap = version_1.DEFAULT_GAP if old else float(members["default_gap"])
    if (
        settings.gap is None
        and 0 < _too_coarse(members, model) <= default_gap <= version_1.DEFAULT_GAP
    ):
        settings = replace(settings, gap=default_gap)
        model = replay(kind, problem, settings, record)
    elif old:
        default_gap = 0.0

    if old:
        nodes, sizes = version_1.nodes_in(members), version_1.point_sizes(members, model)
    else:
        nodes = packing.unpack(archive.section(members, archive.NODES), model.parts)
        sizes = members["point_sizes"].tolist()
    _check(nodes, members, model)
    incumbents = _incumbents(members, sizes, model)
    snapshot = Snapshot(nodes, incumbents, members["settled"].tolist(), archive.stats_in(members))
    journal = int(members["journal_length"]), int(members["journal_crc"])
    return Saved(model, snapshot, settings, default_gap, float(members["seconds"]), journal)


def _too_coarse(members: Members, model: Model) -> float:
    """The largest gap at which nodes were closed that the model would leave open, or 0."""
    wanted = [part.tolerance.gap for part in model.parts]
    coarse = (members["gaps"] > wanted) & (members["settled"] < math.inf)
    return float(members["gaps"].max(initial=0, where=coarse))


def _check(nodes: Sequence[Node], members: Members, model: Model) -> None:
    for node in nodes:
        _require(0 <= node.part < len(model.parts), "a node belongs to no part")
        _require(max(node.path, default=0) <= 2, "a path names a fourth child")
        _require(node.bound < math.inf and node.visits >= 0, "a node's bound is not finite")
        node.check(model.parts[node.part])
    covered = members["settled"] < np.inf
    covered[[node.part for node in nodes]] = True
    _require(covered.all(), "a part is neither open nor settled")


def _incumbents(members: Members, sizes: list[int], model: Model) -> list[Incumbent]:
    """Values are computed afresh, so that none can prune without a point to show for it."""
    flat = members["points"].astype(np.float64)
    fits = len(sizes) == len(model.parts) and sum(sizes) == len(flat)
    _require(fits, "the incumbent does not match the parts")
    incumbents = []
    for part, point in zip(model.parts, np.split(flat, np.cumsum(sizes, dtype=int)), strict=False):
        value = part.value(point) if len(point) else math.inf
        _require(value < math.inf or not len(point), "a point is infeasible")
        incumbents.append(Incumbent(value, point if len(point) else None))
    return incumbents


def _require(condition: object, complaint: str) -> None:
    if not condition:
        raise ValueError(complaint)
