"""Open nodes of any kind as a few flat arrays, for checkpoints and for workers.

Each field of a node's dataclass becomes a column, as its annotation says. ``docs/long-runs.md``
gives the layout. Classes and types are thus chosen by the code, and never by a file.
"""

import math
from collections.abc import Sequence
from dataclasses import MISSING, fields, is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

import numpy as np
from numpy.typing import NDArray

from fixbound.model.interface import Part
from fixbound.node.node import Node, compacted
from fixbound.node.process import root

Packed = dict[str, NDArray[Any]]

_SCALARS: dict[type, Any] = {bool: np.bool_, int: np.int64, float: np.float64}


def pack(nodes: Sequence[Node]) -> Packed:
    """Make them compact, and store an object once however many nodes share it."""
    nodes = compacted(nodes)
    classes = list(dict.fromkeys(map(type, nodes)))
    packed: Packed = {"classes": np.array([each.__name__ for each in classes], str)}
    _put(packed, "order", int, [classes.index(type(node)) for node in nodes])
    for each in classes:
        _put_fields(packed, each.__name__, each, [node for node in nodes if type(node) is each])
    return packed


def unpack(packed: Packed, parts: Sequence[Part]) -> list[Node]:
    """The nodes, with arrays of their own. Columns that do not fit raise ``ValueError``."""
    for index in {part.kind: index for index, part in enumerate(parts)}.values():
        root(index, parts[index])  # which imports that kind's nodes
    known, names = _subclasses(Node), _column(packed, "classes", "U").tolist()
    order = _get(packed, "order", int, len(_column(packed, "order", "iu")))
    if not (set(names) <= known.keys() and set(order) <= set(range(len(names)))):
        raise ValueError("a node is of no known kind")
    groups = [
        iter(_get_fields(packed, name, known[name], order.count(k))) for k, name in enumerate(names)
    ]
    return [next(groups[k]) for k in order]


def _put(packed: Packed, name: str, hint: Any, values: list[Any]) -> None:
    if (inner := _optional(hint)) is not None:
        _put(packed, f"{name}.given", bool, [value is not None for value in values])
        _put(packed, name, inner, [value for value in values if value is not None])
    elif hint in _SCALARS:
        packed[name] = _narrow(np.array(values, _SCALARS[hint]))
    elif is_dataclass(hint):
        numbers: dict[int, int] = {}
        _put(packed, name, int, [numbers.setdefault(id(value), len(numbers)) for value in values])
        _put_fields(packed, name, hint, list({id(value): value for value in values}.values()))
    elif hint is bytes:
        _put(packed, f"{name}.lengths", int, list(map(len, values)))
        packed[name] = np.frombuffer(b"".join(values), np.uint8)
    elif get_origin(hint) is tuple:
        _put(packed, f"{name}.lengths", int, list(map(len, values)))
        _put(packed, f"{name}.items", get_args(hint)[0], [x for value in values for x in value])
    else:
        _put(packed, f"{name}.shapes", tuple[int, ...], [value.shape for value in values])
        packed[name] = _narrow(np.concatenate([np.empty(0, _dtype(hint)), *values], axis=None))


def _get(packed: Packed, name: str, hint: Any, count: int) -> list[Any]:
    if (inner := _optional(hint)) is not None:
        given = _get(packed, f"{name}.given", bool, count)
        values = iter(_get(packed, name, inner, sum(given)))
        return [next(values) if present else None for present in given]
    if hint in _SCALARS:
        return list(_numbers(packed, name, _SCALARS[hint], count).astype(_SCALARS[hint]).tolist())
    if is_dataclass(hint):
        numbers = _get(packed, name, int, count)
        if set(numbers) != set(range(distinct := len(set(numbers)))):
            raise ValueError(f"{name} is out of range")
        objects = _get_fields(packed, name, hint, distinct)
        return [objects[number] for number in numbers]
    if hint is bytes:
        lengths = _get(packed, f"{name}.lengths", int, count)
        data = _numbers(packed, name, np.uint8, sum(lengths)).astype(np.uint8)
        return _split(name, data.tobytes(), lengths)
    if get_origin(hint) is tuple:
        lengths = _get(packed, f"{name}.lengths", int, count)
        items = _get(packed, f"{name}.items", get_args(hint)[0], sum(lengths))
        return _split(name, tuple(items), lengths)
    shapes, dtype = _get(packed, f"{name}.shapes", tuple[int, ...], count), _dtype(hint)
    sizes = list(map(math.prod, shapes))
    pieces = _split(name, _numbers(packed, name, dtype, sum(sizes)), sizes)
    return [piece.astype(dtype).reshape(shape) for piece, shape in zip(pieces, shapes, strict=True)]


