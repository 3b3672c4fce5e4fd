"""Puts labelled input in order: pandas frames and series, dicts, and NetworkX graphs.

They are known by their attributes, so that neither library is imported.
"""

from collections.abc import Hashable, Iterable, Mapping
from itertools import chain
from numbers import Integral
from typing import Any

import numpy as np

from fixbound.errors import InputError
from fixbound.inputs.validation import (
    Names,
    check_size,
    distinct,
    flag,
    place,
    scalar,
    square,
    vector,
)
from fixbound.system.arrays import Floats


def is_graph(value: Any) -> bool:
    """Whether this is a NetworkX graph."""
    return hasattr(value, "is_multigraph")


def is_dict(value: Any) -> bool:
    """Whether this is a mapping other than SciPy's DOK matrix."""
    return isinstance(value, Mapping) and not hasattr(value, "toarray")


def is_pandas(value: Any, ndim: int) -> bool:
    """Whether this is a pandas series (``ndim`` 1) or frame (2)."""
    return hasattr(value, "iloc") and value.ndim == ndim


def quadratic(
    argument: str, value: Any, names: Iterable[Hashable] | None, linear: Any = None
) -> tuple[Floats, Names]:
    """A matrix and its variables, in the order of ``names`` if those are given.

    A graph gives one entry for each edge. The ``linear`` terms add variables to a dict, and as a
    series they name those of a bare matrix.
    """
    order = None if names is None else distinct("names", names)
    if is_graph(value):
        if value.is_directed():
            raise InputError(f"{argument} is a directed graph; pass an undirected one")
        order = tuple(value) if order is None else order
        _positions(argument, value, order)
        return _assemble(argument, value.edges(data="weight", default=1), order), order
    if is_dict(value):
        order = _dict_labels(argument, value, linear) if order is None else order
        _positions(argument, _ends(argument, value), order)
        return _assemble(argument, ((u, v, w) for (u, v), w in value.items()), order), order
    if is_pandas(value, 2):
        return _frame(argument, value, order)
    if order is None and is_pandas(linear, 1) and set(linear.index) != set(range(len(linear))):
        order = distinct("the index of the linear terms", linear.index)
    return square(argument, value, order), order


def linear(argument: str, value: Any, matrix: Any, n: int, names: Names) -> Floats:
    """Linear terms. Beside a dict, which has no order of its own, a list has labels 0, 1, ..."""
    if value is None:
        return np.zeros(n)
    if is_dict(matrix) and _is_list(value):
        value = dict(enumerate(value))
    return vector(argument, in_order(argument, value, n, names, default=0), n, names)


def in_order(argument: str, value: Any, n: int, names: Names, default: float | None = None) -> Any:
    """A dict or series as a list by variable; anything else as it is.

    Only a dict may leave variables out, and only if there is a ``default``.
    """
    if is_pandas(value, 1):
        value, default = dict(zip(distinct(argument, value.index), value, strict=True)), None
    elif not isinstance(value, Mapping):
        return value
    order = range(n) if names is None else names
    _positions(argument, value, order)
    if default is None and len(value) < n:
        missing = next(label for label in order if label not in value)
        raise InputError(f"{argument} has no value for the variable {missing!r}")
    return [value.get(label, default) for label in order]


def chosen(value: Any, n: int, names: Names) -> Any:
    """``binary`` with labels replaced by positions. Integers are labels if any variable's is."""
    if isinstance(value, Mapping) or is_pandas(value, 1):
        flags = enumerate(in_order("binary", value, n, names, default=False))
        return np.array([flag(place("binary", [i], names), on) for i, on in flags], dtype=bool)
    if names is None or not (_is_list(value) or isinstance(value, set | frozenset)):
        return value
    if all(isinstance(item, bool | np.bool_) for item in value):
        return value
    if all(map(_is_integer, value)) and not any(map(_is_integer, names)):
        return value
    return _positions("binary", distinct("binary", value), names)


def _is_integer(label: Any) -> bool:
    return isinstance(label, Integral)


def _is_list(value: Any) -> bool:
    """Whether this is a flat sequence without labels of its own."""
    flat = getattr(value, "ndim", 0) == 1 and hasattr(value, "tolist")
    return isinstance(value, list | tuple | range) or (flat and not is_pandas(value, 1))


def _positions(argument: str, labels: Iterable[Hashable], names: Iterable[Hashable]) -> list[int]:
    position = {name: i for i, name in enumerate(names)}
    try:
        return [position[label] for label in labels]
    except KeyError as error:
        raise InputError(f"{argument} has the label {error}, which is no variable") from None


def _ends(argument: str, pairs: Iterable[Any]) -> Iterable[Hashable]:
    """Both labels of every key."""
    for key in pairs:
        if not (isinstance(key, tuple) and len(key) == 2):
            raise InputError(f"each key of {argument} must be a pair of labels, but one is {key!r}")
        yield from key


def _dict_labels(argument: str, pairs: Iterable[Any], linear: Any) -> tuple[Hashable, ...]:
    """Integers in rising order, so that ``x[i]`` is variable ``i``; other labels as they come."""
    singles: Iterable[Any] = (
        range(len(linear)) if _is_list(linear) else getattr(linear, "keys", tuple)()
    )
    labels: list[Any] = list(dict.fromkeys(chain(singles, _ends(argument, pairs))))
    return tuple(sorted(labels) if all(map(_is_integer, labels)) else labels)


def _assemble(
    argument: str, entries: Iterable[tuple[Hashable, Hashable, Any]], names: tuple[Hashable, ...]
) -> Floats:
    """The matrix in which repeated entries add up."""
    check_size(argument, len(names))
    position = {name: i for i, name in enumerate(names)}
    matrix = np.zeros((len(names), len(names)))
    for u, v, weight in entries:
        index = position[u], position[v]
        matrix[index] += scalar(place(argument, index, names), weight)
    return matrix


def _frame(argument: str, frame: Any, names: Names) -> tuple[Floats, Names]:
    """Aligns columns with rows. An axis with the default labels 0, 1, ... takes the other's."""
    rows = distinct(f"the rows of {argument}", frame.index)
    columns = distinct(f"the columns of {argument}", frame.columns)
    if len(rows) != len(columns):
        raise InputError(f"{argument} must be a square matrix, but has shape {frame.shape}")
    if set(rows).isdisjoint(columns):
        unlabelled = tuple(range(len(rows)))
        if rows == unlabelled:
            rows = columns
        elif columns == unlabelled:
            columns = rows
    if strays := set(columns).difference(rows):
        stray = next(label for label in columns if label in strays)
        raise InputError(f"{argument} has a column {stray!r} but no such row")
    names = rows if names is None else names
    if len(names) != len(rows):
        raise InputError(f"there are {len(names)} names, but {argument} has {len(rows)} rows")
    down, across = (np.argsort(_positions(argument, axis, names)) for axis in (rows, columns))
    return square(argument, frame.to_numpy()[np.ix_(down, across)], names), names
