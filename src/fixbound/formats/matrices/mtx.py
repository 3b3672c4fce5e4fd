"""A bare matrix in the Matrix Market format."""

import re

import numpy as np

from fixbound.formats.matrices.meaning import interpret
from fixbound.formats.model import Model
from fixbound.formats.parsing.entries import Entries
from fixbound.formats.parsing.records import Records
from fixbound.formats.parsing.source import Source
from fixbound.system.arrays import Floats

BANNER = re.compile(
    r"\s*%+MatrixMarket\W+matrix\W+(coordinate|array)\W+(real|double|integer|unsigned-integer|pattern)"
    r"\W+(general|symmetric)\b",
    re.IGNORECASE,
)


def read(source: Source) -> Model:
    """Read a real matrix, sparse or dense. Of a symmetric one the file holds a triangle."""
    layout, field, symmetry = _banner(source)
    records = Records(source)
    sparse, symmetric = layout == "coordinate", symmetry == "symmetric"
    sizes = records.expect(records.header("the sizes"), "rows columns" + " entries" * sparse)
    n = records.size(sizes[0], dense=not sparse)
    if records.size(sizes[1]) != n:
        raise records.error("the matrix is not square")
    if not sparse:
        return interpret(source, _dense(records, n, symmetric))
    count = records.count(sizes[2], "the number of entries")
    entries = Entries(source).read_to_end(records, count, weighted=field != "pattern")
    return interpret(
        source, entries.mirrored_matrix(n) if symmetric else entries.matrix((n, n), base=1)
    )


def _banner(source: Source) -> list[str]:
    for line, text in source.lines():
        if found := BANNER.match(text):
            return [word.lower() for word in found.groups()]
        if re.match(r"\s*%+matrixmarket", text, re.IGNORECASE):
            raise source.error("the matrix must be real, and general or symmetric", line)
    raise source.error("the %%MatrixMarket line is missing")


def _dense(records: Records, n: int, symmetric: bool) -> Floats:
    """The matrix, or its lower triangle, column by column."""
    count = n * (n + 1) // 2 if symmetric else n * n
    values, _ = records.numbers_to_end([], count, "the matrix")
    if not symmetric:
        return values.reshape(n, n).T
    matrix = np.zeros((n, n))
    i, j = np.triu_indices(n)
    matrix[i, j] = matrix[j, i] = values
    return matrix
