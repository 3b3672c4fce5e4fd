"""Lines of text as fields, and fields as numbers, however they are separated and spelt."""

import csv
import math
import re
from array import array
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice

import numpy as np

from fixbound.errors import InputError
from fixbound.formats.parsing.source import Source, shown
from fixbound.system.arrays import Floats

MOST_TITLES = 3  #: lines of text before the data; trades long preambles against reading prose
LARGEST_COUNT = 10**15  #: whole numbers up to here are exact as floats
COMMENT_MARKS = ("#", "%", "!", "//", "```")
TRAILING_COMMENT = re.compile(r"\s(#|//).*")
ERROR_VALUE = re.compile(r"#(DIV/0!|N/A\b|NAME\?|NULL!|NUM!|REF!|VALUE!|SPILL!|CALC!)")
QUOTED = re.compile(r'"[^"]*"')
STARTS_AS_NUMBER = re.compile(r"[-+]?[.,]?\d")
NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([eEdD][-+]?\d+)?", re.ASCII)
#: The digits are few enough that the indices are exact and the value is finite.
PLAIN_ENTRIES = re.compile(
    r"(?:[ \t]*+\d{1,9}+[ \t]++\d{1,9}+[ \t]++"
    r"[-+]?+\d{1,99}+(?:\.\d*+)?+(?:[eE][-+]?\d\d?)?+[ \t]*+\n)*+",
    re.ASCII,
)
THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
SEPARATING_COMMA = re.compile(r",\d*(,|[^\d\s.eEdD])")
#: Where only spaces stand between two numbers, a comma between digits is part of a number.
SPACED_NUMBERS = re.compile(r"(^|[\s,])[-+]?[\d.]+([eEdD][-+]?\d+)? +[-+.]*\d")


def separator_of(line: str, usual: str = " ") -> str:
    """What stands between a line's fields. The file's ``usual`` mark prevails, if it is there."""
    bare = QUOTED.sub('""', line) if '"' in line else line
    if usual != " " and usual in bare.strip():
        return usual
    if ";" in bare:
        return ";"
    if "\t" in bare.strip() and ",\t" not in bare:
        return "\t"
    if "," in bare and (SEPARATING_COMMA.search(bare) or not SPACED_NUMBERS.search(bare)):
        return ","
    return " "


def split(line: str, usual: str = " ") -> list[str]:
    """The fields of a line, without the empty ones that spreadsheets add at its end."""
    line = line.rstrip(", ")
    separator = separator_of(line, usual)
    if '"' in line:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    elif separator == " ":
        return line.split()
    else:
        cells = line.split(separator)
    fields = [cell.strip() for cell in cells]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def starts_as_number(fields: list[str]) -> bool:
    """Whether a row is data, however misspelt, and not a title."""
    return bool(STARTS_AS_NUMBER.match(fields[0]))


