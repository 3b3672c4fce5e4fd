"""Square matrices, which stay sparse if they are large and come so.

While a problem is built, a matrix is a NumPy array or one of SciPy's sparse arrays, as the two
share their operators. Only a large one is ever sparse, so small problems do not import SciPy's.
"""

from typing import TYPE_CHECKING, Any, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

from fixbound.errors import InputError
from fixbound.inputs import validation, whole
from fixbound.inputs.validation import LARGEST, MOST_VARIABLES, Names, place
from fixbound.system.arrays import Floats
from fixbound.system.csr import Csr

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Matrix: TypeAlias = "Floats | csr_array[np.float64]"
Indices = NDArray[np.integer[Any]]

#: Up to this size a matrix is stored dense: 8 MB at most, against the overhead of sparse code.
ALWAYS_DENSE = 1000
#: From this share of nonzeros, building a sparse matrix takes more memory than a dense one.
DENSE_SHARE = 0.25
DEGREES = "the weights at each vertex"


def stays_sparse(n: int, entries: int) -> bool:
    """Whether sparse input with so many variables and entries is stored sparse."""
    return n > MOST_VARIABLES or (n > ALWAYS_DENSE and entries < DENSE_SHARE * n * n)


def is_sparse(value: Any) -> bool:
    """Whether this is a `Csr` or one of SciPy's sparse matrices."""
    return isinstance(value, Csr) or hasattr(value, "tocoo")


def shape_of(value: Any) -> tuple[int, ...]:
    """The shape of a sparse matrix."""
    return (len(value), value.width) if isinstance(value, Csr) else tuple(value.shape)


def nonzeros(value: Any) -> tuple[Indices, Indices, NDArray[Any]]:
    """The rows, columns and unchecked values of a sparse matrix with two axes."""
    if isinstance(value, Csr):
        return value.rows, value.columns, value.values
    entries = value.tocoo()
    return entries.row, entries.col, entries.data


def square(argument: str, value: Any, names: Names) -> Matrix:
    """A square matrix, from anything that NumPy reads or from a sparse one."""
    if sparse := is_sparse(value):
        shape = shape_of(value)
    else:
        array = validation.array(argument, value)
        array = array.reshape(0, 0) if array.shape == (0,) else array
        shape = array.shape
    if len(shape) != 2 or shape[0] != shape[1]:
        found = f"shape {shape}" if shape else f"type {type(value).__name__}"
        raise InputError(f"{argument} must be a square matrix, but has {found}")
    n = shape[0]
    if names is not None and len(names) != n:
        raise InputError(f"there are {len(names)} names, but {argument} has {n} rows")
    validation.check_size(argument, n, sparse=sparse)
    if sparse:
        return assemble(argument, *nonzeros(value), n, names)
    return validation.floats(argument, array, lambda index: place(argument, index, names))


def assemble(
    argument: str, rows: Indices, columns: Indices, values: NDArray[Any], n: int, names: Names
) -> Matrix:
    """The matrix in which repeated entries add up."""
    numbers = validation.floats(
        argument, values, lambda k: place(argument, (rows[k], columns[k]), names)
    )
    cells = rows.astype(np.intp) * n + columns
    whole.check_sums(f"repeated entries of {argument}", numbers, cells)
    if not stays_sparse(n, len(numbers)):
        matrix = np.zeros(n * n)
        np.add.at(matrix, cells, numbers)
        return matrix.reshape(n, n)
    from scipy.sparse import csr_array

    validation.check_size(argument, n, sparse=True)
    return csr_array((numbers, (rows, columns)), shape=(n, n))


def with_transpose(argument: str, matrix: Any) -> Matrix:
    """``matrix + matrix'``."""
    if _may_round(matrix, 2):
        rows, columns, values = _entries(matrix)
        pairs = np.minimum(rows, columns) * np.int64(matrix.shape[0]) + np.maximum(rows, columns)
        whole.check_sums(f"{argument}[i, j] and {argument}[j, i]", values, pairs)
    result: Matrix = matrix + matrix.T
    return result


def degrees(weights: Any) -> Floats:
    """The sum of each row."""
    sums: Floats = weights.sum(axis=1)
    if _may_round(weights, len(sums)):
        rows, _, values = _entries(weights)
        whole.check_sums(DEGREES, values, rows, sums)
    return sums


def symmetrised(matrix: Any) -> Matrix:
    """``(matrix + matrix') / 2``. A symmetric matrix loses no bit."""
    result: Any = matrix
    if _any(matrix != matrix.T):
        result = with_transpose("Q", matrix) / 2
    return cast(Matrix, result)


def adjacency(edges: Any) -> Matrix:
    """The symmetric matrix of a graph in which each edge, and each loop, stands once."""
    result: Matrix = edges + _above(edges).T + _above(edges.T)
    return result


def edge_weights(W: Matrix, names: Names, *, once: bool | None) -> Matrix:
    """The symmetric weights without loops.

    If ``once`` is true, every entry is an edge. If it is None, that is so unless some pair stands
    both ways round. Otherwise ``W`` must be symmetric or triangular.
    """
    above, below = _above(W), _above(W.T)
    if once is None:
        once = not _any((above != 0) * (below != 0))
    if once:
        above = _above(with_transpose("W", W))
    elif not _any(above != 0):
        above = below
    elif _any(below != 0) and _any(differs := above != below):
        i, j = min(zip(*differs.nonzero(), strict=True))
        raise InputError(
            f"W must be symmetric, or triangular with each edge once, but "
            f"{place('W', (i, j), names)} is {W[i, j]} and {place('W', (j, i), names)} is {W[j, i]}"
        )
    result: Matrix = above + above.T
    return result


def check_range(Q: Any, c: Floats, reach: Floats, names: Names) -> None:
    """Refuses data whose objective could overflow where ``|x| <= reach``."""
    with np.errstate(over="ignore", invalid="ignore"):
        terms = (abs(Q) @ reach + np.abs(c)) * reach
        if terms.sum() <= LARGEST:
            return
    raise InputError(
        f"the objective could overflow: its terms in {place('x', [terms.argmax()], names)} "
        "are too large; scale down Q, c or the bounds"
    )


def compressed(matrix: "csr_array[np.float64]") -> Csr:
    """The form that a problem keeps. It takes over the arrays of ``matrix``."""
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    starts, columns = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32, copy=False)
    return Csr(starts, columns, matrix.data, matrix.shape[1])


def _may_round(matrix: Any, count: int) -> bool:
    """Whether a sum of so many whole entries could be inexact."""
    values = matrix if type(matrix) is np.ndarray else matrix.data
    return bool(count * float(np.abs(values).max(initial=0)) >= whole.EXACT)


def _entries(matrix: Any) -> tuple[Indices, Indices, Floats]:
    return nonzeros(Csr.from_dense(matrix) if type(matrix) is np.ndarray else matrix)


def _any(matrix: Any) -> bool:
    return bool(np.count_nonzero(matrix) if type(matrix) is np.ndarray else matrix.count_nonzero())


def _above(matrix: Any) -> Any:
    """The entries above the diagonal."""
    if isinstance(matrix, np.ndarray):
        return np.triu(matrix, 1)
    from scipy.sparse import triu

    return triu(matrix, 1, "csr")
