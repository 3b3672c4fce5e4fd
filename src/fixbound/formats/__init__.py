"""Problems and solutions as files, with one module for each format."""

from fixbound.formats.matrix import MEANINGS
from fixbound.formats.qplib import CONVENTIONS
from fixbound.formats.reading import MAX_VARIABLES, READERS, read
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
