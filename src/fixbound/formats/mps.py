"""The MPS format, with a QUADOBJ, QMATRIX or QSECTION section for the objective."""

import re
from collections.abc import Iterator

from fixbound.formats import highs
from fixbound.formats.model import Model
from fixbound.formats.rows import MOST_TITLES, Rows, shown
from fixbound.formats.source import Source

TRIANGLES = ("QUADOBJ", "QSECTION")
QUADRATIC = (*TRIANGLES, "QMATRIX")
LINEAR = ("NAME", "OBJSENSE", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA")
CONSTRAINTS = ("SOS", "SETS", "QCMATRIX", "CSECTION", "INDICATORS", "GENCONS", "LAZYCONS")
BOUNDS_WITH_VALUE = ("UP", "LO", "FX", "LI", "UI", "SC", "SI")
SENSE = re.compile(r"(MIN|MAX)(IMI[SZ]E)?")


def read(source: Source) -> Model:
    """Read a model without constraints, whose names hold no spaces."""
    return highs.read(source, _clean, ".mps")


def _clean(source: Source, factor: float) -> Iterator[tuple[int, str]]:
    """Check each number where its line is still known, count the variables and multiply Q."""
    rows = Rows(source)
    columns: set[str] = set()
    pairs: set[tuple[str, str]] = set()
    for section, fields in _records(rows):
        if not fields:
            yield rows.line, section
            continue
        if section == "OBJSENSE":
            # HiGHS minimises when it does not know the word.
            if not SENSE.fullmatch(fields[0].upper()):
                raise rows.error(f"the sense must be MIN or MAX, not {shown(fields[0])}")
            fields = [fields[0][:3].upper()]
        elif section == "ROWS" and fields[0].upper() in ("E", "G", "L"):
            raise rows.error(
                f"{shown(fields[-1])} is a constraint; fixbound solves over a box only"
            )
        elif section == "COLUMNS" and "'MARKER'" not in fields:
            columns.add(fields[0])
            fields = _with_values(rows, fields, 1)
        elif section == "RHS":
            fields = _with_values(rows, fields if len(fields) % 2 else ["rhs", *fields], 1)
        elif section == "BOUNDS" and fields[0] in BOUNDS_WITH_VALUE and len(fields) > 2:
            columns.add(fields[-2])
            fields[-1] = repr(rows.number(fields[-1], finite=False))
        elif section == "BOUNDS":
            columns.update(fields[1:3][-1:])
        elif section.startswith(QUADRATIC):
            fields = _with_values(rows, fields, factor)
            for first, second in ((fields[0], other) for other in fields[1::2]):
                if section != "QMATRIX" and first != second and (second, first) in pairs:
                    raise rows.error(f"{first} and {second} are listed in both orders; use QMATRIX")
                pairs.add((first, second))
                columns.update((first, second))
        source.admit(len(columns), rows.line, so_far=True)
        yield rows.line, "    " + source.label("  ".join(fields), rows.line)


def _records(rows: Rows) -> Iterator[tuple[str, list[str]]]:
    """Each line's section and fields. The line that opens a section has no fields."""
    section, titles = "", 0
    for line, text in rows.source.lines():
        rows.line = line
        fields = text.split()
        word = fields[0].upper()
        if word.startswith(("*", "#")):
            continue
        if section == "ENDATA":
            raise rows.error("there is more data after ENDATA")
        if word in CONSTRAINTS and len(fields) < 3:
            raise rows.error(f"{word} holds constraints; fixbound solves over a box only")
        if word in LINEAR + QUADRATIC and (len(fields) < 3 or not section):
            section = " ".join([word, *fields[1:]]) if word == "QSECTION" else word
            yield section, []
            if word == "OBJSENSE" and fields[1:]:
                yield section, fields[1:]
        elif section in ("", "NAME"):
            titles += 1
            if section or titles > MOST_TITLES:
                raise rows.error(f"expected a section such as ROWS, found {shown(word)}")
            rows.source.note_title(rows.line)
        elif len(fields) == 1 and section != "OBJSENSE":
            raise rows.error(f"{shown(word)} is not a section that fixbound knows")
        else:
            yield section, fields
    if section != "ENDATA":
        raise rows.error("the file ends before ENDATA; is it truncated?")


def _with_values(rows: Rows, fields: list[str], factor: float) -> list[str]:
    """A name and one or two ``name value`` pairs, with the values respelt and multiplied."""
    if len(fields) != 5:
        rows.expect(fields, "name name value")
    fields[2::2] = [repr(rows.number(field) * factor) for field in fields[2::2]]
    return fields
