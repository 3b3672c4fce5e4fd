"""The one place that opens input, decompresses it and decodes its text."""

import codecs
import gzip
import io
import os
import sys
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import IO, Any, cast

from fixbound.errors import InputError

Input = str | os.PathLike[str] | IO[Any]

LONGEST_LINE = 1 << 24  #: characters; trades whole matrices on one line against memory
BYTES_PER_ENTRY = 64  #: of Q, on average; trades wordy files against what an archive may unpack to
BLOCK = 1 << 16  #: bytes read at once; trades calls against work done before a refusal
GZIP_MARK = b"\x1f\x8b"
#: UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
BYTE_ORDER_MARKS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
}
#: Typographic minus signs and spaces, invisible marks, and the end-of-file mark of DOS.
PLAIN = str.maketrans("\u2212\u00a0", "- ", "\ufeff\u200b\x1a")


@dataclass
class Source:
    """An open input, what the user said about it, and notes on how it was understood."""

    name: str
    stream: IO[bytes]
    max_variables: int
    index: int | None = None
    convention: str | None = None
    meaning: str | None = None
    notes: list[str] = field(default_factory=list)

    def error(self, cause: str, line: int | None = None) -> InputError:
        """An error that names the file and the line."""
        return InputError(f"{self.name}{f', line {line}' if line else ''}: {cause}")

    def note(self, sentence: str) -> None:
        """Record something that was assumed."""
        if sentence not in self.notes:
            self.notes.append(sentence)

    def note_title(self, line: int) -> None:
        """Record that a line was not taken as data."""
        self.note(f"Line {line} was skipped as a title.")

    def admit(self, n: int, line: int | None = None, *, so_far: bool = False) -> None:
        """Refuse ``n`` variables if that is past the limit. Call this before allocating."""
        if n > self.max_variables:
            raise self.error(
                f"{'at least ' * so_far}{n:,} variables are more than the limit of "
                f"{self.max_variables:,}; raise it with max_variables= (--max-variables)",
                line,
            )

    def admit_bytes(self, size: int) -> None:
        """Refuse more data than a problem within the limit needs, as a small archive can hold."""
        if size > LONGEST_LINE + BYTES_PER_ENTRY * self.max_variables**2:
            raise self.error(
                f"there is more data than {self.max_variables:,} variables need; "
                "raise that limit with max_variables= (--max-variables)"
            )

    def label(self, text: str, line: int) -> str:
        """A variable's name, unless its bytes could not be decoded."""
        if "\ufffd" in text:
            raise self.error(f"the name {text!r} is not UTF-8 text; save the file as UTF-8", line)
        return text

    def rewound(self) -> IO[bytes]:
        """The decompressed bytes, from the start."""
        self.stream.seek(0)
        return self.stream

    def lines(self) -> Iterator[tuple[int, str]]:
        """The numbered lines that are not blank, decoded as they are asked for."""
        stream = self.rewound()
        encoding = _encoding(stream.read(4))
        # Bytes of a legacy code page do no harm in a comment, and are refused anywhere else.
        decoder = io.IncrementalNewlineDecoder(
            codecs.getincrementaldecoder(encoding)("replace"), translate=True
        )
        self.rewound()
        count, rest, block = 0, "", b"start"
        while block:
            block = stream.read(BLOCK + len(rest))
            self.admit_bytes(stream.tell())
            text = rest + decoder.decode(block, final=not block).translate(PLAIN)
            *whole, rest = (text if block else text + "\n").split("\n")
            for number, line in enumerate(whole, count + 1):
                if "\0" in line:
                    raise self.error("this is not a text file", number)
                if line.strip():
                    yield number, line
            count += len(whole)
            if len(rest) > LONGEST_LINE:
                raise self.error(f"the line is longer than {LONGEST_LINE:,} characters", count + 1)


def extension(name: str) -> str:
    """The extension in lower case, looking through ``.gz``."""
    return PurePath(name.lower().removesuffix(".gz")).suffix


@contextmanager
def opened(origin: Input) -> Iterator[tuple[str, IO[bytes]]]:
    """Yield the input's name and its bytes, seekable and decompressed on demand."""
    if isinstance(origin, str) and origin == "-":
        origin = getattr(sys.stdin, "buffer", sys.stdin)
    if isinstance(origin, str | os.PathLike):
        name = os.fspath(origin)
    elif hasattr(origin, "read"):
        given = getattr(origin, "name", None)
        name = given if isinstance(given, str) and given else "<stream>"
    else:
        raise InputError(f"source must be a path or a file object, not {type(origin).__name__}")
    try:
        with ExitStack() as stack:
            stream = _seekable(origin, stack)
            compressed = stream.read(2) == GZIP_MARK
            stream.seek(0)
            if compressed:
                stream = cast(IO[bytes], stack.enter_context(gzip.open(stream, "rb")))
            yield name, stream
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{name}: the compressed data are damaged or truncated") from error
    except UnicodeError as error:
        raise InputError(f"{name}: cannot be decoded; open it in binary mode") from error
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror or error}") from error


def _seekable(origin: Input, stack: ExitStack) -> IO[bytes]:
    """Open a path. Pipes and file objects are spooled to disk, so that they can be read twice."""
    if isinstance(origin, str | os.PathLike):
        origin = stack.enter_context(open(origin, "rb"))  # noqa: SIM115
        if origin.seekable():
            return origin
    spool = stack.enter_context(tempfile.SpooledTemporaryFile(BLOCK))  # noqa: SIM115
    while block := origin.read(BLOCK):
        spool.write(block.encode() if isinstance(block, str) else block)
    spool.seek(0)
    return spool


def _encoding(start: bytes) -> str:
    """The encoding that the first four bytes announce, by a mark or by the zeros of UTF-16."""
    for marks, encoding in BYTE_ORDER_MARKS.items():
        if start.startswith(marks):
            return encoding
    if start[1::2] == b"\0\0":
        return "utf-16-le"
    return "utf-16-be" if start[::2] == b"\0\0" else "utf-8"
