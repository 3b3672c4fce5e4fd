"""QUBOs of the Biq Mac library: ``n m``, then each pair once, counting twice."""

from collections.abc import Iterator

import numpy as np

from fixbound.formats.entries import Entries, entry_lines
from fixbound.formats.losses import require_plain
from fixbound.formats.model import Model, qubo_model
from fixbound.formats.rows import Rows
from fixbound.formats.source import Source
from fixbound.problem import Problem
from fixbound.system.arrays import Floats


def read(source: Source) -> Model:
    """Read a file that holds one problem."""
    return as_model(read_matrix(source))


def as_model(Q: Floats) -> Model:
    """The objective that this format gives to a symmetric matrix."""
    return qubo_model(Q, "with each listed pair counted twice")


def read_matrix(source: Source) -> Floats:
    """The symmetric matrix in a file of this layout, which Max-Cut files share."""
    rows = Rows(source)
    size, count = rows.expect(rows.header("the header 'n m'"), "n m")
    n, m = rows.size(size), rows.count(count, "the number of entries")
    return Entries(rows).read_to_end(m).mirrored_matrix(n)


def lines(problem: Problem) -> Iterator[str]:
    """The file's text. The linear terms join the diagonal, since x_i^2 = x_i."""
    require_plain(problem, "biqmac", binary=True, maximize=False)
    Q = problem.Q / 2 + np.diag(problem.c)
    # An entry on the diagonal, even a zero, tells this file from a graph.
    return entry_lines(Q, keep_first=True)
