"""Find a file's format from its extension and its content."""

import re
from itertools import islice

from fixbound.formats.layout import by_layout
from fixbound.formats.parsing.opening import BLOCK, extension
from fixbound.formats.parsing.source import Source

HEAD = 200  #: lines searched for a format's keywords; trades long preambles against time
SUFFIXES = {
    "boxqp": ".in .boxqp",
    "biqmac": ".sparse .biqmac .qs",
    "mqlib": ".mqlib",
    "maxcut": ".mc .maxcut .rudy",
    "edges": ".edges .edgelist",
    "dimacs": ".col .clq .dimacs",
    "graphml": ".graphml",
    "gml": ".gml",
    "qubo": ".qubo",
    "coo": ".coo",
    "dimod": ".bqm .qm .cqm .json",
    "qplib": ".qplib",
    "lp": ".lp",
    "mps": ".mps .qps",
    "npz": ".npz",
    "npy": ".npy",
    "mtx": ".mtx",
    "xlsx": ".xlsx .xlsm",
}
EXTENSIONS = {suffix: name for name, suffixes in SUFFIXES.items() for suffix in suffixes.split()}
#: All sorts of input have these, so the content decides first.
WEAK_EXTENSIONS = (".in", ".json", ".edges", ".edgelist", ".col")
MARKS = {b"PK\x03\x04": "npz", b"\x93NUMPY": "npy", b"DIMOD": "dimod"}
OLD_OFFICE_MARK = b"\xd0\xcf\x11\xe0"
WORKBOOK_MEMBER = re.compile(rb"\[Content_Types\]\.xml|_rels/|docProps/|xl/")
KEYWORDS = {
    "mtx": r"%%MatrixMarket",
    "qubo": r"p\W+qubo\b",
    "dimacs": r"p\W+(edges?|col|sp|mc|maxcut)\W+\d+\W+\d",
    "coo": r"#\s*vartype\b",
    "graphml": r"\A<(\?xml|graphml|!)",
    "gml": r"graph\s*\[",
    "dimod": r'\A\{\s*"',
    "qplib": r"[LDCQ][CBMIG][NBLDCQ]\b.*\n([!%#].*\n)*(min|max)imi[sz]e",
    "mps": r"ROWS$",
    "lp": r"(min|max)(imi[sz]e|imum)?\b(.*\n)+?(end|bounds?|subject to|s\.?t\.?)$|"
    r"(min|max)(imi[sz]e|imum)?($|\s+\w+:)",
}


def detect(source: Source) -> str:
    """The format's name. What had to be assumed is noted."""
    start, suffix = source.rewound().read(BLOCK), extension(source.name)
    if start.startswith(OLD_OFFICE_MARK) or suffix == ".ods":
        raise source.error("this kind of workbook cannot be read; save it as .xlsx or .csv")
    for mark, name in MARKS.items():
        if start.startswith(mark):
            # A zip archive's first member is named from byte 30 on.
            workbook = EXTENSIONS.get(suffix) == "xlsx" or WORKBOOK_MEMBER.match(start, 30)
            return "xlsx" if name == "npz" and workbook else name
    if suffix in EXTENSIONS and suffix not in WEAK_EXTENSIONS:
        return EXTENSIONS[suffix]
    if re.match(rb'\s*\{\s*"', start):  # JSON may be one line of any length
        return "dimod"
    head = "\n".join(line.strip()[:80] for _, line in islice(source.lines(), HEAD))
    if not head:
        raise source.error("the file is empty")
    for name, keyword in KEYWORDS.items():
        if re.search(f"^({keyword})", head, re.IGNORECASE | re.MULTILINE):
            return name
    if suffix in (".json", ".edges", ".edgelist"):
        return EXTENSIONS[suffix]
    return by_layout(source, suffix)
