"""QPLIB files without constraints, as the library and as GALAHAD and CUTEst write them."""

import re
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from fixbound.formats.entries import Entries
from fixbound.formats.model import Model, boxed
from fixbound.formats.rows import MOST_TITLES, Rows, shown
from fixbound.formats.source import Source
from fixbound.system.arrays import Floats

T = TypeVar("T")

TYPE_CODE = re.compile("[LDCQ][CBMIG][NBLDCQ]")
SENSES = {"minimize": False, "minimise": False, "maximize": True, "maximise": True}
CONTINUOUS, INTEGER, BINARY = 0, 1, 2
UNIFORM_TYPES = {"C": CONTINUOUS, "I": INTEGER, "B": BINARY}
CONVENTIONS = {"qplib": "v/2 x_i x_j", "cutest": "v x_i x_j"}


def read(source: Source) -> Model:
    """Read the sections that the type code announces."""
    rows = Rows(source)
    title, code, maximize = _preamble(rows)
    objective, variables, constraints = list(code)
    n = rows.size(rows.take("the number of variables")[0])
    if constraints not in "NB":
        m = _count(rows, "the number of constraints")
        raise rows.error(f"the model has {m:,} constraint(s); fixbound solves over a box only")
    count = 0 if objective == "L" else _count(rows, "the number of quadratic terms")
    entries = Entries(rows).read(count, commented=True)
    c = _vector(rows, n, "linear coefficient", rows.number)
    offset = rows.number(rows.take("the objective's constant")[0])
    lower, upper, types = _domain(rows, n, variables)
    for what in ("starting value", "starting multiplier"):
        _vector(rows, n, what, rows.number)
    names = _names(rows, n)
    ending = next(rows, None)
    if ending is not None:
        rows.count(ending[0], "the number of constraint names")
        rows.finish("the names")
    Q = _hessian(source, entries.matrix(n, base=1), "cutest" in title.lower() or ending is None)
    model = Model("the file's objective", Q, c, lower, upper, None, offset, maximize, names)
    return boxed(source, model, types != CONTINUOUS)


def _preamble(rows: Rows) -> tuple[str, str, bool]:
    """The lines that name the problem, the type code, and whether to maximise."""
    title, code = "", rows.take("the problem's name")[0].upper()
    for _ in range(MOST_TITLES + 2):
        title += rows.text
        word = rows.take("the type code and the sense")[0]
        if word.lower() in SENSES:
            if not TYPE_CODE.fullmatch(code):
                raise rows.error(f"{shown(code)}, before the sense, is not a type code such as QBN")
            return title, code, SENSES[word.lower()]
        code = word.upper()
    raise rows.error("a name, a type code, and minimize or maximize should have come by now")


def _domain(rows: Rows, n: int, variables: str) -> tuple[Floats, Floats, Floats]:
    """The lower bounds, the upper bounds and the type of each variable."""

    def bound(field: str) -> float:
        value = rows.number(field, finite=False)
        return value * np.inf if abs(value) >= infinity else value

    infinity = abs(rows.number(rows.take("the value of infinity")[0], finite=False))
    lower, upper = np.zeros(n), np.ones(n)
    if variables != "B":
        lower, upper = (
            _vector(rows, n, "lower bound", bound),
            _vector(rows, n, "upper bound", bound),
        )
    if variables in UNIFORM_TYPES:
        return lower, upper, np.full(n, UNIFORM_TYPES[variables])
    types = _vector(rows, n, "variable type", rows.number)
    if not np.isin(types, (CONTINUOUS, INTEGER, BINARY)).all():
        raise rows.error("a variable's type must be 0, 1 or 2")
    binary = types == BINARY
    lower[binary], upper[binary] = np.maximum(lower[binary], 0), np.minimum(upper[binary], 1)
    return lower, upper, types


def _hessian(source: Source, listed: Floats, looks_like_cutest: bool) -> Floats:
    convention = source.convention or "qplib"
    source.note(
        f"In the {convention} convention an off-diagonal entry v adds {CONVENTIONS[convention]}."
    )
    if looks_like_cutest and source.convention is None:
        source.note(
            f"This looks like a GALAHAD/CUTEst file, where it adds {CONVENTIONS['cutest']}: "
            "if so, use convention='cutest' (--convention cutest)."
        )
    Q: Floats = listed + listed.T
    if convention == "qplib":
        Q /= 2
    np.fill_diagonal(Q, listed.diagonal())
    return Q


def _vector(rows: Rows, n: int, what: str, parse: Callable[[str], float]) -> Floats:
    """A default, a count, and that many ``index value`` lines."""
    vector = np.full(n, parse(rows.take(f"the default {what}")[0]))
    for i, value in _exceptions(rows, n, what, lambda fields: parse(fields[1])).items():
        vector[i] = value
    return vector


def _names(rows: Rows, n: int) -> list[str] | None:
    def name(fields: list[str]) -> str:
        words = rows.text.split()  # a name such as x[1,2] holds what would otherwise separate
        return rows.source.label(words[1] if words[0] == fields[0] else fields[1], rows.line)

    given = _exceptions(rows, n, "variable name", name)
    return [given.get(i, f"x{i + 1}") for i in range(n)] if given else None


def _exceptions(rows: Rows, n: int, what: str, parse: Callable[[list[str]], T]) -> dict[int, T]:
    found: dict[int, T] = {}
    for _ in range(_count(rows, f"the number of {what}s")):
        fields = rows.expect(rows.take(f"the last {what}")[:2], "index value")
        i = rows.count(fields[0], "an index")
        if not 1 <= i <= n:
            raise rows.error(f"the index {i} is outside 1 to {n}")
        if i - 1 in found:
            raise rows.error(f"variable {i} has a second {what}")
        found[i - 1] = parse(fields)
    return found


def _count(rows: Rows, what: str) -> int:
    return rows.count(rows.take(what)[0], what)
