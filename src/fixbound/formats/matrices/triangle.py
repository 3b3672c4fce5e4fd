"""Tables in which one triangle is left blank."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

from fixbound.formats.parsing.records import MOST_TITLES, NUMBER, Records


@dataclass
class Outline:
    """Which cells of a row are filled: perhaps the first, and then ``start`` to ``end``."""

    line: int
    first: str
    start: int
    end: int
    has_gap: bool

    def spans(self, start: int, end: int, labelled: bool) -> bool:
        """Whether the filled cells are these, beside a label if there should be one."""
        if self.has_gap or bool(self.first) != (labelled or start == 0):
            return False
        start = max(start, 1)
        return (self.start, self.end) == (start, end) if start < end else self.end == 1


@dataclass
class Triangle:
    """The rows of the matrix start at ``line``, and are ``width`` cells wide with any label."""

    line: int
    width: int
    note: str

    def filled(self, records: Records) -> Iterator[tuple[int, list[str]]]:
        """The numbered rows with zeros in the blank cells."""
        for cells in records:
            if records.line >= self.line:
                cells = [cell or "0" for cell in cells] + ["0"] * (self.width - len(cells))
            yield records.line, cells


def find(records: Records) -> Triangle | None:
    """The triangle, if the blank cells are exactly one. The diagonal may be blank beside labels."""
    rows = _outlines(records)
    widest = max((row.end for row in rows[-2:]), default=0)
    for labelled, lower, strict in product((True, False), (True, False), (True, False)):
        n = widest - labelled + (lower and strict)
        if not 2 <= n <= len(rows) or (strict and not labelled):
            continue
        body, header = rows[-n:], rows[-n - 1].end if len(rows) > n else 1
        textual = not any(NUMBER.fullmatch(row.first) for row in body)
        if header not in (1, n, n + labelled) or (labelled and not textual and header != n + 1):
            continue
        # Only a header tells whether growing rows lie below a blank diagonal, as a graph's may.
        if lower and header == 1 and (strict or records.source.meaning == "maxcut"):
            continue
        spans = ((0, i + 1 - strict) if lower else (i + strict, n) for i in range(n))
        if all(
            row.spans(start + labelled, end + labelled, labelled)
            for row, (start, end) in zip(body, spans, strict=True)
        ):
            blank = f"{'on and ' * strict}{'above' if lower else 'below'} the diagonal"
            note = f"The blank cells {blank} were read as 0, so each pair counts once."
            return Triangle(body[0].line, n + labelled, note)
    return None


def _outlines(records: Records) -> list[Outline]:
    rows = list[Outline]()
    for cells in records:
        if len(rows) > records.source.limits.dense_variables + MOST_TITLES:
            return []
        start = next((k for k in range(1, len(cells)) if cells[k]), 1)
        rows.append(Outline(records.line, cells[0], start, len(cells), "" in cells[start:]))
    return rows
