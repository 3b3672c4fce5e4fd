"""The proof of a running search, on a disk that may fill up for a while."""

import io
import os
import tempfile
import zlib
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Self

from fixbound.errors import InputError
from fixbound.proof.layout import HEADER, LENGTH
from fixbound.system.atomic import is_stream

#: Bytes of proof that wait in memory for a full disk to clear. Past them the proof is given up.
MOST_BACKLOG = 256 * 2**20
#: Bytes that are read at once for the checksum: memory against calls.
CHUNK = 2**22


class Journal:
    """An append-only file of encoded records, which offers again whatever the disk has refused."""

    def __init__(self, file: io.FileIO) -> None:
        self._file = file  # Python's buffer would not tell how much of a failed write has arrived
        self._length = 0
        self._backlog = bytearray()
        #: The CRC-32 of what is in the file.
        self.crc = 0
        #: Why the proof was given up, if it was.
        self.lost: OSError | None = None

    @classmethod
    def beside(cls, certificate: Path) -> Self:
        """A journal without a name, which the system removes even after a kill."""
        folder = None if is_stream(certificate) else certificate.resolve().parent
        try:
            return cls(tempfile.TemporaryFile(buffering=0, dir=folder))
        except OSError as error:
            raise InputError(f"{certificate}: cannot open a journal: {error.strerror}") from error

    @classmethod
    def create(cls, path: Path) -> Self:
        """An empty journal, which may replace another journal and nothing else."""
        try:
            if path.exists() and not _is_journal(path):
                raise InputError(f"{path} is in the way of the checkpoint's journal")
            return cls(path.open("w+b", buffering=0))
        except OSError as error:
            raise InputError(f"{path}: cannot open the journal: {error.strerror}") from error

    @classmethod
    def resume(cls, path: Path, length: int, crc: int) -> Self:
        """Cut a journal back to what `flush` gave. ``ValueError`` says that it is another one."""
        with ExitStack() as stack:
            journal = cls(stack.enter_context(path.open("r+b", buffering=0)))
            while chunk := journal._file.read(min(CHUNK, length - journal._length)):
                journal._note(chunk)
            if (journal._length, journal.crc) != (length, crc):
                raise ValueError("the journal is not the checkpoint's")
            journal._file.truncate()
            stack.pop_all()
        return journal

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

    def read(self, start: int, count: int) -> bytes:
        """Bytes that have been flushed."""
        self._file.seek(start)
        data = b""
        while len(data) < count:
            data += (chunk := self._file.read(count - len(data)))
            if not chunk:
                raise OSError(0, "its journal has been cut short")
        return data

    def close(self) -> None:
        """Close the file. Only what was flushed is sure to be there."""
        with suppress(OSError):
            self._file.close()

    def _drain(self) -> None:
        self._file.seek(self._length)
        while self._backlog:
            written = os.write(self._file.fileno(), self._backlog)
            self._note(self._backlog[:written])
            del self._backlog[:written]

    def _note(self, data: bytes | bytearray) -> None:
        self._length, self.crc = self._length + len(data), zlib.crc32(data, self.crc)


def _is_journal(path: Path) -> bool:
    """Whether it is empty, or starts as a record does: with a length and the number of a part."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(LENGTH.size + HEADER.size)
    return not start or start[LENGTH.size :] in [HEADER.pack(code, 1) for code in range(3)]
