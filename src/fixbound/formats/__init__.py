"""Problems and solutions as files, with one module for each format."""

from fixbound.formats.matrices.meaning import MEANINGS
from fixbound.formats.parsing.limits import MAX_VARIABLES
from fixbound.formats.programs.qplib import CONVENTIONS
from fixbound.formats.reading import READERS, read
from fixbound.formats.solution import write_solution
from fixbound.formats.writing import WRITERS, write

__all__ = [
    "CONVENTIONS",
    "MAX_VARIABLES",
    "MEANINGS",
    "READERS",
    "WRITERS",
    "read",
    "write",
    "write_solution",
]
