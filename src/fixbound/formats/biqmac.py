"""QUBOs of the Biq Mac library: ``n m``, then each pair once, counting twice."""

from fixbound.arrays import Floats
from fixbound.formats.entries import Entries
from fixbound.formats.model import Model, qubo_model
from fixbound.formats.rows import Rows
from fixbound.formats.source import Source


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
    announced = f"the {m:,} entries that line {rows.line} announces"
    entries = Entries(rows).read(m)
    rows.finish(announced)
    return entries.mirrored_matrix(n)
