"""QUBOs of the Biq Mac library: ``n m``, then each pair once, counting twice."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fixbound.formats.losses import require_plain
from fixbound.formats.model import Model, qubo_model
from fixbound.formats.parsing.entries import Entries, entry_lines
from fixbound.formats.parsing.records import Records
from fixbound.formats.parsing.source import Source
from fixbound.problem import Problem
from fixbound.system.csr import Csr


def read(source: Source) -> Model:
    """Read a file that holds one problem."""
    return as_model(read_matrix(source))


def read_maximised(source: Source) -> Model:
    """Read a QUBO of MQLib's, which differs only in its sense."""
    return replace(read(source), maximize=True)


def as_model(Q: Csr) -> Model:
    """The objective that this format gives to a symmetric matrix."""
    return qubo_model(Q, "with each listed pair counted twice")


def read_matrix(source: Source, *, graph: bool = False) -> Csr:
    """The symmetric matrix in a file of this layout, which Max-Cut files share.

    A ``graph`` may do without weights.
    """
    records = Records(source)
    size, count = records.expect(records.header("the header 'n m'"), "n m")
    n, m = records.size(size), records.count(count, "the number of entries")
    weighted = not graph or len(records.peek() or ()) != 2
    return Entries(source).read_to_end(records, m, weighted=weighted).mirrored_matrix(n)


def lines(problem: Problem) -> Iterator[str]:
    """The file's text. The linear terms join the diagonal, since x_i^2 = x_i."""
    require_plain(problem, "biqmac", binary=True, maximize=False)
    Q, diagonal = problem.entries, np.arange(problem.n)
    rows, columns = np.append(Q.rows, diagonal), np.append(Q.columns, diagonal)
    Q = Csr.from_entries(rows, columns, np.append(Q.values / 2, problem.c), (problem.n, problem.n))
    # An entry on the diagonal, even a zero, tells this file from a graph.
    return entry_lines(Q, keep_first=True)
