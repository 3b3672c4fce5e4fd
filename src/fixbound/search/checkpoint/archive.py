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
from fixbound.model.dense import Model
from fixbound.problem import Problem
from fixbound.result import Result
from fixbound.search import packing
from fixbound.search.tree import Snapshot
from fixbound.system.atomic import replacing

VERSION = 1
VERSION_KEY = "fixbound_checkpoint"

#: The kind of number and the axes of each member.
MEMBERS = {
    **dict.fromkeys(("exponent", "journal_length", "journal_crc"), ("i", 0)),
    **dict.fromkeys(("constant", "error", "fun", "bound", "seconds"), ("f", 0)),
    **dict.fromkeys(("matrix", "x", "points", "settled", "gaps", "stat_values"), ("f", 1)),
    **dict.fromkeys(packing.REAL, ("f", 1)),
    **dict.fromkeys(packing.WHOLE, ("u", 1)),
    "problem": ("U", 0),
    "presolve": ("b", 0),
    "reductions": ("i", 2),
    "parts": ("U", 1),
    "stat_names": ("U", 1),
}

Members = dict[str, NDArray[Any]]


def problem_digest(problem: Problem) -> str:
    """Identifies the mathematics. Names and notes do not count."""
    scalars = [problem.offset, problem.maximize]
    return _digest([problem.Q, problem.c, problem.lower, problem.upper, problem.binary, scalars])


def _digest(arrays: Iterable[ArrayLike]) -> str:
    digest = hashlib.sha256()
    for array in arrays:
        unsigned_zeros = np.add(array, 0.0)
        digest.update(np.ascontiguousarray(unsigned_zeros, "<f8").data)
    return digest.hexdigest()


def foundation(model: Model) -> Members:
    """What the nodes' bounds are about: enough to rebuild the parts, and to check the outcome."""
    preamble = model.preamble
    assert preamble is not None
    return {
        "matrix": preamble.matrix[np.tri(len(preamble.matrix), dtype=bool)],
        "exponent": np.array(preamble.exponent, np.int64),
        "constant": np.array(model.form.constant),
        "error": np.array(model.form.error),
        "reductions": preamble.reductions.astype(np.int64).reshape(-1, 3),
        "parts": np.array([_digest([p.root.C, p.root.kinds]) for p in model.parts], str),
    }


def state(snapshot: Snapshot, result: Result) -> Members:
    """The members that change as the search goes on."""
    return packing.pack(snapshot.nodes) | {
        "points": np.concatenate([[], *(incumbent.point for incumbent in snapshot.incumbents)]),
        "settled": np.array(snapshot.settled, float),
        "stat_names": np.array(list(snapshot.stats), str),
        "stat_values": np.array(list(snapshot.stats.values()), float),
        "x": result.x,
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
            if version == VERSION:
                return {name: _member(archive, name, *form) for name, form in MEMBERS.items()}
    except Exception as error:  # zipfile and NumPy have a dozen ways to report damage
        raise damaged(path, error) from error
    raise InputError(f"{path}: the checkpoint has version {version}; this release reads {VERSION}")


def damaged(path: Path, cause: Exception) -> InputError:
    """The error for a file that cannot be trusted."""
    return InputError(f"{path}: this is not a checkpoint, or it is damaged: {cause}")


def _member(archive: zipfile.ZipFile, name: str, kind: str, axes: int) -> NDArray[Any]:
    if f"{name}.npy" not in archive.namelist():
        raise ValueError(f"it has no {name}")
    info = archive.getinfo(f"{name}.npy")
    if info.compress_type != zipfile.ZIP_STORED:
        raise ValueError(f"{name} is compressed")
    # Read to the end before parsing, since only there does zipfile compare the CRC.
    array: NDArray[Any] = np.load(io.BytesIO(archive.read(info)), allow_pickle=False)
    if array.dtype.kind != kind or array.ndim != axes:
        raise ValueError(f"{name} has the wrong type or shape")
    return array
