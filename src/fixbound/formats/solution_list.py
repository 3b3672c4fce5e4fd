"""A list of points as a file: JSON, CSV, or a line for each point. It is made in blocks."""

import csv
import io
import json
import math
import os
from collections.abc import Hashable, Iterator, Mapping, Sequence

import numpy as np

from fixbound.formats.parsing.entries import spelled
from fixbound.formats.parsing.opening import extension
from fixbound.formats.solution import as_cell, as_word
from fixbound.formats.writing import created
from fixbound.solutions import Solutions
from fixbound.system.arrays import Floats

#: Numbers in one piece of text: memory against calls.
BLOCK = 2**16


def write_solutions(solutions: Solutions, path: str | os.PathLike[str]) -> None:
    """Save a list as ``.json``, as ``.csv``, or otherwise as lines of a value and its point.

    Values read back exactly. Variables without names are called x1, x2 and so on.
    """
    names = solutions.names or [f"x{k + 1}" for k in range(solutions.x.shape[1])]
    match extension(os.fspath(path)):
        case ".json":
            pieces = json_lines(solutions, {"names": list(map(str, names))})
        case ".csv":
            pieces = _csv(solutions, names)
        case _:
            pieces = _plain(solutions, names)
    with created(path) as file:
        for piece in pieces:
            file.write(piece.encode(errors="backslashreplace") + b"\n")


def json_lines(solutions: Solutions, more: Mapping[str, object]) -> Iterator[str]:
    """One object in strict JSON, with these fields too. A bound that is not finite is null."""
    fields = {key: getattr(solutions, key) for key in ("status", "complete", "message", "nodes")}
    bound = solutions.bound if math.isfinite(solutions.bound) else None
    fields |= {"seconds": solutions.seconds, "bound": bound, **more, "fun": solutions.fun.tolist()}
    yield json.dumps(fields, allow_nan=False, default=str).removesuffix("}") + ', "x": ['
    left = len(solutions)
    for rows in _spelled(solutions.x, ","):
        left -= len(rows)
        yield "[" + "],\n[".join(rows) + ("]," if left else "]")
    yield "]}"


def _csv(solutions: Solutions, names: Sequence[Hashable]) -> Iterator[str]:
    header = io.StringIO()
    csv.writer(header).writerow(["objective", *map(as_cell, names)])
    yield header.getvalue().removesuffix("\r\n")
    yield from map("\n".join, _spelled(solutions.x, ",", solutions.fun))


def _plain(solutions: Solutions, names: Sequence[Hashable]) -> Iterator[str]:
    yield f"# status {solutions.status}\n# bound {spelled(solutions.bound)}"
    yield " ".join(["# objective", *map(as_word, names)])
    yield from map("\n".join, _spelled(solutions.x, " ", solutions.fun))


def _spelled(x: Floats, separator: str, first: Floats | None = None) -> Iterator[list[str]]:
    """Blocks of rows. Each distinct number of a block is spelled once."""
    height = max(BLOCK // max(x.shape[1], 1), 1)
    for start in range(0, len(x), height):
        block = x[start : start + height]
        if first is not None:
            block = np.column_stack([first[start : start + height], block])
        numbers = np.unique(block)
        words = np.array([spelled(number) for number in numbers.tolist()], object)
        yield [separator.join(row) for row in words[np.searchsorted(numbers, block)].tolist()]
