"""The checkpoints of release 0.1.0, which knew only dense box problems."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fixbound.bounds.relaxation import WarmStart
from fixbound.model.dense.model import DensePart
from fixbound.model.interface import Model
from fixbound.node.dense.node import DenseNode
from fixbound.node.node import Node
from fixbound.problem import Problem
from fixbound.proof.steps import Members
from fixbound.search.checkpoint.digest import digest
from fixbound.settings import LARGEST_CUT

#: The gap at which that release closed all but integer data by default.
DEFAULT_GAP = 1e-4

#: The flat arrays that hold the open nodes.
WHOLE = ("nodes", "paths", "images", "kinds", "warms", "cut_sizes", "cut_vertices")
REAL = ("bounds", "rows", "factors", "multipliers")
#: The kind of number and the axes of the members that only this version has.
MEMBERS = {
    **dict.fromkeys(WHOLE, ("u", 1)),
    **dict.fromkeys((*REAL, "matrix"), ("f", 1)),
    **dict.fromkeys(("constant", "error"), ("f", 0)),
    "exponent": ("i", 0),
    "reductions": ("i", 2),
    "parts": ("U", 1),
}


def belongs(members: Members, problem: Problem) -> bool:
    """Whether it is a checkpoint of this problem."""
    if (
        len(problem.rows)
        or (problem.integer > problem.binary).any()
        or len(members["x"]) != problem.n
    ):
        return False
    arrays = [problem.Q, problem.c, problem.lower, problem.upper, problem.binary]
    return str(members["problem"]) == digest([*arrays, [problem.offset, problem.maximize]])


def record_in(members: Members) -> Members:
    """The record of its dense model."""
    size = len(members["x"]) + 1
    if len(members["matrix"]) != size * (size + 1) // 2:
        raise ValueError("the matrix has the wrong size")
    matrix = np.zeros((size, size))
    matrix[np.tri(size, dtype=bool)] = members["matrix"]
    record = {name: members[name] for name in ("constant", "error", "exponent", "reductions")}
    return record | {"matrix": matrix + np.tril(matrix, -1).T, "factor": np.array(1.0)}


def point_sizes(members: Members, model: Model) -> list[int]:
    """The sizes of the parts, which must be those that were saved."""
    roots = [part.root for part in model.parts if isinstance(part, DensePart)]
    if [digest([root.C, root.kinds]) for root in roots] != members["parts"].tolist():
        raise ValueError("its steps of presolve do not lead to its parts")
    return [root.size for root in roots]


def nodes_in(members: Members) -> list[Node]:
    """The open nodes. Lengths that do not add up raise ``ValueError``."""
    tape = _Tape(members)
    warms = [None, *(_warm_start(tape, *row) for row in tape.table("warms", 3))]
    nodes: list[Node] = []
    for part, level, visits, warm, depth, whole, carried, size, rows in tape.table("nodes", 9):
        if warm >= len(warms):
            raise ValueError("a node's warm start is missing")
        bound, estimate = tape.read("bounds", 2, np.float64).tolist()
        node = DenseNode(
            part=part,
            path=tape.read("paths", depth, np.uint8).tobytes(),
            image=tape.read("images", whole, np.int32),
            kinds=tape.read("kinds", size, np.int8),
            rows=tape.read("rows", rows * size, np.float64).reshape(rows, size),
            bound=bound,
            estimate=estimate,
            warm=warms[warm],
            warm_image=tape.read("images", carried, np.int32) if carried else None,
            level=level,
            visits=visits,
        )
        nodes.append(node)
    tape.require_end()
    return nodes


class _Tape:
    """Reads each array from front to back."""

    def __init__(self, members: Members) -> None:
        self._unread = {name: members[name] for name in (*WHOLE, *REAL)}

    def read(self, name: str, count: int, dtype: type[np.generic]) -> NDArray[Any]:
        array = self._unread[name]
        if count > len(array):
            raise ValueError(f"{name} is too short")
        self._unread[name] = array[count:]
        if not np.isfinite(array[:count]).all():
            raise ValueError(f"{name} is not finite")
        return array[:count].astype(dtype)

    def table(self, name: str, width: int) -> list[list[int]]:
        numbers = self.read(name, len(self._unread[name]), np.uint64)
        rows: list[list[int]] = numbers.reshape(-1, width).tolist()
        return rows

    def require_end(self) -> None:
        for name, rest in self._unread.items():
            if len(rest):
                raise ValueError(f"{name} is too long")


def _warm_start(tape: _Tape, size: int, width: int, count: int) -> WarmStart:
    factor = tape.read("factors", size * width, np.float32).reshape(size, width)
    sizes = tape.read("cut_sizes", count, np.int64)
    if ((sizes % 2 == 0) | (sizes > LARGEST_CUT)).any():
        raise ValueError("a cut has an impossible size")
    used = np.arange(LARGEST_CUT) < sizes[:, None]
    cuts = np.full(used.shape, -1, np.int32)
    cuts[used] = tape.read("cut_vertices", int(np.count_nonzero(used)), np.int32)
    multipliers = tape.read("multipliers", count, np.float32)
    if (multipliers < 0).any():
        raise ValueError("a multiplier is negative")
    return WarmStart(factor, cuts, multipliers)
