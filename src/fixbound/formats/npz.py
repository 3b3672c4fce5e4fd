"""A whole problem as a NumPy archive, which is fixbound's own format. See docs/formats.md."""

import io
import json
from collections.abc import Hashable
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from fixbound.errors import InputError
from fixbound.formats.matrices import npy
from fixbound.formats.matrices.meaning import interpret
from fixbound.formats.model import Model
from fixbound.formats.parsing.archive import zip_archive
from fixbound.formats.parsing.source import Source, shown
from fixbound.inputs.rows import Rows
from fixbound.problem import Problem
from fixbound.system.csr import Csr

VERSION = 2
VERSION_KEY = "fixbound_problem"
PLAIN_KEYS = ("c", "lower", "upper", "binary", "offset", "maximize")
#: A sparse matrix is three arrays, such as ``A_rows``, ``A_columns`` and ``A_values``.
PARTS = ("rows", "columns", "values")
SPARSE_Q = {f"Q_{part}" for part in PARTS}
ROWS = {"row_lower", "row_upper", *(f"A_{part}" for part in PARTS)}
KEYS = {"Q", *PLAIN_KEYS, "integer", "names", *SPARSE_Q, *ROWS, "row_names"}
TEXT_KEYS = ("names", "row_names", "format")
SCIPY_KEYS = {"format", "shape", "data"}
MOST_ARRAYS = 32  #: trades room for later versions against the work that an archive can claim

Arrays = dict[str, NDArray[Any]]


def read(source: Source) -> Model:
    """Read a problem, or a bare matrix saved by ``numpy.savez`` or ``scipy.sparse.save_npz``."""
    arrays = _arrays(source)
    if arrays.keys() >= SCIPY_KEYS:
        return interpret(source, _scipy_matrix(source, arrays))
    if len(arrays) == 1 and VERSION_KEY not in arrays:
        return interpret(source, arrays.popitem()[1])
    if any(arrays[key].ndim for key in (VERSION_KEY, "offset", "maximize") if key in arrays):
        raise source.error(f"{VERSION_KEY}, offset and maximize must be scalars")
    version = arrays.pop(VERSION_KEY, np.array(VERSION)).item()
    if version not in range(1, VERSION + 1):
        raise source.error(f"the format's version is {version}; this release reads up to {VERSION}")
    if source.meaning:
        raise source.error("meaning= (--meaning) applies only to an archive of one matrix")
    _check_keys(source, set(arrays))
    Q: Any = arrays.get("Q")
    n = len(np.atleast_1d(arrays["c"] if Q is None else Q))
    source.admit(n)
    fields: dict[str, Any] = {
        key: a if a.ndim else a.item()
        for key, a in arrays.items()
        if key in (*PLAIN_KEYS, "integer")
    }
    return Model(
        "0.5 x'Qx + c'x + offset",
        _sparse(source, arrays, "Q", (n, n)) if Q is None else Q,
        names=_names(source, arrays, "names"),
        rows=_rows(source, arrays, n) if arrays.keys() >= ROWS else None,
        **fields,
    )


def write(problem: Problem, file: IO[bytes]) -> None:
    """Write every part of the problem, as version 1 if that holds them."""
    rows = problem.rows
    arrays = {key: getattr(problem, key) for key in PLAIN_KEYS}
    arrays |= _parts("Q", problem.entries) if problem.is_sparse else {"Q": problem.Q}
    if (problem.integer & ~problem.binary).any():
        arrays["integer"] = problem.integer
    if len(rows):
        arrays |= _parts("A", rows.matrix) | {"row_lower": rows.lower, "row_upper": rows.upper}
    plain = (
        arrays.keys() == {"Q", *PLAIN_KEYS} and np.isfinite([problem.lower, problem.upper]).all()
    )
    arrays[VERSION_KEY] = 1 if plain else VERSION
    for key, names in (("names", problem.names), ("row_names", rows.names or None)):
        if names is not None:
            arrays[key] = json.dumps(names, default=_plain_label)
    archive = io.BytesIO()  # zipfile seeks backwards, which a compressed file cannot
    np.savez_compressed(archive, **arrays)
    file.write(archive.getbuffer())


