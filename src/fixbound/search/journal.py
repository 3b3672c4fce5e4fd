"""The proof of a running search, on a disk that may fill up for a while."""

import os
import secrets
from pathlib import Path

from fixbound.certificate.writer import Journal

#: Bytes of proof that wait in memory for a full disk to clear. Past them the proof is given up.
MOST_BACKLOG = 256 * 2**20


class PatientJournal(Journal):
    """Takes records that are already encoded, and offers again whatever the disk has refused."""

    def __init__(self, path: Path, resume_at: int | None = None) -> None:
        super().__init__(path, resume_at)
        self._length = resume_at or 0
        self._backlog = bytearray()
        #: Why the proof was given up, if it was.
        self.lost: OSError | None = None

    @classmethod
    def beside(cls, certificate: Path) -> "PatientJournal":
        """A journal under a name that no other search has."""
        name = f".{certificate.name[:40]}.{secrets.token_hex(8)}.journal"
        return cls(certificate.with_name(name))

    def write(self, records: bytes) -> None:
        """Add records. It never raises."""
        if self.lost is not None:
            return
        self._backlog += records
        try:
            self._drain()
        except OSError as error:
            if len(self._backlog) > MOST_BACKLOG:
                self.lost, self._backlog = error.with_traceback(None), bytearray()

    def flush(self) -> int:
        """Make every record durable and return the length in bytes, or raise ``OSError``."""
        if self.lost is not None:
            raise self.lost
        self._drain()
        os.fsync(self._file.fileno())
        return self._length

    def _drain(self) -> None:
        # Past Python's buffer, which does not tell how much of a failed write has arrived.
        while self._backlog:
            written = os.write(self._file.fileno(), self._backlog)
            del self._backlog[:written]
            self._length += written
