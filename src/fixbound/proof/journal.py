"""The proof of a running search, on a disk that may fill up for a while."""

import os
import secrets
from contextlib import suppress
from pathlib import Path

from fixbound.errors import InputError

#: Bytes of proof that wait in memory for a full disk to clear. Past them the proof is given up.
MOST_BACKLOG = 256 * 2**20


class Journal:
    """An append-only file of encoded records, which offers again whatever the disk has refused.

    ``resume_at`` reopens it at a length that ``flush`` gave.
    """

    def __init__(self, path: Path, resume_at: int | None = None) -> None:
        self.path = path
        try:
            if resume_at is not None and not 0 <= resume_at <= path.stat().st_size:
                raise InputError(f"{path}: the journal is shorter than the checkpoint says")
            # Python's buffer would not tell how much of a failed write has arrived.
            self._file = path.open("wb" if resume_at is None else "r+b", buffering=0)
            self._file.truncate(self._file.seek(resume_at or 0))
        except OSError as error:
            raise InputError(f"{path}: cannot open the journal: {error.strerror}") from error
        self._length = resume_at or 0
        self._backlog = bytearray()
        #: Why the proof was given up, if it was.
        self.lost: OSError | None = None

    @classmethod
    def beside(cls, certificate: Path) -> "Journal":
        """A journal under a name that no other search has."""
        name = f".{certificate.name[:40]}.{secrets.token_hex(8)}.journal"
        return cls(certificate.with_name(name))

    def write(self, records: bytes) -> None:
        """Add records, after those of their regions' ancestors. It never raises."""
        if self.lost is not None:
            return
        self._backlog += records
        try:
            self._drain()
        except OSError as error:
            if len(self._backlog) > MOST_BACKLOG:
                self.lost, self._backlog = error.with_traceback(None), bytearray()

    def flush(self, *, durable: bool = True) -> int:
        """Put every record in the file and return the length in bytes, or raise ``OSError``.

        Durable records survive a power cut, at the cost of a wait for the disk.
        """
        if self.lost is not None:
            raise self.lost
        self._drain()
        if durable:
            os.fsync(self._file.fileno())
        return self._length

    def close(self) -> None:
        """Close the file and keep it. Only what was flushed is sure to be there."""
        with suppress(OSError):
            self._file.close()

    def remove(self) -> None:
        """Close the file and delete it."""
        self.close()
        self.path.unlink(missing_ok=True)

    def _drain(self) -> None:
        while self._backlog:
            written = os.write(self._file.fileno(), self._backlog)
            del self._backlog[:written]
            self._length += written
