"""Problems and solutions as files, with one module for each format."""

from fixbound.formats.reading import CONVENTIONS, MAX_VARIABLES, MEANINGS, READERS, read

__all__ = ["CONVENTIONS", "MAX_VARIABLES", "MEANINGS", "READERS", "read"]
