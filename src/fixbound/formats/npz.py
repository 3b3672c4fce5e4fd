"""A whole problem as a NumPy archive, which is fixbound's own format. See docs/formats.md."""

import io
import json
import zipfile
from collections.abc import Hashable
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from fixbound.errors import InputError
from fixbound.formats import npy
from fixbound.formats.matrix import interpret
from fixbound.formats.model import Model
from fixbound.formats.source import Source
from fixbound.problem import Problem
from fixbound.system.arrays import Floats

VERSION = 1
VERSION_KEY = "fixbound_problem"
NUMERIC_KEYS = ("Q", "c", "lower", "upper", "binary", "offset", "maximize")
TEXT_KEYS = ("names", "format")
SPARSE_KEYS = {"format", "shape", "data"}
MOST_ARRAYS = 16  #: trades room for later versions against the memory that an archive can claim

Arrays = dict[str, NDArray[Any]]


def read(source: Source) -> Model:
    """Read a problem, or a bare matrix saved by ``numpy.savez`` or ``scipy.sparse.save_npz``."""
    arrays = _arrays(source)
    if arrays.keys() >= SPARSE_KEYS:
        return interpret(source, _sparse(source, arrays))
    if len(arrays) == 1 and VERSION_KEY not in arrays:
        return interpret(source, arrays.popitem()[1])
    version = arrays.pop(VERSION_KEY, np.array(VERSION)).tolist()
    if version != VERSION:
        raise source.error(f"the format's version is {version}; this release reads {VERSION}")
    if source.meaning:
        raise source.error("meaning= (--meaning) applies only to an archive of one matrix")
    if "Q" not in arrays or not arrays.keys() <= {*NUMERIC_KEYS, "names"}:
        raise source.error(
            f"expected Q and any of {', '.join(NUMERIC_KEYS[1:])}, names; found {sorted(arrays)}"
        )
    if any(arrays[key].ndim for key in ("offset", "maximize") if key in arrays):
        raise source.error("offset and maximize must be scalars")
    names = _names(source, arrays.pop("names")) if "names" in arrays else None
    fields: dict[str, Any] = {key: a if a.ndim else a.item() for key, a in arrays.items()}
    return Model("0.5 x'Qx + c'x + offset", names=names, **fields)


def write(problem: Problem, file: IO[bytes]) -> None:
    """Write every part of the problem."""
    arrays = {key: getattr(problem, key) for key in NUMERIC_KEYS}
    arrays[VERSION_KEY] = VERSION
    if problem.names is not None:
        arrays["names"] = json.dumps(problem.names, default=_plain_label)
    archive = io.BytesIO()  # zipfile seeks backwards, which a compressed file cannot
    np.savez_compressed(archive, **arrays)
    file.write(archive.getbuffer())


def _plain_label(label: object) -> object:
    if isinstance(label, np.integer | np.floating | np.bool_):
        return label.item()
    raise InputError(f"the name {label!r} cannot be stored: use text, numbers, or tuples of them")


def _arrays(source: Source) -> Arrays:
    arrays = {}
    try:
        with zipfile.ZipFile(source.rewound()) as archive:
            if len(archive.namelist()) > MOST_ARRAYS:
                raise source.error("the archive holds too many files to be a problem")
            for member in archive.namelist():
                key = member.removesuffix(".npy")
                with archive.open(member) as file:
                    kinds = "US" if key in TEXT_KEYS else "biuf"
                    arrays[key] = npy.load(source, file, repr(key), kinds)
    except InputError:
        raise
    except (zipfile.BadZipFile, RuntimeError, ValueError) as error:
        raise source.error("this is not an .npz archive, or it is damaged or truncated") from error
    return arrays


def _names(source: Source, stored: NDArray[Any]) -> tuple[Hashable, ...]:
    def frozen(label: Any) -> Any:
        return tuple(map(frozen, label)) if isinstance(label, list) else label

    try:
        names = frozen(stored.tolist() if stored.ndim else json.loads(stored.item()))
        hash(names)
        return tuple(names)
    except (ValueError, TypeError, RecursionError) as error:
        raise source.error("names must be a JSON list, or an array of strings") from error


def _sparse(source: Source, arrays: Arrays) -> Floats:
    import scipy.sparse

    try:
        source.admit(int(arrays["shape"].max()))
        if arrays["format"].item() not in (b"csr", b"csc", b"coo"):
            raise source.error("a sparse matrix must be saved as csr, csc or coo")
        matrix: Any = scipy.sparse.load_npz(source.rewound())
        if matrix.format != "coo":
            matrix.check_format(full_check=True)  # toarray trusts the indices
        dense: Floats = matrix.toarray()
    except InputError:
        raise
    except (ValueError, TypeError, KeyError, OverflowError) as error:
        raise source.error(f"the sparse matrix is damaged: {error}") from error
    return dense
