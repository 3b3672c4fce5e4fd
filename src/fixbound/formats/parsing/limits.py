"""How much a file may make the reader allocate."""

from dataclasses import dataclass

from fixbound.errors import InputError

MAX_VARIABLES = 1_000_000  #: trades size against memory: each takes about 200 bytes with its name
MAX_DENSE_VARIABLES = 5000  #: the same where a file holds a whole matrix, which then takes 200 MB
MAX_OBJECTS = 4_000_000  #: the same for a library's parser, where each takes about 500 bytes
SPARE_ENTRIES = 1 << 16  #: beyond a full matrix; trades rows and repeats against memory
SPARE_OBJECTS = 1 << 15  #: beyond a full matrix; trades styles and layouts against memory
OBJECTS_PER_ENTRY = 4  #: trades attributes of edges and cells against memory
BYTES_PER_ENTRY = 64  #: on average; trades wordy files against what an archive may unpack to
VALUES_PER_ENTRY = 4  #: on one line or in JSON: two indices, a value and a label
LINES_PER_ENTRY = 2  #: on average, without blank ones; trades comments against time
LONGEST_LINE = 1 << 24  #: characters; trades whole matrices on one line against memory


class LimitError(InputError):
    """A refusal for size or time, after which no other way to read the file is tried."""


@dataclass(frozen=True)
class Limits:
    """The most variables of any problem and of a dense one, and the most objects of XML or GML."""

    variables: int = MAX_VARIABLES
    dense_variables: int = MAX_DENSE_VARIABLES
    objects: int = MAX_OBJECTS

    @classmethod
    def admitting(cls, n: int) -> "Limits":
        """Room for ``n`` variables, however dense."""
        return cls(n, n, SPARE_OBJECTS + OBJECTS_PER_ENTRY * n**2)

    @property
    def entries(self) -> int:
        """The most entries of a sparse matrix, and the most rows."""
        return SPARE_ENTRIES + self.dense_variables**2

    @property
    def lines(self) -> int:
        """The most lines that are not blank."""
        return LINES_PER_ENTRY * self.entries

    @property
    def bytes(self) -> int:
        """The most content, after decompression."""
        return LONGEST_LINE + BYTES_PER_ENTRY * self.dense_variables**2