def _put_fields(packed: Packed, prefix: str, owner: Any, objects: list[Any]) -> None:
    for name, hint, _ in _fields(owner) if objects else ():
        _put(packed, f"{prefix}.{name}", hint, [getattr(each, name) for each in objects])


def _get_fields(packed: Packed, prefix: str, owner: Any, count: int) -> list[Any]:
    """A field that is younger than the file takes its default."""
    stored = {key[len(prefix) + 1 :].partition(".")[0] for key in packed if key.startswith(prefix)}
    columns = {
        name: _get(packed, f"{prefix}.{name}", hint, count)
        for name, hint, required in _fields(owner)
        if count and (required or name in stored)
    }
    return [owner(**{name: column[k] for name, column in columns.items()}) for k in range(count)]


@cache
def _fields(owner: Any) -> list[tuple[str, Any, bool]]:
    """The name and type of each, and whether it lacks a default."""
    hints = get_type_hints(owner)
    return [
        (field.name, hints[field.name], field.default is field.default_factory is MISSING)
        for field in fields(owner)
    ]


def _optional(hint: Any) -> Any:
    """``T`` for ``T | None``."""
    if get_origin(hint) not in (Union, UnionType):
        return None
    (inner,) = set(get_args(hint)) - {NoneType}
    return inner


def _dtype(hint: Any) -> Any:
    """``T`` for ``NDArray[T]``, however NumPy spells that."""
    inner = get_args(hint)[-1]
    return get_args(inner)[0] if get_origin(inner) is np.dtype else inner


def _subclasses(base: Any) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for each in base.__subclasses__():
        found |= {each.__name__: each} | _subclasses(each)
    return found


def _narrow(array: NDArray[Any]) -> NDArray[Any]:
    if array.dtype.kind not in "iu":
        return array
    least, most = int(array.min(initial=0)), int(array.max(initial=0))
    narrowest = np.min_scalar_type(min(least, -most - 1) if least else most)
    return array.astype(narrowest, copy=False)


def _column(packed: Packed, name: str, kinds: str) -> NDArray[Any]:
    array = packed.get(name)
    if array is None or array.ndim != 1 or array.dtype.kind not in kinds:
        raise ValueError(f"{name} is missing, or has the wrong type or shape")
    return array


def _numbers(packed: Packed, name: str, dtype: Any, count: int) -> NDArray[Any]:
    """A column of this length, whose values this type can hold."""
    kind = np.dtype(dtype).kind
    array = _column(packed, name, "iu" if kind in "iu" else kind)
    if len(array) != count:
        raise ValueError(f"{name} has the wrong length")
    least, most = array.min(initial=0), array.max(initial=0)
    if kind in "iu" and not np.iinfo(dtype).min <= int(least) <= int(most) <= np.iinfo(dtype).max:
        raise ValueError(f"{name} is out of range")
    if np.isnan(least):
        raise ValueError(f"{name} is not a number")
    return array


def _split(name: str, whole: Any, lengths: list[int]) -> list[Any]:
    if min(lengths, default=0) < 0:
        raise ValueError(f"{name} has a negative length")
    end = 0
    return [whole[end : (end := end + length)] for length in lengths]
