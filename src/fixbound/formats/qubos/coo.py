"""The COO format of dimod: ``i j bias`` lines, for binary variables or for spins."""

import re

from fixbound.formats.model import Model, ising_model, qubo_model
from fixbound.formats.parsing.entries import Entries
from fixbound.formats.parsing.records import NUMBER, Records
from fixbound.formats.parsing.source import Source, shown

VARTYPE = re.compile(r"\s*#.*?vartype\s*[:=]\s*(\w*)", re.IGNORECASE)
MEANINGS = {"BINARY": "qubo", "SPIN": "ising"}


def read(source: Source) -> Model:
    """Read a model whose variables are, as in dimod, the indices that occur."""
    records = Records(source)
    first = records.header("the first entry", _resembles_entry)
    entries = Entries(source)
    entries.add(records, first)
    matrix, labels = entries.read(records).compact_matrix()
    if _meaning(source) == "ising":
        return ising_model(matrix, "each line counted once", names=labels)
    return qubo_model(matrix, "with each line counted once", names=labels)


def _resembles_entry(fields: list[str]) -> bool:
    """With no count to check, a misspelt first entry must not pass for a title."""
    numbers = sum(bool(NUMBER.fullmatch(field)) for field in fields)
    return 2 * numbers >= len(fields) or (len(fields) == 3 and bool(NUMBER.fullmatch(fields[2])))


def _meaning(source: Source) -> str:
    meaning = source.meaning
    if meaning not in (None, *MEANINGS.values()):
        raise source.error("meaning= (--meaning) must be qubo or ising for the coo format")
    for line, text in source.lines():
        if found := VARTYPE.match(text):
            stated = MEANINGS.get(found[1].upper())
            if stated is None:
                raise source.error(f"vartype must be BINARY or SPIN, not {shown(found[1])}", line)
            if meaning not in (None, stated):
                raise source.error(f"vartype={found[1]} contradicts the meaning {meaning}", line)
            meaning = stated
    if meaning is None:
        source.note("BINARY was assumed; for spins use meaning='ising' (--meaning ising).")
    return meaning or "qubo"
