"""An input while it is read: its decoded lines, its limits, and notes on what was assumed."""

import codecs
import io
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO, Any

from fixbound.errors import InputError
from fixbound.formats.parsing.limits import LONGEST_LINE, VALUES_PER_ENTRY, LimitError, Limits
from fixbound.formats.parsing.opening import BLOCK
from fixbound.system.clock import Clock

#: Bytes that are read however short the time limit is; trades its accuracy against any answer.
ALWAYS_READ = 1 << 20
MOST_REMARKS = 10_000  #: trades wordy comments against memory
LONGEST_REMARK = 500  #: characters of a comment that are looked at; trades the same against time
#: UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
BYTE_ORDER_MARKS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
}
#: Typographic minus signs and spaces, invisible marks, and the end-of-file mark of DOS.
PLAIN = str.maketrans("\u2212\u00a0", "- ", "\ufeff\u200b\x1a")
XML_ENCODING = re.compile(
    rb"""<\?xml[^>]*encoding=["'](iso-8859-[1-9]|windows-125[0-8])["']""", re.IGNORECASE
)
ABOUT_THE_OBJECTIVE = re.compile(
    r"offset|(constant|scale|scaling).{0,20}\d|sense\W{0,9}(min|max|-?1)|maximi[sz]|minimi[sz]"
)


