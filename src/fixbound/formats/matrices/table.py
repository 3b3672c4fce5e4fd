"""A bare matrix as CSV or a similar table, whose rows and columns may have labels."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import chain

import numpy as np

from fixbound.errors import InputError
from fixbound.formats.matrices import triangle
from fixbound.formats.matrices.meaning import interpret
from fixbound.formats.model import Model
from fixbound.formats.parsing.limits import LimitError
from fixbound.formats.parsing.records import MOST_TITLES, NUMBER, GivenRecords, Records
from fixbound.formats.parsing.source import Source, shown
from fixbound.system.arrays import Floats


@dataclass
class Row:
    """A row of the table. Its first cell stays text until it is known not to be a label."""

    line: int
    first: str
    rest: Floats


def read(source: Source) -> Model:
    """Read a square table."""
    return from_records(lambda: Records(source, spreadsheet=True))


def from_records(start: Callable[[], Records]) -> Model:
    """Read a full table or, failing that, a triangle. Each call of ``start`` begins anew."""
    records = start()
    source, notes = records.source, list(records.source.notes)
    try:
        model = _full(records)
        # The short or gappy rows of a small triangle can pass for titles.
        if not source.has_titles or (found := triangle.find(start())) is None:
            return model
    except LimitError:
        raise
    except InputError:
        if (found := triangle.find(start())) is None:
            raise
    source.notes[:] = [*notes, found.note]
    return _full(GivenRecords(source, found.filled(start())))


def _full(records: Records) -> Model:
    source = records.source
    header, header_line, first = _top(records)
    body = _body(records, first)
    if header is None and _is_numeric_header(first, body):
        header, header_line = first, body.pop(0).line
    labelled = not any(NUMBER.fullmatch(row.first) for row in body) or (
        header is not None and len(body) == len(first) - 1
    )
    n = len(first) - labelled
    if len(body) != n:
        raise records.error(f"the matrix has {len(body)} rows of {n} numbers: it is not square")
    source.admit(n, dense=True)
    names = None if header is None else [source.label(cell, header_line) for cell in header[-n:]]
    if labelled:
        labels = [source.label(row.first, row.line) for row in body]
        matrix = np.array(
            [row.rest for row in _in_order(source, body, names or labels, header_line)]
        )
        return interpret(source, matrix, names or labels)
    matrix = np.empty((n, n))
    for i, row in enumerate(body):
        records.line = row.line
        matrix[i] = records.number(row.first), *row.rest
    return interpret(source, matrix, names)


def _top(records: Records) -> tuple[list[str] | None, int, list[str]]:
    """The column labels, if any, their line, and the first row of numbers."""
    above: list[tuple[int, list[str]]] = []
    cells = records.take("the matrix")
    while not (cells[0] and (_mostly_numbers(cells[1:]) or _mostly_numbers(cells))):
        above.append((records.line, cells))
        cells = next(records, [])
        if not cells or len(above) > MOST_TITLES + 1:
            raise records.error(
                "expected rows of numbers, with labels only above them and on their left"
            )
    header, header_line = None, 0
    if above and len(cells) - len(above[-1][1]) in (0, 1) and len(above[-1][1]) > 1:
        header_line, header = above.pop()
    for line, skipped in above:
        if len(skipped) == len(cells) > 2 and any(map(NUMBER.fullmatch, skipped[1:])):
            raise records.source.error("the row holds both numbers and other cells", line)
        records.source.skip_title(line, " ".join(skipped))
    return header, header_line, cells


def _mostly_numbers(cells: list[str]) -> bool:
    """A row with one bad cell is still data, so that the error can name that cell."""
    return 2 * sum(bool(NUMBER.fullmatch(cell)) for cell in cells) > len(cells)


def _body(records: Records, first: list[str]) -> list[Row]:
    width, body = len(first), list[Row]()
    records.source.admit(width - 1, records.line, dense=True, so_far=True)
    for cells in chain([first], records):
        if len(cells) != width:
            raise records.error(f"the row has {len(cells)} cells, where the first has {width}")
        if len(body) > width:
            raise records.error(f"there are too many rows for a square matrix of {width} columns")
        body.append(
            Row(records.line, cells[0], np.array([records.number(cell) for cell in cells[1:]]))
        )
    return body


def _is_numeric_header(first: list[str], body: list[Row]) -> bool:
    """Whether the first row, though made of numbers, can only be the labels of the columns."""
    if not NUMBER.fullmatch(first[0]):
        return len(first) > 1 and first[1:] == [row.first for row in body[1:]]
    return len(body) == len(first) + 1 and _counts_up(first)


def _counts_up(cells: list[str]) -> bool:
    return any(cells == [str(start + k) for k in range(len(cells))] for start in (0, 1))


def _in_order(source: Source, body: list[Row], names: list[str], line: int) -> list[Row]:
    """The rows in the order of the columns' labels, which stand on ``line``."""
    labels = [row.first for row in body]
    named_apart = {label.casefold() for label in labels}.isdisjoint(map(str.casefold, names))
    textual = names if len(labels) > 1 and _counts_up(labels) else names + labels
    if named_apart and not any(map(NUMBER.fullmatch, textual)):
        source.note("Rows and columns have different labels, and were matched by position.")
        return body
    if list(map(str.casefold, labels)) == list(map(str.casefold, names)):
        return body
    by_label: dict[str, Row] = {}
    known = set(names)
    for row in body:
        if row.first in by_label or row.first not in known:
            fault = "is repeated" if row.first in by_label else f"labels no column on line {line}"
            raise source.error(f"the row label {shown(row.first)} {fault}", row.line)
        by_label[row.first] = row
    return [by_label[name] for name in names]
