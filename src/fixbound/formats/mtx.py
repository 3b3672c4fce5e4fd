"""A bare matrix in the Matrix Market format."""

import re

import numpy as np

from fixbound.formats.entries import Entries
from fixbound.formats.matrix import interpret
from fixbound.formats.model import Model
from fixbound.formats.rows import Rows
from fixbound.formats.source import Source
from fixbound.system.arrays import Floats

BANNER = re.compile(
    r"\s*%+MatrixMarket\W+matrix\W+(coordinate|array)\W+(real|double|integer|pattern)"
    r"\W+(general|symmetric)\b",
    re.IGNORECASE,
)


def read(source: Source) -> Model:
    """Read a real matrix, sparse or dense. Of a symmetric one the file holds a triangle."""
    layout, field, symmetry = _banner(source)
    rows = Rows(source)
    sparse, symmetric = layout == "coordinate", symmetry == "symmetric"
    sizes = rows.expect(rows.header("the sizes"), "rows columns" + " entries" * sparse)
    n = rows.size(sizes[0])
    if rows.size(sizes[1]) != n:
        raise rows.error("the matrix is not square")
    if not sparse:
        return interpret(source, _dense(rows, n, symmetric))
    entries = Entries(rows, weighted=field != "pattern")
    entries.read_to_end(rows.count(sizes[2], "the number of entries"))
    return interpret(source, entries.mirrored_matrix(n) if symmetric else entries.matrix(n, base=1))


def _banner(source: Source) -> list[str]:
    for line, text in source.lines():
        if found := BANNER.match(text):
            return [word.lower() for word in found.groups()]
        if re.match(r"\s*%+matrixmarket", text, re.IGNORECASE):
            raise source.error("the matrix must be real, and general or symmetric", line)
    raise source.error("the %%MatrixMarket line is missing")


def _dense(rows: Rows, n: int, symmetric: bool) -> Floats:
    """The matrix, or its lower triangle, column by column."""
    count = n * (n + 1) // 2 if symmetric else n * n
    values, _ = rows.numbers_to_end([], count, "the matrix")
    if not symmetric:
        return values.reshape(n, n).T
    matrix = np.zeros((n, n))
    i, j = np.triu_indices(n)
    matrix[i, j] = matrix[j, i] = values
    return matrix