@dataclass
class Source:
    """An open input, what the user said about it, and notes on how it was understood."""

    name: str
    limits: Limits
    clock: Clock
    index: int | None = None
    convention: str | None = None
    meaning: str | None = None
    stream: IO[bytes] = field(default_factory=io.BytesIO)
    size: int = 0  #: the bytes of content that are known so far
    has_titles: bool = False
    notes: list[str] = field(default_factory=list)
    #: By line, the comments and titles that seem to speak of an offset, a scale or a sense.
    remarks: dict[int, str] = field(default_factory=dict)

    def error(self, cause: str, line: int | None = None) -> InputError:
        """An error that names the file and the line."""
        return InputError(f"{self.name}{f', line {line}' if line else ''}: {cause}")

    def note(self, sentence: str) -> None:
        """Record something that was assumed."""
        if sentence not in self.notes:
            self.notes.append(sentence)

    def skip_title(self, line: int, text: str) -> None:
        """Record that a line was not taken as data."""
        self.has_titles = True
        self.note(f"Line {line} was skipped as a title.")
        self.skip_comment(line, text)

    def skip_comment(self, line: int, text: str) -> None:
        """Keep a comment if it may change the objective."""
        if self.is_remark(text) and len(self.remarks) < MOST_REMARKS:
            self.remarks[line] = text[:LONGEST_REMARK].strip()

    @staticmethod
    def is_remark(text: str) -> bool:
        """Whether a comment seems to speak of an offset, a scale or a sense."""
        return bool(ABOUT_THE_OBJECTIVE.search(text[:LONGEST_REMARK].lower()))

    def admit(
        self, n: int, line: int | None = None, *, dense: bool = False, so_far: bool = False
    ) -> None:
        """Refuse ``n`` variables if that is past the limit. Call this before allocating."""
        limit = self.limits.dense_variables if dense else self.limits.variables
        if n > limit:
            cause = f"{'at least ' * so_far}{n:,} variables are more than the limit of {limit:,}"
            raise self._too_large(
                cause + " for a dense matrix" * (limit < self.limits.variables), line
            )

    def admit_entries(self, count: int, line: int | None = None, what: str = "entries") -> None:
        """Refuse more entries or rows than a problem within the limit needs."""
        self._admit(count, self.limits.entries, what, line)

    def admit_objects(self, count: int) -> None:
        """Refuse more elements than a library's parser should be given."""
        self._admit(count, self.limits.objects, "elements")

    def admit_bytes(self, size: int) -> None:
        """Refuse more content than the limits allow, as a small archive can hold."""
        self.size = max(self.size, size)
        self._admit(size, self.limits.bytes, "bytes")

    def check_time(self) -> None:
        """Stop reading a large file once the time is up."""
        if self.size > ALWAYS_READ and self.clock.expired():
            raise LimitError(f"{self.name}: the time limit passed while it was still being read")

    def json(self, text: str) -> Any:
        """The value of a JSON text, if it is small enough."""
        self._admit(text.count(","), VALUES_PER_ENTRY * self.limits.entries, "values")
        self.admit_objects(text.count("[") + text.count("{"))
        try:
            return json.loads(text)
        except (ValueError, RecursionError) as error:
            raise self.error(f"this is not JSON: {error!s:.100}") from error

    def label(self, text: str, line: int) -> str:
        """A variable's name, unless its bytes could not be decoded."""
        if "\ufffd" in text:
            cause = f"the name {shown(text)} is not UTF-8 text; save the file as UTF-8"
            raise self.error(cause, line)
        return text

    def rewound(self) -> IO[bytes]:
        """The decompressed bytes, from the start."""
        self.stream.seek(0)
        return self.stream

    def blocks(self) -> Iterator[str]:
        """The text in pieces, decoded as they are asked for, with plain line endings."""
        encoding = _encoding(self.rewound().read(100))
        # Bytes of a legacy code page do no harm in a comment, and are refused anywhere else.
        decoder = io.IncrementalNewlineDecoder(
            codecs.getincrementaldecoder(encoding)("replace"), translate=True
        )
        position, block = 0, b"start"
        while block:
            self.stream.seek(position)
            block = self.stream.read(BLOCK)
            position += len(block)
            self.admit_bytes(position)
            yield decoder.decode(block, final=not block)

    def lines(self) -> Iterator[tuple[int, str]]:
        """The numbered lines that are not blank."""
        count, filled = 0, 0
        for text in self._whole_lines():
            if "\0" in text:
                line = count + 1 + text.count("\n", 0, text.index("\0"))
                raise self.error("this is not a text file", line)
            if len(text) > self.limits.entries:
                self._admit(_fields(text), VALUES_PER_ENTRY * self.limits.entries, "values")
            if not text.isspace():
                found = [pair for pair in enumerate(text.split("\n"), count + 1) if pair[1].strip()]
                self._admit(filled := filled + len(found), self.limits.lines, "lines")
                yield from found
            count += text.count("\n")

    def _admit(self, count: int, limit: int, what: str, line: int | None = None) -> None:
        if count > limit:
            raise self._too_large(f"there is more data than the limit of {limit:,} {what}", line)
        self.check_time()

    def _too_large(self, cause: str, line: int | None) -> LimitError:
        advice = "raise it with max_variables= (--max-variables)"
        return LimitError(str(self.error(f"{cause}; {advice}", line)))

    def _whole_lines(self) -> Iterator[str]:
        """The text in pieces that end where a line does."""
        pending: list[str] = []
        count = length = 0
        for block in self.blocks():
            head, newline, tail = block.translate(PLAIN).rpartition("\n")
            if newline:
                yield "".join([*pending, head, newline])
                pending, length, count = [], 0, count + block.count("\n")
            pending.append(tail)
            length += len(tail)
            if length > LONGEST_LINE:
                cause = f"the line is longer than {LONGEST_LINE:,} characters"
                raise LimitError(str(self.error(cause, count + 1)))
        yield "".join(pending)


def shown(text: str) -> str:
    """Text from a file, quoted and short enough for a message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def _fields(text: str) -> int:
    """At least as many as splitting would give, counted without holding them all."""
    words = sum(len(text[k : k + BLOCK].split()) for k in range(0, len(text), BLOCK))
    return words + sum(map(text.count, ",;\t"))


def _encoding(start: bytes) -> str:
    """The encoding that the start announces: by a mark, as XML, or by the zeros of UTF-16."""
    for marks, encoding in BYTE_ORDER_MARKS.items():
        if start.startswith(marks):
            return encoding
    if declared := XML_ENCODING.match(start):
        return declared[1].decode()
    if start[1:4:2] == b"\0\0":
        return "utf-16-le"
    return "utf-16-be" if start[:4:2] == b"\0\0" else "utf-8"