class Records(Iterator[list[str]]):
    """The lines of a source that hold data. ``line`` and ``text`` describe the latest."""

    def __init__(
        self,
        source: Source,
        *,
        spreadsheet: bool = False,
        comment_marks: tuple[str, ...] = COMMENT_MARKS,
    ) -> None:
        """In a ``spreadsheet`` a cell may be empty or hold spaces; elsewhere spaces separate."""
        self.source = source
        self.line = 0
        self.text = ""
        #: Once a table's separator is known, the other marks may stand within its cells.
        self.separator = " "
        self._comment_marks = comment_marks
        self._lines = source.lines()
        self._ahead: list[tuple[int, str]] = []  # in reverse
        self._spreadsheet = spreadsheet
        self._decimal_marks: set[str] = set()

    def __next__(self) -> list[str]:
        while numbered := self._ahead.pop() if self._ahead else next(self._lines, None):
            self.line, text = numbered
            if "#" in text:
                self.refuse_error_value(text)
            if text.lstrip().startswith(self._comment_marks):
                self.source.skip_comment(self.line, text)
                continue
            self.text = text
            try:
                fields = self.split(text)
            except csv.Error as error:
                raise self.error(str(error)) from error
            if fields:
                return fields
        raise StopIteration

    def split(self, text: str) -> list[str]:
        """The fields of a line that is no comment."""
        if not self._spreadsheet:
            return " ".join(split(self.without_comment(text))).split()
        if text.count('"') % 2:
            raise self.error("a quotation mark is not closed on its line")
        return split(text, self.separator)

    def without_comment(self, text: str) -> str:
        """The line up to a comment at its end."""
        if ("#" not in text and "/" not in text) or not (found := TRAILING_COMMENT.search(text)):
            return text
        self.source.skip_comment(self.line, found[0])
        return text[: found.start()]

    def refuse_error_value(self, text: str) -> None:
        """A spreadsheet's error value, such as #DIV/0!, must pass for no comment and no label."""
        found = ERROR_VALUE.search(text)
        if found and not text[: found.start()].lstrip().startswith(self._comment_marks):
            column = len(split(text[: found.start()].replace('"', "") + "x"))
            raise self.error(f"column {column} holds the spreadsheet's error {found[0]}")

    def peek(self) -> list[str] | None:
        """The next record, which stays the next."""
        line, text = self.line, self.text
        if (fields := next(self, None)) is not None:
            self._ahead.append((self.line, self.text))
            self.line, self.text = line, text
        return fields

    def plain_entries(self, count: int) -> tuple[Floats, list[int]] | None:
        """The next ``count`` lines and their numbers, at once, if all are plainly ``i j value``."""
        if "," in self._decimal_marks:
            return None
        batch = [self._ahead.pop() for _ in range(min(count, len(self._ahead)))]
        batch += islice(self._lines, count - len(batch))
        text = "\n".join([line for _, line in batch]) + "\n"
        if len(batch) < count or not PLAIN_ENTRIES.fullmatch(text):
            self._ahead += batch[::-1]
            return None
        if "." in text:
            self._decimal_marks.add(".")
        self.line, self.text = batch[-1]
        return np.array(text.split(), dtype=float).reshape(-1, 3), [line for line, _ in batch]

    def error(self, cause: str) -> InputError:
        """An error at the latest line."""
        return self.source.error(cause, self.line)

    def take(self, what: str) -> list[str]:
        """The next row, which must exist."""
        fields = next(self, None)
        if fields is None:
            raise self.error(f"the file ends before {what}")
        return fields

    def header(
        self, what: str, wanted: Callable[[list[str]], bool] = starts_as_number
    ) -> list[str]:
        """The first row that is ``wanted``, after any title."""
        fields = self.take(what)
        first = self.line
        for _ in range(MOST_TITLES):
            if wanted(fields):
                break
            self.source.skip_title(self.line, self.text)
            fields = self.take(what)
        if not wanted(fields):
            raise self.source.error(f"expected {what} here or just below", first)
        return fields

    def expect(self, fields: list[str], layout: str) -> list[str]:
        """Check that there is one field for each word of ``layout``."""
        if len(fields) != layout.count(" ") + 1:
            raise self.error(f"expected '{layout}', found {shown(' '.join(fields))}")
        return fields

    def finish(self, after: str) -> None:
        """Check that no row is left."""
        if next(self, None) is not None:
            raise self.error(f"there is more data after {after}; is the count wrong?")

    def number(self, field: str, *, finite: bool = True) -> float:
        """A number, also with a Fortran exponent or, where that is certain, a decimal comma."""
        if not NUMBER.fullmatch(field):
            if not finite and field.lower().lstrip("+-") in ("inf", "infinity"):
                return -math.inf if field.startswith("-") else math.inf
            raise self.error(f"{shown(field) if field else 'an empty cell'} is not a finite number")
        if "." in field:
            self._decimal_marks.add(".")
        elif "," in field:
            field = self._with_point(field)
        if len(self._decimal_marks) > 1:
            raise self.error("decimal commas and points are mixed; write points only")
        value = float(field.lower().replace("d", "e"))
        if finite and math.isinf(value):
            raise self.error(f"{shown(field)} is too large for floating point")
        return value

    def numbers_to_end(
        self, start: list[str], count: int, what: str
    ) -> tuple[Floats, Callable[[int], int]]:
        """The ``count`` numbers in ``start`` and all later rows, and the line of each."""
        values, ends, lines = array("d"), array("q"), array("q")
        for fields in chain([start], self):
            values.extend(map(self.number, fields))
            ends.append(len(values))
            lines.append(self.line)
            if len(values) > count:
                raise self.error(f"there is more data than the {count:,} numbers of {what}")
        if len(values) < count:
            raise self.error(
                f"the file ends after {len(values):,} of the {count:,} numbers of {what}; "
                "is it truncated?"
            )
        return np.frombuffer(values), lambda k: lines[bisect_right(ends, k)]

    def count(self, field: str, what: str) -> int:
        """A whole number that is not negative."""
        if field.isascii() and field.isdigit() and len(field) < 10:
            return int(field)
        value = self.number(field) if NUMBER.fullmatch(field) else -1.0
        if not (0 <= value <= LARGEST_COUNT and value.is_integer()):
            raise self.error(f"{what} must be a whole number from 0 to 1e15, not {shown(field)}")
        return int(value)

    def size(self, field: str, *, dense: bool = False) -> int:
        """The number of variables, within the limit."""
        n = self.count(field, "the number of variables")
        self.source.admit(n, self.line, dense=dense)
        return n

    def _with_point(self, field: str) -> str:
        if THOUSANDS.fullmatch(field) and "," not in self._decimal_marks:
            raise self.error(
                f"{field!r} may hold a decimal comma or a thousands separator; "
                "write decimal points and no separators"
            )
        self._decimal_marks.add(",")
        self.source.note("Commas within numbers were read as decimal commas.")
        return field.replace(",", ".")


class GivenRecords(Records):
    """Numbered rows that are already split into cells."""

    def __init__(self, source: Source, rows: Iterable[tuple[int, list[str]]]) -> None:
        super().__init__(source, spreadsheet=True)
        self._rows = iter(rows)

    def __next__(self) -> list[str]:
        self.line, cells = next(self._rows)
        self.text = ";".join(cells)
        self.refuse_error_value(self.text)
        self.source.check_time()
        return cells