def _parts(name: str, matrix: Csr) -> Arrays:
    return {f"{name}_{part}": getattr(matrix, part) for part in PARTS}


def _plain_label(label: object) -> object:
    if isinstance(label, np.integer | np.floating | np.bool_):
        return label.item()
    raise InputError(f"the name {label!r} cannot be stored: use text, numbers, or tuples of them")


def _arrays(source: Source) -> Arrays:
    arrays = {}
    with zip_archive(source, "an .npz archive") as archive:
        if len(archive.namelist()) > MOST_ARRAYS:
            raise source.error("the archive holds too many files to be a problem")
        for member in archive.namelist():
            key = member.removesuffix(".npy")
            with archive.open(member) as file:
                kinds = "US" if key in TEXT_KEYS else "biuf"
                arrays[key] = npy.load(source, file, shown(key), kinds)
    return arrays


def _check_keys(source: Source, keys: set[str]) -> None:
    if unknown := sorted(keys - KEYS):
        raise source.error(f"expected Q and other parts of a problem, found {shown(unknown[0])}")
    if "Q" in keys and keys & SPARSE_Q:
        raise source.error("the archive holds Q both dense and sparse")
    needed = {*SPARSE_Q, "c"} if keys & SPARSE_Q else {"Q"}
    if missing := sorted((needed | ROWS if keys & {*ROWS, "row_names"} else needed) - keys):
        raise source.error(f"the archive lacks {', '.join(missing)}")


def _names(source: Source, arrays: Arrays, key: str) -> tuple[Hashable, ...] | None:
    def frozen(label: Any) -> Any:
        return tuple(map(frozen, label)) if isinstance(label, list) else label

    if (stored := arrays.get(key)) is None:
        return None
    try:
        names = frozen(stored.tolist() if stored.ndim else json.loads(stored.item()))
        hash(names)
        return tuple(names)
    except (ValueError, TypeError, RecursionError) as error:
        raise source.error(f"{key} must be a JSON list, or an array of strings") from error


def _rows(source: Source, arrays: Arrays, n: int) -> Rows:
    lower, upper = (np.atleast_1d(arrays[key]).astype(float) for key in ("row_lower", "row_upper"))
    A = _sparse(source, arrays, "A", (len(lower), n))
    return Rows(A, lower, upper, _names(source, arrays, "row_names"))


def _sparse(source: Source, arrays: Arrays, name: str, shape: tuple[int, int]) -> Csr:
    rows, columns, values = (arrays[f"{name}_{part}"] for part in PARTS)
    if not (values.ndim == 1 and rows.shape == columns.shape == values.shape):
        raise source.error(f"the three arrays of {name} must be flat, and of one length")
    for part, indices, size in zip(PARTS, (rows, columns), shape, strict=False):
        whole = indices.dtype.kind in "iu"
        if indices.size and not (whole and indices.min() >= 0 and indices.max() < size):
            raise source.error(f"{name}_{part} must hold integers from 0 to {size - 1}")
    return Csr.from_entries(rows, columns, values, shape)


def _scipy_matrix(source: Source, arrays: Arrays) -> Csr:
    import scipy.sparse

    try:
        source.admit(int(arrays["shape"].max()))
        if arrays["format"].item() not in (b"csr", b"csc", b"coo"):
            raise source.error("a sparse matrix must be saved as csr, csc or coo")
        matrix: Any = scipy.sparse.load_npz(source.rewound())
        if matrix.format != "coo":
            matrix.check_format(full_check=True)  # tocoo trusts the indices
        entries = matrix.tocoo()
        return Csr.from_entries(entries.row, entries.col, entries.data, entries.shape)
    except InputError:
        raise
    except (ValueError, TypeError, KeyError, OverflowError) as error:
        raise source.error(f"the sparse matrix is damaged: {error!s:.100}") from error
