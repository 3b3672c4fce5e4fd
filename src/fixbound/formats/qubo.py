"""The format of qbsolv: a ``p qubo`` line, then entries that count from 0 and count once."""

from fixbound.formats.entries import Entries
from fixbound.formats.model import Model, qubo_model
from fixbound.formats.rows import COMMENT_MARKS, Rows
from fixbound.formats.source import Source

HEADER = "p qubo topology maxNodes nNodes nCouplers"


def read(source: Source) -> Model:
    """Read a QUBO of ``maxNodes`` variables, which are named by their indices."""
    rows = Rows(source, comment_marks=("c", "C", *COMMENT_MARKS))
    header = rows.header(f"the line '{HEADER}'", lambda fields: fields[0].lower() == "p")
    *_, size, nodes, couplers = rows.expect(header, HEADER)
    n = rows.size(size)
    count = rows.count(nodes, "nNodes") + rows.count(couplers, "nCouplers")
    Q = Entries(rows).read_to_end(count).matrix(n, base=0)
    return qubo_model(Q, "with each line counted once", names=range(n))
