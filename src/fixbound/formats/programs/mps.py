"""The MPS format, with a QUADOBJ, QMATRIX or QSECTION section for the objective."""

import math
import re
from collections.abc import Iterator

import numpy as np

from fixbound.formats.model import Model
from fixbound.formats.parsing.entries import Entries, first_uneven
from fixbound.formats.parsing.records import MOST_TITLES, NUMBER, Records
from fixbound.formats.parsing.source import Source, shown
from fixbound.formats.programs.lp import PYOMO_CONSTANT
from fixbound.formats.programs.program import OBJECTIVE, Builder
from fixbound.formats.programs.simplify import simplified

QUADRATIC = ("QUADOBJ", "QSECTION", "QMATRIX", "QCMATRIX")
LINEAR = ("NAME", "OBJSENSE", "ROWS", "LAZYCONS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA")
OTHERS = ("SOS", "SETS", "CSECTION", "INDICATORS", "GENCONS", "PWLOBJ", "USERCUTS")
SENSE = re.compile(r"(MIN|MAX)(IMI[SZ]E)?")
PULP_SENSE = re.compile(r"\*SENSE:(Min|Max)imize")
FREE_ROW = -1  #: an N row after the first, which constrains nothing
#: The lower and upper bound that each type sets. NaN stands for the line's value.
BOUNDS = {
    **dict.fromkeys(("LO", "LI"), (math.nan, None)),
    **dict.fromkeys(("UP", "UI"), (None, math.nan)),
    "FX": (math.nan, math.nan),
    "FR": (-math.inf, math.inf),
    "MI": (-math.inf, None),
    "PL": (None, math.inf),
    "BV": (None, None),
}
WITH_VALUE = ("LO", "LI", "UP", "UI", "FX")


def read(source: Source) -> Model:
    """Read a model with linear constraints, whose names hold no spaces."""
    return simplified(source, _Parser(source).parse().program(), (PYOMO_CONSTANT,))


