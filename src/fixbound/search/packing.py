"""Open nodes as a few flat arrays, for checkpoints and for workers.

``docs/long-runs.md`` gives the layout, which a version of the checkpoint format never changes.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fixbound.bounds.relaxation import WarmStart
from fixbound.node.dense.node import DenseNode
from fixbound.node.node import Node
from fixbound.settings import LARGEST_CUT

Packed = dict[str, NDArray[Any]]

#: The arrays of whole numbers, each stored in the narrowest unsigned type, and those of reals.
WHOLE = ("nodes", "paths", "images", "kinds", "warms", "cut_sizes", "cut_vertices")
REAL = {"bounds": "<f8", "rows": "<f8", "factors": "<f4", "multipliers": "<f4"}


def pack(nodes: Sequence[Node]) -> Packed:
    """Lose nothing, and store a warm start once however many nodes share it."""
    pieces: dict[str, list[Any]] = {name: [] for name in (*WHOLE, *REAL)}
    numbers: dict[WarmStart, int] = {}
    for node in nodes:
        assert isinstance(node, DenseNode)
        if node.warm is not None and node.warm not in numbers:
            numbers[node.warm] = len(numbers) + 1
            _pack_warm(node.warm, pieces)
        warm = 0 if node.warm is None else numbers[node.warm]
        carry = node.warm_image if warm and node.warm_image is not None else node.image[:0]
        lengths = len(node.path), len(node.image), len(carry), len(node.kinds), len(node.rows)
        pieces["nodes"].append((node.part, node.level, node.visits, warm, *lengths))
        pieces["bounds"].append((node.bound, node.estimate))
        pieces["paths"].append(np.frombuffer(node.path, np.uint8))
        pieces["images"] += node.image, carry
        pieces["kinds"].append(node.kinds)
        pieces["rows"].append(node.rows)
    packed = {name: _narrow(_join(pieces[name])) for name in WHOLE}
    return packed | {name: _join(pieces[name]).astype(REAL[name], copy=False) for name in REAL}


def _pack_warm(warm: WarmStart, pieces: dict[str, list[Any]]) -> None:
    used = warm.cuts >= 0
    pieces["warms"].append((*warm.factor.shape, len(warm.cuts)))
    pieces["factors"].append(warm.factor)
    pieces["cut_sizes"].append(np.einsum("ij->i", used.view(np.uint8)))
    pieces["cut_vertices"].append(_narrow(warm.cuts[used]))
    pieces["multipliers"].append(warm.lam)


def _join(pieces: Iterable[Any]) -> NDArray[Any]:
    return np.concatenate([np.empty(0, np.uint8), *pieces], axis=None)


def _narrow(numbers: NDArray[Any]) -> NDArray[Any]:
    return numbers.astype(np.min_scalar_type(numbers.max(initial=0)), copy=False)


def unpack(packed: Packed) -> list[Node]:
    """The nodes, with arrays of their own. Lengths that do not add up raise ``ValueError``."""
    tape = _Tape(packed)
    warms = [None, *(_unpack_warm(tape, *row) for row in tape.table("warms", 3))]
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

    def __init__(self, packed: Packed) -> None:
        self._unread = {name: packed[name] for name in (*WHOLE, *REAL)}

    def read(self, name: str, count: int, dtype: type[np.generic]) -> NDArray[Any]:
        array = self._unread[name]
        if count > len(array):
            raise ValueError(f"{name} is too short")
        self._unread[name] = array[count:]
        return array[:count].astype(dtype)

    def table(self, name: str, width: int) -> list[list[int]]:
        numbers = self.read(name, len(self._unread[name]), np.uint64)
        rows: list[list[int]] = numbers.reshape(-1, width).tolist()
        return rows

    def require_end(self) -> None:
        for name, rest in self._unread.items():
            if len(rest):
                raise ValueError(f"{name} is too long")


def _unpack_warm(tape: _Tape, size: int, width: int, count: int) -> WarmStart:
    factor = tape.read("factors", size * width, np.float32).reshape(size, width)
    used = np.arange(LARGEST_CUT, dtype=np.uint8) < tape.read("cut_sizes", count, np.uint8)[:, None]
    cuts = np.full(used.shape, -1, np.int32)
    cuts[used] = tape.read("cut_vertices", int(np.count_nonzero(used)), np.int32)
    return WarmStart(factor, cuts, tape.read("multipliers", count, np.float32))
