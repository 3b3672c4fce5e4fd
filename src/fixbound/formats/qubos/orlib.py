"""Beasley's OR-Library files: a count, then that many maximised QUBOs in the Biq Mac layout."""

from dataclasses import replace

from fixbound.formats.model import Model
from fixbound.formats.parsing.entries import Entries
from fixbound.formats.parsing.records import Records
from fixbound.formats.parsing.source import Source
from fixbound.formats.qubos import biqmac


def read(source: Source) -> Model:
    """Read the chosen problem. The others are parsed too, since a wrong count shows only later."""
    records = Records(source)
    what = "the number of problems"
    (field,) = records.expect(records.header(what), "count")
    count = records.count(field, what)
    index = 1 if source.index is None and count == 1 else source.index
    if index is None or not 1 <= index <= count:
        raise records.error(
            f"the file holds {count} problems; choose one from 1 to {count} with index= (--index)"
        )
    for k in range(1, count + 1):
        size, length = records.expect(records.take(f"problem {k} of {count}"), "n m")
        n = records.size(size) if k == index else records.count(size, "the number of variables")
        entries = Entries(source).read(records, records.count(length, "the number of entries"))
        if k == index:
            Q = entries.mirrored_matrix(n)
    records.finish(f"problem {count}")
    source.note(f"This is problem {index} of {count}.")
    return replace(biqmac.as_model(Q), maximize=True)
