"""How much a file may make the reader allocate."""

from dataclasses import dataclass

MAX_VARIABLES = 1_000_000  #: trades size against memory: each takes about 200 bytes with its name
MAX_DENSE_VARIABLES = 5000  #: the same where a file holds a whole matrix, which then takes 200 MB
SPARE_ENTRIES = 1 << 18  #: beyond a full matrix; trades rows and repeats against memory
BYTES_PER_ENTRY = 64  #: on average; trades wordy files against what an archive may unpack to
LINES_PER_ENTRY = 2  #: on average, without blank ones; trades comments against time
LONGEST_LINE = 1 << 24  #: characters; trades whole matrices on one line against memory


@dataclass(frozen=True)
class Limits:
    """The most variables of any problem, and of one that is stored dense. The rest follows."""

    variables: int = MAX_VARIABLES
    dense_variables: int = MAX_DENSE_VARIABLES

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
        return BYTES_PER_ENTRY * self.entries
