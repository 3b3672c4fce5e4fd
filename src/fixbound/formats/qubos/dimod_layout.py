"""Checks the sizes and indices in dimod's binary files.

Its compiled loaders trust them, so that a damaged file would end the process. A file is a name,
a version, a header of JSON, and then sections, each with a tag and a length.
"""

import io
import zipfile
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fixbound.formats.parsing.source import Source

MARKS = (b"DIMODBQM", b"DIMODQM", b"DIMODCQM", b"DIMODEXPR")
VARTYPES = 4  #: binary, spin, integer and real
INDEX = np.dtype("<i4")


def header(source: Source, content: bytes) -> tuple[Any, int]:
    """The header, and where it ends."""
    mark = next((mark for mark in MARKS if content.startswith(mark)), None)
    if mark is None:
        raise source.error("only dimod's binary, general and constrained models can be read")
    start = len(mark) + 6
    end = start + int.from_bytes(content[start - 4 : start], "little")
    return source.json(content[start:end].decode()), end


def check(source: Source, content: bytes, variables: int = 0) -> None:
    """Check a model, or an expression of a constrained model that has so many ``variables``."""
    fields, end = header(source, content)
    n, m = fields["shape"]
    source.admit(n)
    source.admit_entries(m)
    _require(min(n, m) >= 0 and fields["dtype"] in ("float32", "float64"))
    bias, body = np.dtype(fields["dtype"]), content[end:]
    if content.startswith(b"DIMODBQM"):
        _check_binary(source, fields, bias, body)
        return
    _require(fields["itype"] == "int32")
    sections = list(_sections(source, body))
    if content.startswith(b"DIMODQM"):
        _check_general(sections, n, bias)
        return
    _require([tag for tag, _ in sections] == [b"INDX", b"OFFS", b"LINB", b"QUAD"])
    indices = np.frombuffer(sections[0][1], INDEX, n)
    _require(_within(indices, variables) and len(np.unique(indices)) == n and bias.itemsize == 8)
    np.frombuffer(sections[2][1], bias, n)
    terms = np.frombuffer(sections[3][1], [("u", INDEX), ("v", INDEX), ("bias", bias)], m)
    _require(_within(terms["u"], n) and _within(terms["v"], n))


def check_members(source: Source, content: bytes, n: int) -> None:
    """Check the archive of a constrained model with ``n`` variables."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for member in archive.infolist():
            name = member.filename
            if name == "objective" or name.endswith("/lhs"):
                check(source, archive.read(member), n)
            elif name == "varinfo":
                (_, types), *_ = _sections(source, archive.read(member))
                _check_types(types, n, np.dtype(float))
            elif name.endswith(".json"):
                source.json(archive.read(member).decode())


def _check_binary(source: Source, fields: Any, bias: np.dtype[Any], body: bytes) -> None:
    """An offset, each variable's start and bias, and then all neighbours with their biases."""
    n, m = fields["shape"]
    start_type, index_type = np.dtype(fields["ntype"]), np.dtype(fields["itype"])
    _require(start_type.kind in "iu" and index_type.kind in "iu")
    linear = np.frombuffer(body, [("start", start_type), ("bias", bias)], n, bias.itemsize)
    used = bias.itemsize + linear.nbytes
    neighbours = np.frombuffer(body, [("v", index_type), ("bias", bias)], 2 * m, used)
    starts = linear["start"].astype(np.int64)
    _require(not starts[:1].any() and bool((np.diff(starts, append=2 * m) >= 0).all()))
    _require(_within(neighbours["v"], n))
    list(_sections(source, body[used + neighbours.nbytes :]))


def _check_general(sections: list[tuple[bytes, bytes]], n: int, bias: np.dtype[Any]) -> None:
    _require([tag for tag, _ in sections[: n + 3]] == [b"VTYP", b"OFFS", b"LINB", *[b"NEIG"] * n])
    _check_types(sections[0][1], n, bias)
    for i, (_, data) in enumerate(sections[3 : n + 3]):
        count = int.from_bytes(data[:8], "little")
        neighbours = np.frombuffer(data, [("v", INDEX), ("bias", bias)], count, 8)["v"]
        _require(_within(neighbours, i + 1) and bool((np.diff(neighbours) > 0).all()))


def _check_types(data: bytes, n: int, bias: np.dtype[Any]) -> None:
    types = np.frombuffer(data, [("type", np.int8), ("lower", bias), ("upper", bias)], n)
    _require(n >= 0 and _within(types["type"], VARTYPES))


def _sections(source: Source, body: bytes) -> Iterator[tuple[bytes, bytes]]:
    position = count = 0
    while position < len(body):
        tag = body[position : position + 4]
        start = position + (12 if tag == b"QUAD" else 8)
        end = start + int.from_bytes(body[position + 4 : start], "little")
        _require(end <= len(body))
        source.admit_entries(count := count + 1, what="sections")
        if tag == b"VARS":
            source.json(body[start:end].decode())
        yield tag, body[start:end]
        position = end


def _within(indices: NDArray[Any], size: int) -> bool:
    return bool(((indices >= 0) & (indices < size)).all())


def _require(condition: bool) -> None:
    if not condition:
        raise ValueError("its sizes or indices do not fit")
