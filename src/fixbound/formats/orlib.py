"""Beasley's OR-Library files: a count, then that many maximised QUBOs in the Biq Mac layout."""

from dataclasses import replace

from fixbound.formats import biqmac
from fixbound.formats.entries import Entries
from fixbound.formats.model import Model
from fixbound.formats.rows import Rows
from fixbound.formats.source import Source


def read(source: Source) -> Model:
    """Read the chosen problem. The others are parsed too, since a wrong count shows only later."""
    rows = Rows(source)
    what = "the number of problems"
    (field,) = rows.expect(rows.header(what), "count")
    count = rows.count(field, what)
    index = 1 if source.index is None and count == 1 else source.index
    if index is None or not 1 <= index <= count:
        raise rows.error(
            f"the file holds {count} problems; choose one from 1 to {count} with index= (--index)"
        )
    for k in range(1, count + 1):
        size, length = rows.expect(rows.take(f"problem {k} of {count}"), "n m")
        n = rows.size(size) if k == index else rows.count(size, "the number of variables")
        entries = Entries(rows).read(rows.count(length, "the number of entries"))
        if k == index:
            Q = entries.mirrored_matrix(n)
    rows.finish(f"problem {count}")
    source.note(f"This is problem {index} of {count}.")
    return replace(biqmac.as_model(Q), maximize=True)
