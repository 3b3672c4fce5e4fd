"""The checkpoint file, as ``docs/long-runs.md`` describes it."""

import io
import zipfile
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fixbound.errors import InputError
from fixbound.model.interface import Model
from fixbound.proof.steps import Members
from fixbound.result import Result
from fixbound.search import packing
from fixbound.search.checkpoint import version_1
from fixbound.search.tree import Snapshot
from fixbound.system.atomic import replacing

VERSION = 2
VERSION_KEY = "fixbound_checkpoint"

#: The kind of number and the axes of the members that every version has,
COMMON = {
    **dict.fromkeys(("journal_length", "journal_crc"), ("i", 0)),
    **dict.fromkeys(("fun", "bound", "seconds"), ("f", 0)),
    **dict.fromkeys(("x", "points", "settled", "gaps", "stat_values"), ("f", 1)),
    "problem": ("U", 0),
    "stat_names": ("U", 1),
}
#: and of those that this one has besides.
MEMBERS = {"kind": ("U", 0), "point_sizes": ("i", 1), "default_gap": ("f", 0)}
#: How the names of the model's record start, and those of the packed nodes.
RECORD, NODES = "model.", "nodes."


def section(members: Members, prefix: str) -> Members:
    """The members whose names start so, without that start."""
    return {k.removeprefix(prefix): v for k, v in members.items() if k.startswith(prefix)}


def foundation(model: Model) -> Members:
    """What the nodes' bounds are about: enough to rebuild the parts."""
    return {RECORD + name: array for name, array in model.record().items()} | {
        "kind": np.array(model.kind),
        "gaps": np.array([part.tolerance.gap for part in model.parts], float),
    }


def state(snapshot: Snapshot, result: Result) -> Members:
    """The members that change as the search goes on."""
    points = [np.empty(0) if each.point is None else each.point for each in snapshot.incumbents]
    return {NODES + name: array for name, array in packing.pack(snapshot.nodes).items()} | {
        "points": np.concatenate([[], *points]),
        "point_sizes": np.array([len(point) for point in points], np.int64),
        "settled": np.array(snapshot.settled, float),
        "stat_names": np.array(list(snapshot.stats), str),
        "stat_values": np.array(list(snapshot.stats.values()), float),
        "x": np.empty(0) if result.x is None else result.x,
        "fun": np.array(result.fun, float),
        "bound": np.array(result.bound, float),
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
    """Every member, with its checksum checked; also its type and axes, outside the sections."""
    try:
        with zipfile.ZipFile(path) as archive:
            version = _checked(VERSION_KEY, _load(archive, VERSION_KEY), "i", 0)
            if 1 <= version <= VERSION:
                forms = COMMON | (version_1.MEMBERS if version == 1 else MEMBERS)
                stored = [name.removesuffix(".npy") for name in archive.namelist()]
                members = {name: _load(archive, name) for name in {*forms, *stored}}
                for name, form in forms.items():
                    _checked(name, members[name], *form)
                return members
    except MemoryError:
        raise
    except Exception as error:  # zipfile and NumPy have a dozen ways to report damage
        raise damaged(path, error) from error
    raise InputError(
        f"{path}: the checkpoint has version {version}; this release reads up to {VERSION}"
    )


def damaged(path: Path, cause: Exception) -> InputError:
    """The error for a file that cannot be trusted."""
    return InputError(f"{path}: this is not a checkpoint, or it is damaged: {str(cause)[:200]}")


def _checked(name: str, array: NDArray[Any], kind: str, axes: int) -> NDArray[Any]:
    if array.dtype.kind != kind or array.ndim != axes:
        raise ValueError(f"{name} has the wrong type or shape")
    return array


def _load(archive: zipfile.ZipFile, name: str) -> NDArray[Any]:
    if f"{name}.npy" not in archive.namelist():
        raise ValueError(f"it has no {name}")
    info = archive.getinfo(f"{name}.npy")
    if info.compress_type != zipfile.ZIP_STORED:
        raise ValueError(f"{name} is compressed")
    data = archive.read(info)  # to the end, since only there does zipfile compare the CRC
    header = io.BytesIO(data)
    if np.lib.format.read_magic(header) != (1, 0):
        raise ValueError(f"{name} has an unknown header")
    shape, by_columns, dtype = np.lib.format.read_array_header_1_0(header)
    # By way of a view of what was read, so that no header can ask for memory.
    array = np.frombuffer(data, dtype, offset=header.tell()) if dtype.itemsize else np.empty(0, str)
    return array.reshape(shape, order="F" if by_columns else "C").copy()
