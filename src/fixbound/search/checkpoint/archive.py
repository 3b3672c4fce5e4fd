"""The checkpoint file, as ``docs/long-runs.md`` describes it."""

import hashlib
import io
import zipfile
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fixbound.errors import InputError
from fixbound.model.interface import Model
from fixbound.problem import Problem
from fixbound.proof.steps import Members
from fixbound.result import Result
from fixbound.search import packing
from fixbound.search.tree import Snapshot
from fixbound.system.atomic import replacing

VERSION = 2
VERSION_KEY = "fixbound_checkpoint"

#: The kind of number and the axes of each member.
MEMBERS = {
    **dict.fromkeys(("journal_length", "journal_crc"), ("i", 0)),
    **dict.fromkeys(("fun", "bound", "seconds"), ("f", 0)),
    **dict.fromkeys(("x", "points", "settled", "gaps", "stat_values"), ("f", 1)),
    **dict.fromkeys(packing.REAL, ("f", 1)),
    **dict.fromkeys(packing.WHOLE, ("u", 1)),
    "problem": ("U", 0),
    "stat_names": ("U", 1),
}
#: Those that version 2 has besides. The model's record has names that start with `RECORD`.
SINCE_2 = {"kind": ("U", 0), "point_sizes": ("i", 1)}
RECORD = "model_"
#: Those that version 1 has besides.
ONLY_1 = {
    **dict.fromkeys(("constant", "error"), ("f", 0)),
    "exponent": ("i", 0),
    "matrix": ("f", 1),
    "reductions": ("i", 2),
}


def problem_digest(problem: Problem) -> str:
    """Identifies the mathematics. Names and notes do not count."""
    scalars = [problem.offset, problem.maximize]
    arrays: list[ArrayLike] = [
        problem.Q,
        problem.c,
        problem.lower,
        problem.upper,
        problem.binary,
        scalars,
    ]
    rows, A = problem.rows, problem.rows.matrix
    if len(rows) or (problem.integer > problem.binary).any():
        arrays += [problem.integer, A.starts, A.columns, A.values, rows.lower, rows.upper]
    return _digest(arrays)


def _digest(arrays: Iterable[ArrayLike]) -> str:
    digest = hashlib.sha256()
    for array in arrays:
        unsigned_zeros = np.add(array, 0.0)
        digest.update(np.ascontiguousarray(unsigned_zeros, "<f8").data)
    return digest.hexdigest()


def foundation(model: Model) -> Members:
    """What the nodes' bounds are about: enough to rebuild the parts."""
    record = {RECORD + name: array for name, array in model.record().items()}
    return record | {"kind": np.array(model.kind)}


def record_in(members: Members) -> Members:
    """The model's own members."""
    return {k.removeprefix(RECORD): v for k, v in members.items() if k.startswith(RECORD)}


def state(snapshot: Snapshot, result: Result) -> Members:
    """The members that change as the search goes on."""
    points = [np.empty(0) if each.point is None else each.point for each in snapshot.incumbents]
    return packing.pack(snapshot.nodes) | {
        "points": np.concatenate([[], *points]),
        "point_sizes": np.array([len(point) for point in points], np.int64),
        "settled": np.array(snapshot.settled, float),
        "stat_names": np.array(list(snapshot.stats), str),
        "stat_values": np.array(list(snapshot.stats.values()), float),
        "x": np.empty(0) if result.x is None else result.x,
        "fun": np.array(result.fun),
        "bound": np.array(result.bound),
    }


def stats_in(members: Members) -> Counter[str]:
    """The statistics, with counts as integers."""
    pairs = zip(members["stat_names"].tolist(), members["stat_values"].tolist(), strict=True)
    return Counter({name: int(value) if value.is_integer() else value for name, value in pairs})


def write(path: Path, members: Members) -> None:
    """Replace the file, or raise ``OSError`` and leave it as it was."""
    with replacing(path) as file, zipfile.ZipFile(file, "w") as archive:
        for name, array in {VERSION_KEY: np.array(VERSION), **members}.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)


def read(path: Path) -> Members:
    """Every member, with its checksum, type and axes checked."""
    try:
        with zipfile.ZipFile(path) as archive:
            version = _member(archive, VERSION_KEY, "i", 0)
            if 1 <= version <= VERSION:
                forms = MEMBERS | (ONLY_1 if version == 1 else SINCE_2)
                members = {name: _member(archive, name, *form) for name, form in forms.items()}
                stored = [name.removesuffix(".npy") for name in archive.namelist()]
                members |= {
                    name: _load(archive, name) for name in stored if name.startswith(RECORD)
                }
                return _from_version_1(members) if version == 1 else members
    except Exception as error:  # zipfile and NumPy have a dozen ways to report damage
        raise damaged(path, error) from error
    raise InputError(
        f"{path}: the checkpoint has version {version}; this release reads up to {VERSION}"
    )


def damaged(path: Path, cause: Exception) -> InputError:
    """The error for a file that cannot be trusted."""
    return InputError(f"{path}: this is not a checkpoint, or it is damaged: {cause}")


def _from_version_1(members: Members) -> Members:
    """It has the lower triangle of a dense model's matrix, and a point in every part."""
    size = len(members["x"]) + 1
    if len(members["matrix"]) != size * (size + 1) // 2:
        raise ValueError("the matrix has the wrong size")
    matrix = np.zeros((size, size))
    matrix[np.tri(size, dtype=bool)] = members["matrix"]
    record = {name: members[name] for name in ONLY_1}
    record |= {"matrix": matrix + np.tril(matrix, -1).T, "factor": np.array(1.0)}
    return members | {"kind": np.array("dense")} | {RECORD + k: v for k, v in record.items()}


def _member(archive: zipfile.ZipFile, name: str, kind: str, axes: int) -> NDArray[Any]:
    array = _load(archive, name)
    if array.dtype.kind != kind or array.ndim != axes:
        raise ValueError(f"{name} has the wrong type or shape")
    return array


def _load(archive: zipfile.ZipFile, name: str) -> NDArray[Any]:
    if f"{name}.npy" not in archive.namelist():
        raise ValueError(f"it has no {name}")
    info = archive.getinfo(f"{name}.npy")
    if info.compress_type != zipfile.ZIP_STORED:
        raise ValueError(f"{name} is compressed")
    # Read to the end before parsing, since only there does zipfile compare the CRC.
    array: NDArray[Any] = np.load(io.BytesIO(archive.read(info)), allow_pickle=False)
    return array
