"""The format of qbsolv: a ``p qubo`` line, then entries that count from 0 and count once."""

from fixbound.formats.model import Model, qubo_model
from fixbound.formats.parsing.entries import Entries
from fixbound.formats.parsing.records import COMMENT_MARKS, Records
from fixbound.formats.parsing.source import Source

HEADER = "p qubo topology maxNodes nNodes nCouplers"


def read(source: Source) -> Model:
    """Read a QUBO of ``maxNodes`` variables, which are named by their indices."""
    records = Records(source, comment_marks=("c", "C", *COMMENT_MARKS))
    header = records.header(f"the line '{HEADER}'", lambda fields: fields[0].lower() == "p")
    *_, size, nodes, couplers = records.expect(header, HEADER)
    n = records.size(size)
    count = records.count(nodes, "nNodes") + records.count(couplers, "nCouplers")
    Q = Entries(source).read_to_end(records, count).matrix((n, n), base=0)
    return qubo_model(Q, "with each line counted once", names=range(n))
