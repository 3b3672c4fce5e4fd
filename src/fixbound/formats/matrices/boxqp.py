"""The format of the spar instances: n, then c, then a dense Q."""

from collections.abc import Iterator

import numpy as np

from fixbound.formats.losses import require_plain
from fixbound.formats.model import Model
from fixbound.formats.parsing.entries import spelled
from fixbound.formats.parsing.records import Records
from fixbound.formats.parsing.source import Source
from fixbound.problem import Problem


def read(source: Source) -> Model:
    """Read ``n + n^2`` numbers after ``n``, however they are spread over lines."""
    records = Records(source)
    size, *fields = records.header("the number of variables")
    n = records.size(size, dense=True)
    values, line_of = records.numbers_to_end(fields, n + n * n, f"c and Q for n = {n}")
    c, Q = values[:n], values[n:].reshape(n, n)
    if (uneven := np.not_equal(Q, Q.T)).any():
        line = line_of(n + int(uneven.argmax()))
        source.note(f"Q is not symmetric (line {line}); it counts as written and is not mirrored.")
    return Model("0.5 x'Qx + c'x over [0,1]^n", Q, c)


def lines(problem: Problem) -> Iterator[str]:
    """The file's text."""
    require_plain(problem, "boxqp", binary=False, maximize=False)
    yield str(problem.n)
    for row in (problem.c, *problem.Q):
        yield " ".join(map(spelled, row))
