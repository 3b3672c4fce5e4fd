"""A sheet of an Excel workbook, which openpyxl parses. No formula is ever evaluated."""

import warnings
from collections.abc import Iterator
from typing import IO, Any
from xml.parsers.expat import ExpatError

from fixbound.errors import InputError
from fixbound.formats.graphs import edges
from fixbound.formats.matrices import table
from fixbound.formats.model import Model
from fixbound.formats.parsing.archive import member_blocks, repacked, zip_archive
from fixbound.formats.parsing.records import MOST_TITLES, GivenRecords
from fixbound.formats.parsing.source import PLAIN, Source, shown
from fixbound.formats.parsing.xml import Screen
from fixbound.inputs.extras import needing

WHAT = "an .xlsx workbook"

Sheet = list[tuple[int, list[str]]]


def read(source: Source) -> Model:
    """Read a matrix, or a table of edges under a header, wherever it stands on its sheet."""
    rows = _sheet(source)
    margin = min(next(k for k, cell in enumerate(cells) if cell) for _, cells in rows)
    rows = [(line, cells[margin:]) for line, cells in rows]
    headed = any(edges.named_columns(cells) for _, cells in rows[: MOST_TITLES + 1])
    if headed and source.meaning in (None, "maxcut"):
        return edges.from_records(lambda: GivenRecords(source, rows))
    return table.from_records(lambda: GivenRecords(source, rows))


def _sheet(source: Source) -> Sheet:
    """The chosen sheet, or the only one that holds data."""
    with needing("openpyxl", "Reading .xlsx files"):
        import openpyxl

    file = _screened(source)
    try:
        with warnings.catch_warnings(action="ignore"):
            formulas, values = (
                openpyxl.load_workbook(file, read_only=True, data_only=saved, keep_links=False)
                for saved in (False, True)
            )
            index = _index(source, formulas.worksheets)
            source.note(f"This is the sheet {shown(values.worksheets[index].title)}.")
            rows = list(_rows(source, formulas.worksheets[index], values.worksheets[index]))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # its parsers let almost any kind through
        raise source.error(f"this is not {WHAT}, or it is damaged: {error!s:.200}") from error
    if not rows:
        raise source.error("the sheet is empty")
    return rows


def _screened(source: Source) -> IO[bytes]:
    """A copy of the workbook that holds only its members of plain XML."""
    screen, kept = Screen(source), []
    with zip_archive(source, WHAT) as archive:
        for member in archive.infolist():
            try:
                screen.check(member_blocks(source, archive, member))
            except (ExpatError, LookupError):
                if member.filename.endswith(".xml"):
                    raise source.error(f"{shown(member.filename)} in it is damaged") from None
            else:
                kept.append(member)
        return repacked(source, archive, kept)


def _index(source: Source, sheets: list[Any]) -> int:
    if source.index is not None:
        if not 1 <= source.index <= len(sheets):
            raise source.error(f"index= (--index) must be a sheet from 1 to {len(sheets)}")
        return source.index - 1
    used = [k for k, sheet in enumerate(sheets) if any(map(_is_data, _cells(source, sheet)))]
    if len(used) > 1:
        some = ", ".join(f"{k + 1} is {shown(sheets[k].title)}" for k in used[:5])
        raise source.error(f"several sheets hold data; choose with index= (--index): {some}")
    return used[0] if used else 0


def _is_data(row: tuple[Any, ...]) -> bool:
    """A row with one cell of text is a title or a remark."""
    return len(row) - row.count(None) > 1 or any(isinstance(cell, int | float) for cell in row)


def _cells(source: Source, sheet: Any) -> Iterator[tuple[Any, ...]]:
    """The rows from the first on. The size that the sheet claims is not trusted."""
    sheet.reset_dimensions()
    count = 0
    for row in sheet.iter_rows(values_only=True):
        count += len(row) + 1
        source.admit_entries(count, what="cells")
        yield tuple(row)


def _rows(source: Source, formulas: Any, values: Any) -> Iterator[tuple[int, list[str]]]:
    """The numbered rows that are not empty. A formula counts by the value that was saved."""
    pairs = zip(_cells(source, formulas), _cells(source, values), strict=True)
    for line, (written, saved) in enumerate(pairs, 1):
        if written != saved:
            for column, (formula, value) in enumerate(zip(written, saved, strict=True), 1):
                if value is None and formula is not None:
                    raise source.error(
                        f"column {column} holds a formula without a saved value; "
                        "open the workbook in a spreadsheet and save it again",
                        line,
                    )
            source.note("Formulas were read as the values that were saved with them.")
        cells = ["" if value is None else str(value).translate(PLAIN).strip() for value in saved]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield line, cells
