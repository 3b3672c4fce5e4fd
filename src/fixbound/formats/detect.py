"""Find a file's format from its extension and its content."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain, islice

from fixbound.formats.matrices.meaning import ASK_FOR_MEANING
from fixbound.formats.parsing.opening import extension
from fixbound.formats.parsing.records import MOST_TITLES, Records, starts_as_number
from fixbound.formats.parsing.source import Source

HEAD = 200  #: lines searched for a format's keywords; trades long preambles against time
ADVICE = f"name it with format= (--format) or, if this is a bare matrix, {ASK_FOR_MEANING}"
EXTENSIONS = {
    ".in": "boxqp",
    ".boxqp": "boxqp",
    ".sparse": "biqmac",
    ".biqmac": "biqmac",
    ".mc": "maxcut",
    ".maxcut": "maxcut",
    ".rudy": "maxcut",
    ".qubo": "qubo",
    ".coo": "coo",
    ".qplib": "qplib",
    ".lp": "lp",
    ".mps": "mps",
    ".qps": "mps",
    ".npz": "npz",
    ".npy": "npy",
    ".mtx": "mtx",
}
MARKS = {b"PK\x03\x04": "npz", b"\x93NUMPY": "npy"}
KEYWORDS = {
    "mtx": r"%%MatrixMarket",
    "qubo": r"p\W+qubo\b",
    "coo": r"#\s*vartype\b",
    "qplib": r"[LDCQ][CBMIG][NBLDCQ]\b.*\n([!%#].*\n)*(min|max)imi[sz]e",
    "mps": r"ROWS$",
    "lp": r"(min|max)(imi[sz]e|imum)?\b(.*\n)+?(end|bounds?|subject to|s\.?t\.?)$|"
    r"(min|max)(imi[sz]e|imum)?($|\s+\w+:)",
}


def detect(source: Source) -> str:
    """The format's name. What had to be assumed is noted."""
    start = source.rewound().read(8)
    for mark, name in MARKS.items():
        if start.startswith(mark):
            return name
    suffix = extension(source.name)
    # All sorts of input are called .in, so there the content decides.
    if suffix in EXTENSIONS and suffix != ".in":
        return EXTENSIONS[suffix]
    head = "\n".join(line.strip()[:80] for _, line in islice(source.lines(), HEAD))
    if not head:
        raise source.error("the file is empty")
    for name, keyword in KEYWORDS.items():
        if re.search(f"^({keyword})", head, re.IGNORECASE | re.MULTILINE):
            return name
    return "csv" if source.meaning else _by_layout(source, suffix)


def _by_layout(source: Source, suffix: str) -> str:
    """Tell the formats without keywords apart by the lengths of their first rows."""
    records = Records(replace(source, notes=[], remarks={}))
    first = next(filter(starts_as_number, islice(records, MOST_TITLES + 1)), [])
    line = records.line
    start = [(records.line, fields) for fields in islice(records, 2)]
    widths = [len(first), *(len(fields) for _, fields in start)]
    if widths == [1, 2, 3]:
        return "orlib"
    if widths[0] == 1 or (suffix == ".in" and widths[:2] != [2, 3]):
        return "boxqp"
    if widths[0] == 2 and (widths != [2, 2] or suffix != ".csv"):
        source.admit(records.count(first[0], "the number of variables"), line)
        return _graph_or_qubo(source, chain(start, ((records.line, fields) for fields in records)))
    raise source.error(f"the format is not recognised; {ADVICE}", line)


def _graph_or_qubo(source: Source, rows: Iterable[tuple[int, list[str]]]) -> str:
    for line, fields in rows:
        if len(fields) == 3 and fields[0] == fields[1]:
            source.note(
                f"biqmac was assumed, since line {line} is on the diagonal; "
                "for a graph use format='maxcut' (--format maxcut)."
            )
            return "biqmac"
    source.note(
        "maxcut was assumed, since no entry is on the diagonal; "
        "for a QUBO use format='biqmac' (--format biqmac)."
    )
    return "maxcut"
