"""Puts labelled input in order: pandas frames and series, dicts, and graphs.

They are known by their attributes, so that no library is imported.
"""

from collections.abc import Hashable, Iterable, Mapping
from itertools import chain
from numbers import Integral
from typing import Any

import numpy as np

from fixbound.errors import InputError
from fixbound.inputs import graphs, ocean
from fixbound.inputs.matrices import Indices, Matrix, assemble, square
from fixbound.inputs.validation import Names, distinct, flag, listed, place, vector
from fixbound.system.arrays import Floats


def is_dict(value: Any) -> bool:
    """Whether this is a mapping other than SciPy's DOK matrix and NetworkX's edges."""
    return (
        hasattr(value, "keys")
        and isinstance(value, Mapping)
        and not (hasattr(value, "toarray") or graphs.is_graph(value))
    )


def is_pandas(value: Any, ndim: int) -> bool:
    """Whether this is a pandas series (``ndim`` 1) or frame (2)."""
    return hasattr(value, "iloc") and value.ndim == ndim


def quadratic(
    argument: str, value: Any, names: Iterable[Hashable] | None, linear: Any = None
) -> tuple[Matrix, Names]:
    """A matrix and its variables, in the order of ``names`` if those are given.

    A graph gives one entry for each edge. The ``linear`` terms add variables to a dict, and as a
    series they name those of a bare matrix.
    """
    order = None if names is None else distinct("names", names)
    if type(value) is np.ndarray and (order is not None or not is_pandas(linear, 1)):
        return square(argument, value, order), order
    if graphs.is_graph(value):
        graph = graphs.edges(argument, value)
        if order is None:
            order = _dict_labels(argument, graph.ends, None) if graph.nodes is None else graph.nodes
        elif graph.nodes is not None:
            positions(argument, graph.nodes, order)
        return _assemble(argument, graph.ends, graph.weights, order), order
    if is_dict(value):
        ends = _ends(argument, value)
        order = _dict_labels(argument, ends, linear) if order is None else order
        return _assemble(argument, ends, list(value.values()), order), order
    if is_pandas(value, 2):
        return _frame(argument, value, order)
    if ocean.is_model(value):
        raise InputError(f"{argument} is a dimod model; pass it to fixbound.solve")
    if order is None and is_pandas(linear, 1) and set(linear.index) != set(range(len(linear))):
        order = distinct("the index of the linear terms", linear.index)
    return square(argument, value, order), order


def linear(argument: str, value: Any, matrix: Any, n: int, names: Names) -> Floats:
    """Linear terms. Beside a dict, which has no order of its own, a list has labels 0, 1, ..."""
    if value is None:
        return np.zeros(n)
    if is_dict(matrix) and is_list(value):
        value = dict(enumerate(value))
    return vector(argument, in_order(argument, value, n, names, default=0), n, names)


def in_order(
    argument: str,
    value: Any,
    n: int,
    names: Names,
    default: float | None = None,
    kind: str = "variable",
) -> Any:
    """A dict or series as a list by variable; anything else as it is.

    Only a dict may leave variables out, and only if there is a ``default``.
    """
    if isinstance(value, (int, float, np.ndarray)):
        return value
    if is_pandas(value, 2) and 1 in value.shape:
        value = value.iloc[:, 0] if value.shape[1] == 1 else value.iloc[0]
    if is_pandas(value, 1):
        value, default = dict(zip(distinct(argument, value.index), value, strict=True)), None
    elif not is_dict(value):
        return value
    order = range(n) if names is None else names
    positions(argument, value, order, kind)
    if default is None and len(value) < len(set(order)):
        missing = next(label for label in order if label not in value)
        raise InputError(f"{argument} has no value for the {kind} {missing!r}")
    return [value.get(label, default) for label in order]


def chosen(argument: str, value: Any, n: int, names: Names) -> Any:
    """Some variables, with positions for labels. Integers are labels if any variable's is."""
    if isinstance(value, Mapping) or is_pandas(value, 1):
        flags = enumerate(in_order(argument, value, n, names, default=False))
        return np.array([flag(place(argument, [i], names), on) for i, on in flags], dtype=bool)
    if names is None or not (is_list(value) or isinstance(value, set | frozenset)):
        return value
    if getattr(value, "dtype", None) == np.bool_ or all(
        isinstance(item, bool | np.bool_) for item in value
    ):
        return value
    if all(map(_is_integer, value)) and not any(map(_is_integer, names)):
        return value
    return positions(argument, distinct(argument, value), names)


def _is_integer(label: Any) -> bool:
    return isinstance(label, Integral)


def is_list(value: Any) -> bool:
    """Whether this is a flat sequence without labels of its own."""
    flat = getattr(value, "ndim", 0) == 1 and hasattr(value, "tolist")
    return isinstance(value, list | tuple | range) or (flat and not is_pandas(value, 1))


def positions(
    argument: str, labels: Iterable[Hashable], names: Iterable[Hashable], kind: str = "variable"
) -> Indices:
    """Where each label stands among the names."""
    position = {name: i for i, name in enumerate(names)}
    try:
        return np.fromiter(map(position.__getitem__, labels), np.intp)
    except KeyError as error:
        raise InputError(f"{argument} has the label {error}, which is no {kind}") from None


def _ends(argument: str, pairs: Iterable[Any]) -> list[Hashable]:
    """Both labels of every key."""
    for key in pairs:
        if not (isinstance(key, tuple) and len(key) == 2):
            raise InputError(f"each key of {argument} must be a pair of labels, but one is {key!r}")
    return list(chain.from_iterable(pairs))


def _dict_labels(argument: str, ends: list[Hashable], linear: Any) -> tuple[Hashable, ...]:
    """Integers in rising order, so that ``x[i]`` is variable ``i``; other labels as they come."""
    singles: Iterable[Any] = (
        range(len(linear)) if is_list(linear) else getattr(linear, "keys", tuple)()
    )
    try:
        labels: list[Any] = list(dict.fromkeys(chain(singles, ends)))
    except TypeError:
        raise InputError(f"the labels in {argument} must be hashable") from None
    integers = all(issubclass(kind, Integral) for kind in set(map(type, labels)))
    return tuple(sorted(labels) if integers else labels)


def _assemble(
    argument: str, ends: list[Hashable], weights: list[Any], names: tuple[Hashable, ...]
) -> Matrix:
    """The matrix with each weight at the next two ``ends``."""
    places = positions(argument, ends, names)
    return assemble(argument, places[::2], places[1::2], listed(weights), len(names), names)


def _frame(argument: str, frame: Any, names: Names) -> tuple[Matrix, Names]:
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
    down, across = (np.argsort(positions(argument, axis, names)) for axis in (rows, columns))
    return square(argument, frame.to_numpy()[np.ix_(down, across)], names), names
