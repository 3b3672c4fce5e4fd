"""The one place that opens input and decompresses it."""

import gzip
import io
import os
import sys
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import PurePath
from typing import IO, Any, cast

from fixbound.errors import InputError

Input = str | os.PathLike[str] | IO[Any]

BLOCK = 1 << 15  #: bytes read at once; trades calls against work done before a refusal
#: What an xz file may claim for its dictionary. The strongest preset takes 65 MB.
XZ_MEMORY = 1 << 27
COMPRESSED = (".gz", ".bz2", ".xz")


def extension(name: str) -> str:
    """The extension in lower case, looking through that of a compression."""
    path = PurePath(name.lower())
    return (path.with_suffix("") if path.suffix in COMPRESSED else path).suffix


def name_of(origin: Input) -> str:
    """What messages call the input."""
    if isinstance(origin, str | os.PathLike):
        return "<stdin>" if origin == "-" else os.fspath(origin)
    if not hasattr(origin, "read"):
        raise InputError(f"source must be a path or a file object, not {type(origin).__name__}")
    given = getattr(origin, "name", None)
    return given if isinstance(given, str) and given else "<stream>"


@contextmanager
def opened(origin: Input, admit: Callable[[int], None]) -> Iterator[IO[bytes]]:
    """Yield the input's bytes, seekable and decompressed on demand.

    Pipes, file objects and compressed data are fetched only as far as they are asked for, and
    ``admit`` sees the total after each block.
    """
    name = name_of(origin)
    if isinstance(origin, str) and origin == "-":
        origin = getattr(sys.stdin, "buffer", sys.stdin)
    try:
        with ExitStack() as stack:
            if isinstance(origin, str | os.PathLike):
                stream: IO[bytes] = stack.enter_context(open(origin, "rb"))
                if not stream.seekable():
                    stream = stack.enter_context(_spooled(_blocks(stream), admit))
            else:
                stream = stack.enter_context(_spooled(_blocks(origin), admit))
            if (blocks := _decompressed(stream, name)) is not None:
                stream = stack.enter_context(_spooled(blocks, admit))
            yield stream
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise _damaged(name) from error
    except UnicodeError as error:
        raise InputError(f"{name}: cannot be decoded; open it in binary mode") from error
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror or error}") from error


def _damaged(name: str) -> InputError:
    return InputError(f"{name}: the compressed data are damaged or truncated")


def _blocks(file: IO[Any] | io.BufferedIOBase) -> Iterator[bytes]:
    while block := file.read(BLOCK):
        yield block.encode() if isinstance(block, str) else block


def _decompressed(stream: IO[bytes], name: str) -> Iterator[bytes] | None:
    """The content, if the stream starts as gzip, bzip2 or xz data do."""
    start = stream.read(10)
    stream.seek(0)
    if start.startswith(b"\x1f\x8b"):
        return _blocks(gzip.GzipFile(fileobj=stream))
    if start.startswith(b"BZh") and start[4:] in (b"1AY&SY", b"\x17rE8P\x90"):
        return _bzip2_blocks(stream, name)
    return _xz_blocks(stream, name) if start.startswith(b"\xfd7zXZ\0") else None


def _bzip2_blocks(stream: IO[bytes], name: str) -> Iterator[bytes]:
    import bz2  # like lzma, it is missing from some builds of Python

    try:
        yield from _blocks(bz2.BZ2File(stream))
    except OSError as error:
        raise error if error.errno else _damaged(name) from error


def _xz_blocks(stream: IO[bytes], name: str) -> Iterator[bytes]:
    """``LZMAFile`` has no limit on memory, and a header may ask for gigabytes."""
    import lzma

    data = b""
    while data := data or stream.read(BLOCK):
        if not (data := data.lstrip(b"\0")):  # padding between streams
            continue
        decoder = lzma.LZMADecompressor(lzma.FORMAT_XZ, XZ_MEMORY)
        while not decoder.eof:
            if decoder.needs_input and not (data := data or stream.read(BLOCK)):
                raise _damaged(name)
            try:
                yield decoder.decompress(data, BLOCK)
            except lzma.LZMAError as error:
                raise InputError(f"{_damaged(name)}: {error}") from error
            data = b""
        data = decoder.unused_data


def _spooled(blocks: Iterator[bytes], admit: Callable[[int], None]) -> IO[bytes]:
    return cast(IO[bytes], io.BufferedReader(_Spool(blocks, admit)))


class _Spool(io.RawIOBase):
    """Blocks that come once, kept in a temporary file so that they can be read again."""

    def __init__(self, blocks: Iterator[bytes], admit: Callable[[int], None]) -> None:
        self._blocks, self._admit = blocks, admit
        self._file = tempfile.SpooledTemporaryFile(16 * BLOCK)  # noqa: SIM115
        self._size = self._position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        if whence == os.SEEK_END:
            self._fetch(sys.maxsize)
        position = offset + (0, self._position, self._size)[whence]
        if position < 0:
            raise OSError("the position lies before the start")
        self._position = position
        return position

    def readinto(self, buffer: Any) -> int:
        self._fetch(self._position + 1)
        self._file.seek(min(self._position, self._size))
        count = self._file.readinto(buffer)
        self._position += count
        return count

    def close(self) -> None:
        self._file.close()
        super().close()

    def _fetch(self, size: int) -> None:
        self._file.seek(self._size)
        while self._size < size and (block := next(self._blocks, None)) is not None:
            self._size += self._file.write(block)
            self._admit(self._size)
