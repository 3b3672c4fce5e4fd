"""Turns what ``scipy.optimize.milp`` takes as constraints, and labelled rows, into `Rows`."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fixbound.errors import InputError
from fixbound.inputs import labels, matrices, validation
from fixbound.inputs.matrices import Indices
from fixbound.inputs.rows import Rows
from fixbound.inputs.validation import LARGEST, Names, place
from fixbound.system.arrays import Floats
from fixbound.system.csr import Csr

#: The rows, columns and unchecked values of some entries, and the number of rows.
Entries = tuple[Indices, Indices, NDArray[Any], int]

FORMS = "a LinearConstraint or a tuple (A, lower, upper)"


def parse(given: Any, n: int, names: Names) -> Rows:
    """The rows of one constraint or of several, in their order."""
    if given is None:
        return Rows.empty(n)
    if not _is_object(given):
        if not isinstance(given, Iterable) or isinstance(given, str | Mapping) or _is_array(given):
            raise InputError(
                f"constraints must be {FORMS}, or a list of those, not a {type(given).__name__}"
            )
        given = list(given)
        if len(given) != 3 or any(map(_is_object, given)) or _is_tuple(given[1]):
            blocks = [_block(f"constraints[{k}]", item, n, names) for k, item in enumerate(given)]
            return _stacked(blocks) if blocks else Rows.empty(n)
    return _block("constraints", given, n, names)


def check_range(rows: Rows, reach: Floats) -> None:
    """Refuses a row whose sum could overflow where ``|x| <= reach``."""
    with np.errstate(over="ignore"):
        sums = rows.matrix.sums(np.abs(rows.matrix.values) * reach[rows.matrix.columns])
    if sums.max(initial=0) > LARGEST:
        raise InputError(
            f"{rows.name(int(sums.argmax()))} of the constraints could overflow; scale it down"
        )


def _is_object(value: Any) -> bool:
    """Whether this is a `Rows` or a ``LinearConstraint``, whose module is slow to import."""
    return isinstance(value, Rows) or (hasattr(value, "keep_feasible") and hasattr(value, "A"))


def _is_array(value: Any) -> bool:
    return getattr(value, "ndim", 0) > 0 or isinstance(value, Csr)


def _is_tuple(value: Any) -> bool:
    """Whether this is ``(A, ...)``, as opposed to one side of some rows."""
    if not (isinstance(value, list | tuple) and value):
        return False
    return isinstance(value[0], list | tuple | range | Mapping) or _is_array(value[0])


def _block(argument: str, given: Any, n: int, names: Names) -> Rows:
    """The rows of one constraint."""
    A, lower, upper, row_names = _parts(argument, given)
    down, across, values, m = _entries(argument, A, n, names)
    validation.check_rows(argument, m)
    if row_names is not None and len(row_names) != m:
        raise InputError(f"{argument} has {m} rows, but {len(row_names)} names for them")

    def row(i: int) -> str:
        return f"row {i if row_names is None else repr(row_names[i])} of {argument}"

    numbers = validation.floats(
        argument,
        values,
        lambda k: f"the coefficient of {place('x', [across[k]], names)} in {row(int(down[k]))}",
    )
    low = _side("lower", lower, argument, m, row_names, row)
    high = _side("upper", upper, argument, m, row_names, row)
    if (crossed := low > high).any():
        i = int(crossed.argmax())
        raise InputError(f"the sides of {row(i)} cross: lower is {low[i]} and upper is {high[i]}")
    return Rows(Csr.from_entries(down, across, numbers, (m, n)), low, high, row_names)


def _parts(argument: str, given: Any) -> tuple[Any, Any, Any, Names]:
    """The matrix, both sides and the names of the rows."""
    if isinstance(given, Rows):
        row_names = None if given.names is None else tuple(given.names)
        return given.matrix, given.lower, given.upper, row_names
    if _is_object(given):
        return given.A, given.lb, given.ub, None
    if not (_is_tuple(given) and len(given) <= 3):
        raise InputError(f"{argument} must be {FORMS}, not {given!r:.40}")
    A, lower, upper = (list(given) + 2 * [None])[:3]
    if labels.is_pandas(A, 2):
        return A, lower, upper, tuple(A.index)
    named = labels.is_pandas(A, 1) and A.name is not None
    return A, lower, upper, (A.name,) if named else None


def _entries(argument: str, A: Any, n: int, names: Names) -> Entries:
    """A labelled row may leave variables out."""
    variables = range(n) if names is None else names
    if _is_labelled(A):
        A = [A]
    if isinstance(A, list | tuple) and A and all(map(_is_labelled, A)):
        keys = [key for row in A for key in validation.distinct(argument, row.keys())]
        down = np.repeat(np.arange(len(A)), [len(row) for row in A])
        values = validation.listed([value for row in A for _, value in row.items()])
        return down, labels.positions(argument, keys, variables), values, len(A)
    columns: Indices = np.arange(n)
    if labels.is_pandas(A, 2):
        keys = list(validation.distinct(f"the columns of {argument}", A.columns))
        if keys != list(range(n)) or set(keys) == set(variables):
            columns = labels.positions(argument, keys, variables)
        A = A.to_numpy()
    if matrices.is_sparse(A):
        A = A.reshape((1, -1)) if len(matrices.shape_of(A)) == 1 else A
        shape = matrices.shape_of(A)
    else:
        _check_lengths(argument, A, n)
        A = np.atleast_2d(validation.array(argument, A))
        shape = A.shape
    if len(shape) != 2:
        raise InputError(f"the matrix of {argument} must have two axes, but has shape {shape}")
    if shape[1] != len(columns):
        raise InputError(_wrong_length(argument, 0, shape[1], n))
    if matrices.is_sparse(A):
        return *matrices.nonzeros(A), shape[0]
    down, across = np.nonzero(A if A.dtype.kind in "biuf" else np.ones(shape))
    return down, columns[across], A[down, across], shape[0]


def _is_labelled(row: Any) -> bool:
    return labels.is_dict(row) or labels.is_pandas(row, 1)


def _check_lengths(argument: str, A: Any, n: int) -> None:
    """Names the row that makes a list of lists ragged."""
    if isinstance(A, list | tuple):
        for i, row in enumerate(A):
            if labels.is_list(row) and len(row) != n:
                raise InputError(_wrong_length(argument, i, len(row), n))


def _wrong_length(argument: str, i: int, length: int, n: int) -> str:
    return f"row {i} of {argument} has {length} coefficients, but there are {n} variables"


def _side(
    side: str, value: Any, argument: str, m: int, row_names: Names, row: Callable[[int], str]
) -> Floats:
    """One number for each row. A row that has None, or that a dict leaves out, has no such side."""
    absent = -np.inf if side == "lower" else np.inf
    whole = f"the {side} side of {argument}"
    if value is None:
        return np.full(m, absent)
    if row_names is not None or isinstance(value, Mapping):
        value = labels.in_order(whole, value, m, row_names, default=absent, kind="row")
    if isinstance(value, list | tuple):
        value = [absent if item is None else item for item in value]
    array = validation.array(whole, value)
    if array.shape not in ((), (1,), (m,), (m, 1)):
        raise InputError(f"{whole} must have shape ({m},), but has shape {array.shape}")
    array = np.broadcast_to(array.ravel(), m)
    return validation.floats(whole, array, lambda i: f"the {side} side of {row(i[0])}", absent)


def _stacked(blocks: list[Rows]) -> Rows:
    """Beside named rows, the others are called by their position."""
    lengths = np.concatenate([[0], *(block.matrix.lengths for block in blocks)])
    matrix = Csr(
        np.cumsum(lengths, dtype=np.int64),
        np.concatenate([block.matrix.columns for block in blocks]),
        np.concatenate([block.matrix.values for block in blocks]),
        blocks[0].matrix.width,
    )
    names: list[Hashable] = []
    for block in blocks:
        names.extend(block.names or range(len(names), len(names) + len(block)))
    return Rows(
        matrix,
        np.concatenate([block.lower for block in blocks]),
        np.concatenate([block.upper for block in blocks]),
        tuple(names) if any(block.names for block in blocks) else None,
    )
