"""The graphs of the DIMACS challenges: ``p edge n m``, then ``e u v`` or ``e u v weight``."""

from fixbound.formats.graphs.graph import cut_of
from fixbound.formats.model import Model
from fixbound.formats.parsing.entries import Entries
from fixbound.formats.parsing.records import COMMENT_MARKS, Records
from fixbound.formats.parsing.source import Source, shown

HEADER = "p edge n m"
KINDS = ("edge", "edges", "col", "sp", "mc", "maxcut")


def read(source: Source) -> Model:
    """Read a graph. Its edges all have weights, or none has."""
    records = Records(source, comment_marks=("c", "C", *COMMENT_MARKS))
    header = records.header(f"the line '{HEADER}'", lambda fields: fields[0].lower() == "p")
    _, kind, size, count = records.expect(header, HEADER)
    if kind.lower() not in KINDS:
        raise records.error(f"the problem {shown(kind)} is not a graph")
    n, m, line = records.size(size), records.count(count, "the number of edges"), records.line
    edges, weighted = Entries(source), False
    for mark, *fields in records:
        if mark.lower() in ("e", "a"):
            weighted = weighted if len(edges) else len(fields) == 3
            edges.add(records, fields, weighted=weighted)
        elif mark.lower() == "n":
            source.note("The weights of vertices were ignored, since no cut holds one.")
        else:
            raise records.error(f"expected 'e u v', found {shown(records.text)}")
    if len(edges) != m:
        # Published files that list both directions count edges, and some count both ends.
        if len(edges) != (2 * m if edges.both_orders() else m / 2):
            raise records.error(
                f"there are {len(edges):,} edges, but line {line} announces {m:,}; "
                "is the file truncated?"
            )
        source.note(f"Line {line} announces {m:,} edges, and {len(edges):,} are listed.")
    return cut_of(edges, n, edges.base(n))