class _Parser:
    def __init__(self, source: Source) -> None:
        self.source, self.records, self.builder = source, Records(source), Builder(source)
        self.rows: dict[str, int] = {}
        self.kinds: list[str] = []
        self.given: dict[str, dict[int, float]] = {"RHS": {}, "RANGES": {}}
        self.products: dict[tuple[str, int], Entries] = {}
        self.sense: str | None = None
        self.has_objective = self.marked = False
        self.section, self.section_row = "", OBJECTIVE

    def parse(self) -> Builder:
        handlers = {
            "OBJSENSE": self._sense,
            "COLUMNS": self._column,
            "BOUNDS": self._bound,
            **dict.fromkeys(("ROWS", "LAZYCONS"), self._row),
            **dict.fromkeys(self.given, self._side),
            **dict.fromkeys(QUADRATIC, self._product),
        }
        for fields in self._data():
            handlers[self.section](fields)
        if line := self.builder.linear.first_repeat():
            raise self.source.error("this is a duplicate of an earlier coefficient", line)
        self._set_sense()
        self._set_sides()
        self._set_products()
        builder = self.builder
        if bare := builder.integer.difference(builder.lower, builder.upper, builder.binary):
            self.source.note("Integer columns without bounds were read as binary.")
            builder.binary |= bare
        return builder

    def _data(self) -> Iterator[list[str]]:
        """The fields of each line of data, with ``section`` kept up to date."""
        records, titles = self.records, 0
        for records.line, text in self.source.lines():
            fields = text.split()
            word = fields[0].upper()
            if word.startswith(("*", "#", "```")) and not (
                text[0].isspace() and self._fits(fields)
            ):
                self.source.skip_comment(records.line, text)
            elif self.section == "ENDATA":
                raise records.error("there is more data after ENDATA")
            elif word in LINEAR + QUADRATIC + OTHERS and self._is_header(fields):
                if word in OTHERS:
                    raise records.error(
                        f"{word} holds more than linear constraints, which fixbound cannot solve"
                    )
                self.section = word
                named = word in QUADRATIC and fields[1:]
                self.section_row = self._known_row(fields[1]) if named else OBJECTIVE
                if word == "OBJSENSE" and fields[1:]:
                    yield fields[1:]
            elif self.section in ("", "NAME"):
                titles += 1
                if self.section or titles > MOST_TITLES:
                    raise records.error(f"expected a section such as ROWS, found {shown(word)}")
                self.source.skip_title(records.line, text)
            elif len(fields) == 1 and self.section != "OBJSENSE":
                raise records.error(f"{shown(word)} is not a section that fixbound knows")
            else:
                yield fields
        if self.section != "ENDATA":
            raise records.error("the file ends before ENDATA; is it truncated?")

    def _is_header(self, fields: list[str]) -> bool:
        """A line of data that starts with a name has a number too, whatever that name is."""
        if len(fields) == 2:
            return not (self.section in self.given and NUMBER.fullmatch(fields[1]))
        return len(fields) == 1 or self.section in ("", "OBJSENSE")

    def _fits(self, fields: list[str]) -> bool:
        """Whether an indented line that starts like a comment is data about a name such as #1."""
        if len(fields) < 2 or not NUMBER.fullmatch(fields[-1]):
            return False
        if self.section in QUADRATIC:
            return fields[0] in self.builder.variables
        return len(fields) in (2, 3, 4, 5) and fields[-2] in self.rows

    def _sense(self, fields: list[str]) -> None:
        if not SENSE.fullmatch(fields[0].upper()):
            raise self.records.error(f"the sense must be MIN or MAX, not {shown(fields[0])}")
        self.sense = fields[0][:3].upper()

    def _row(self, fields: list[str]) -> None:
        kind, name = self.records.expect(fields, "type name")
        if kind.upper() not in ("N", "E", "G", "L"):
            raise self.records.error(f"a row's type must be N, E, G or L, not {shown(kind)}")
        if name in self.rows:
            raise self.records.error(f"the row {shown(name)} is a duplicate")
        if kind.upper() != "N":
            self.rows[name] = self.builder.add_row(name, self.records.line)
            self.kinds.append(kind.upper())
        elif self.has_objective:
            self.rows[name] = FREE_ROW
            self.source.note("The first N row is the objective; the others were ignored.")
        else:
            self.rows[name], self.has_objective = OBJECTIVE, True

    def _column(self, fields: list[str]) -> None:
        if len(fields) == 3 and fields[1] == "'MARKER'":
            if fields[2] not in ("'INTORG'", "'INTEND'"):
                raise self.records.error(f"the marker {shown(fields[2])} is not of integers")
            self.marked = fields[2] == "'INTORG'"
            return
        line = self.records.line
        j = self.builder.variable(fields[0], line)
        if self.marked:
            self.builder.integer.add(j)
        for name, value in self._pairs(fields):
            # SCIP repeats coefficients as zeros, which are no duplicates.
            if (row := self._known_row(name)) != FREE_ROW and value:
                self.builder.linear.append(row, j, value, line)

    def _side(self, fields: list[str]) -> None:
        given = self.given[self.section]
        for name, value in self._pairs(fields if len(fields) % 2 else ["", *fields], finite=False):
            if (row := self._known_row(name)) in given and row != FREE_ROW:
                raise self.records.error(f"this is a duplicate entry for the row {shown(name)}")
            given[row] = value

    def _bound(self, fields: list[str]) -> None:
        records, builder, kind = self.records, self.builder, fields[0].upper()
        known = builder.variables
        valued = kind in (*WITH_VALUE, "SC", "SI") or len(fields) == 4
        valued = valued or (fields[-1] not in known and fields[-2] in known and len(fields) == 3)
        if len(fields) - valued not in (2, 3):
            records.expect(fields, "type set name" + " value" * valued)
        name = fields[-1 - valued]
        if kind in ("SC", "SI"):
            cause = f"variable {shown(name)} is semi-continuous, which fixbound cannot solve"
            raise records.error(cause)
        if kind not in BOUNDS:
            raise records.error(f"{shown(kind)} is not a type of bound")
        value = records.number(fields[-1], finite=False) if valued else math.nan
        j = builder.variable(name, records.line)
        for bounds, bound in zip((builder.lower, builder.upper), BOUNDS[kind], strict=True):
            if bound is not None:
                bound = value if math.isnan(bound) else bound
                if bounds.setdefault(j, bound) != bound:
                    raise records.error(f"this is a duplicate bound for {shown(name)}")
        if kind in ("BV", "LI", "UI"):
            (builder.binary if kind == "BV" else builder.integer).add(j)

    def _product(self, fields: list[str]) -> None:
        line, key = self.records.line, (self.section, self.section_row)
        if self.section_row == FREE_ROW:
            return
        if key not in self.products:
            self.builder.products(self.section_row, line)
            if any(row == self.section_row for _, row in self.products):
                raise self.records.error("this row has a second quadratic section")
            self.products[key] = Entries(self.source)
        i = self.builder.variable(fields[0], line)
        for name, value in self._pairs(fields):
            self.products[key].append(i, self.builder.variable(name, line), value, line)

    def _pairs(self, fields: list[str], *, finite: bool = True) -> list[tuple[str, float]]:
        """The one or two ``name value`` pairs after the first name."""
        if len(fields) != 5:
            self.records.expect(fields, "name name value")
        values = [self.records.number(field, finite=finite) for field in fields[2::2]]
        return list(zip(fields[1::2], values, strict=True))

    def _known_row(self, name: str) -> int:
        if name not in self.rows:
            raise self.records.error(f"the row {shown(name)} is not in the section ROWS")
        return self.rows[name]

    def _set_sense(self) -> None:
        """Without an OBJSENSE section, PuLP's comment counts."""
        for line, text in list(self.source.remarks.items()):
            if self.sense is None and (found := PULP_SENSE.fullmatch(text)):
                self.sense = found[1].upper()
                self.source.note(f"The sense was taken from the comment on line {line}.")
                del self.source.remarks[line]
        self.builder.maximize = self.sense == "MAX"

    def _set_sides(self) -> None:
        sides, ranges = self.given["RHS"], self.given["RANGES"]
        self.builder.offset = 0 - sides.get(OBJECTIVE, 0.0)
        for row, kind in enumerate(self.kinds, 1):
            side, width = sides.get(row, 0.0), ranges.get(row, 0.0 if kind == "E" else math.inf)
            downwards = kind == "L" or (kind == "E" and width < 0)
            reach = -abs(width) if downwards else abs(width)
            other = reach if math.isinf(reach) else side + reach
            self.builder.sides[row - 1] = (other, side) if downwards else (side, other)

    def _set_products(self) -> None:
        """Of x'Hx / 2, QUADOBJ and QSECTION list a triangle, QMATRIX H, and QCMATRIX H / 2."""
        names = list(self.builder.variables)
        for (section, row), entries in self.products.items():
            i, j, values, lines = entries.arrays()
            if section == "QCMATRIX":
                values = 2 * values
            elif section == "QMATRIX":
                if first_uneven(entries.matrix((len(names), len(names)), base=0)):
                    cause = "QMATRIX must be symmetric; for a triangle use QUADOBJ"
                    raise self.source.error(cause, lines[0])
            elif clash := entries.both_orders():
                pair = f"{shown(names[clash[0]])} and {shown(names[clash[1]])}"
                raise self.source.error(f"{pair} are listed in both orders; use QMATRIX", clash[3])
            else:
                values = np.where(i == j, values, 2 * values)
            table = np.column_stack([i, j, values])
            self.builder.products(row, lines[0]).extend(table, lines.tolist())
