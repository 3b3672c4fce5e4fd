"""QPLIB files with linear constraints, as the library and as GALAHAD and CUTEst write them."""

import re
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from fixbound.formats.model import Model
from fixbound.formats.parsing.entries import Entries, mirrored
from fixbound.formats.parsing.records import MOST_TITLES, Records
from fixbound.formats.parsing.source import Source, shown
from fixbound.formats.programs.program import Program, quadratic_row
from fixbound.formats.programs.simplify import simplified
from fixbound.system.arrays import Floats
from fixbound.system.csr import Csr

T = TypeVar("T")

TYPE_CODE = re.compile("[LDCQ][CBMIG][NBLDCQ]")
SENSES = {"minimize": False, "minimise": False, "maximize": True, "maximise": True}
CONTINUOUS, INTEGER, BINARY = 0, 1, 2
UNIFORM_TYPES = {"C": CONTINUOUS, "I": INTEGER, "B": BINARY}
CONVENTIONS = {"qplib": "v/2 x_i x_j", "cutest": "v x_i x_j"}


def read(source: Source) -> Model:
    """Read the sections that the type code announces."""
    records = Records(source)
    title, code, maximize = _preamble(records)
    objective, variables, constraints = list(code)
    n = records.size(records.take("the number of variables")[0])
    has_rows = constraints not in "NB"
    m = _count(records, "the number of constraints") if has_rows else 0
    source.admit_entries(m, records.line, "rows")
    listed = _entries(records, "quadratic terms", present=objective != "L").matrix((n, n), base=1)
    c = _vector(records, n, "linear coefficient", records.number)
    offset = records.number(records.take("the objective's constant")[0])
    if constraints in "DCQ" and _count(records, "the number of quadratic terms in constraints"):
        row = records.count(records.take("the first of those terms")[0], "an index")
        raise quadratic_row(source, f"c{row}", records.line)
    A = _entries(records, "linear terms in constraints", present=has_rows).matrix((m, n), base=1)
    bound = _bound_parser(records)
    left = right = np.zeros(0)
    if has_rows:
        left, right = (_vector(records, m, f"{end}-hand side", bound) for end in ("left", "right"))
    lower, upper, types = _domain(records, n, variables, bound)
    _vector(records, n, "starting value", records.number)
    for size in (m, n) if has_rows else (n,):
        _vector(records, size, "starting multiplier", records.number)
    names = _names(records, n, "variable", "x")
    ended = not has_rows and records.peek() is None
    row_names = None if ended else _names(records, m, "constraint", "c")
    records.finish("the names")
    program = Program(
        Q=_hessian(source, listed, "cutest" in title.lower() or ended),
        c=c,
        offset=offset,
        maximize=maximize,
        lower=lower,
        upper=upper,
        integer=types != CONTINUOUS,
        declared_binary=types == BINARY,
        names=names,
        A=A,
        left=left,
        right=right,
        row_names=row_names or [f"c{i + 1}" for i in range(m)],
    )
    return simplified(source, program)


def _preamble(records: Records) -> tuple[str, str, bool]:
    """The lines that name the problem, the type code, and whether to maximise."""
    title, code = "", records.take("the problem's name")[0].upper()
    for _ in range(MOST_TITLES + 2):
        title += records.text
        word = records.take("the type code and the sense")[0]
        if word.lower() in SENSES:
            if not TYPE_CODE.fullmatch(code):
                raise records.error(
                    f"{shown(code)}, before the sense, is not a type code such as QBN"
                )
            return title, code, SENSES[word.lower()]
        code = word.upper()
    raise records.error("a name, a type code, and minimize or maximize should have come by now")


def _entries(records: Records, what: str, *, present: bool) -> Entries:
    count = _count(records, f"the number of {what}") if present else 0
    return Entries(records.source).read(records, count, commented=True)


def _bound_parser(records: Records) -> Callable[[str], float]:
    """Read the value of infinity, and parse bounds by it."""

    def bound(field: str) -> float:
        value = records.number(field, finite=False)
        return value * np.inf if abs(value) >= infinity else value

    infinity = abs(records.number(records.take("the value of infinity")[0], finite=False))
    if not infinity:
        raise records.error("the value of infinity is 0")
    return bound


def _domain(
    records: Records, n: int, variables: str, bound: Callable[[str], float]
) -> tuple[Floats, Floats, Floats]:
    """The lower bounds, the upper bounds and the type of each variable."""
    lower, upper = np.zeros(n), np.ones(n)
    if variables != "B":
        lower, upper = (
            _vector(records, n, "lower bound", bound),
            _vector(records, n, "upper bound", bound),
        )
    if variables in UNIFORM_TYPES:
        return lower, upper, np.full(n, UNIFORM_TYPES[variables])
    types = _vector(records, n, "variable type", records.number)
    if not np.isin(types, (CONTINUOUS, INTEGER, BINARY)).all():
        raise records.error("a variable's type must be 0, 1 or 2")
    return lower, upper, types


def _hessian(source: Source, listed: Csr, looks_like_cutest: bool) -> Csr:
    convention = source.convention or "qplib"
    source.note(
        f"In the {convention} convention an off-diagonal entry v adds {CONVENTIONS[convention]}."
    )
    if looks_like_cutest and source.convention is None:
        source.note(
            f"This looks like a GALAHAD/CUTEst file, where it adds {CONVENTIONS['cutest']}: "
            "if so, use convention='cutest' (--convention cutest)."
        )
    return mirrored(listed, off_diagonal=0.5 if convention == "qplib" else 1)


def _vector(records: Records, n: int, what: str, parse: Callable[[str], float]) -> Floats:
    """A default, a count, and that many ``index value`` lines."""
    vector = np.full(n, parse(records.take(f"the default {what}")[0]))
    for i, value in _exceptions(records, n, what, lambda fields: parse(fields[1])).items():
        vector[i] = value
    return vector


def _names(records: Records, n: int, what: str, prefix: str) -> list[str] | None:
    def name(fields: list[str]) -> str:
        words = records.text.split()  # a name such as x[1,2] holds what would otherwise separate
        return records.source.label(words[1] if words[0] == fields[0] else fields[1], records.line)

    given = _exceptions(records, n, f"{what} name", name)
    return [given.get(i, f"{prefix}{i + 1}") for i in range(n)] if given else None


def _exceptions(
    records: Records, n: int, what: str, parse: Callable[[list[str]], T]
) -> dict[int, T]:
    found: dict[int, T] = {}
    for _ in range(_count(records, f"the number of {what}s")):
        fields = records.expect(records.take(f"the last {what}")[:2], "index value")
        i = records.count(fields[0], "an index")
        if not 1 <= i <= n:
            raise records.error(f"the index {i} is outside 1 to {n}")
        if i - 1 in found:
            raise records.error(f"the index {i} has a second {what}")
        found[i - 1] = parse(fields)
    return found


def _count(records: Records, what: str) -> int:
    return records.count(records.take(what)[0], what)
