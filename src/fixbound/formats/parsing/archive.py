"""Zip archives, opened so that neither their directory nor their members can pass the limits."""

import io
import math
import os
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, cast

from fixbound.errors import InputError
from fixbound.formats.parsing.opening import BLOCK
from fixbound.formats.parsing.source import Source

#: The directory's share of the content limit; trades archives of many members against memory,
#: since each takes ten times its bytes there.
DIRECTORY_SHARE = 1 / 64


@contextmanager
def zip_archive(source: Source, what: str) -> Iterator[zipfile.ZipFile]:
    """The archive, whose members together are within the limit if they are read in blocks."""
    source.admit_bytes(source.stream.seek(0, os.SEEK_END))
    try:
        with zipfile.ZipFile(cast(IO[bytes], file := _Guarded(source))) as archive:
            file.most = math.inf
            members = archive.infolist()
            # zipfile unpacks bzip2 and LZMA without a limit, whatever size is declared.
            if any(
                m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members
            ):
                raise source.error(f"the members of {what} must be stored or deflated")
            source.admit_bytes(sum(member.file_size for member in members))
            yield archive
    except InputError:
        raise
    except (zipfile.BadZipFile, RuntimeError, ValueError, OverflowError) as error:
        raise source.error(f"this is not {what}, or it is damaged or truncated") from error


def member_blocks(
    source: Source, archive: zipfile.ZipFile, member: zipfile.ZipInfo
) -> Iterator[bytes]:
    """A member's content, which ends at its declared size."""
    with archive.open(member) as file:
        while block := file.read(BLOCK):
            source.check_time()
            yield block


def repacked(
    source: Source, archive: zipfile.ZipFile, members: list[zipfile.ZipInfo], prefix: bytes = b""
) -> io.BytesIO:
    """A copy without compression. A library that reads a member at once would unpack all of it."""
    copy = io.BytesIO()
    copy.write(prefix)
    if len({member.filename for member in members}) < len(members):
        raise source.error("the archive holds two files of one name")
    with zipfile.ZipFile(copy, "w") as plain:
        for member in members:
            with plain.open(member.filename, "w") as file:
                file.writelines(member_blocks(source, archive, member))
    return copy


class _Guarded(io.BufferedIOBase):
    """The source's bytes. ``most`` limits one read, which is how zipfile takes the directory."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self.most = DIRECTORY_SHARE * source.limits.bytes

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        return self._source.stream.seek(offset, whence)

    def read(self, size: int | None = -1) -> bytes:
        source = self._source
        if size is not None and size > self.most:
            raise source.error("the archive holds too many files")
        return source.stream.read(-1 if size is None else size)
