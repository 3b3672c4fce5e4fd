"""A problem as an LP file that other solvers read too."""

import re
from collections.abc import Hashable, Iterator, Sequence

import numpy as np

from fixbound.formats.losses import only_numbered, refuse
from fixbound.formats.parsing.entries import spelled, upper_triangle
from fixbound.formats.programs.lp import CONSTANT, PYOMO_CONSTANT
from fixbound.formats.programs.program import INFINITE
from fixbound.problem import Problem

#: Words that some reader of this format would not take for a name.
KEYWORD = re.compile(
    r"(min|max)(imi[sz]e|imum)?|subject|to|such|that|s\.?t\.?|bounds?|free|inf(inity)?|nan|end|"
    r"bin(ary|aries)?|gen(erals?)?|int(egers?)?|semis?|continuous|sos[12]?",
    re.IGNORECASE,
)
WRITABLE_NAME = re.compile(r"[^\W\d][\w.,()#$%&@!?{}|~']{0,200}(\[[-\w,.]{1,50}\]){0,4}")


def lines(problem: Problem) -> Iterator[str]:
    """The file's text. Every variable is in the linear part, which keeps them in order."""
    names = _writable(problem.names or range(1, problem.n + 1), "x", "variable")
    lower, upper, rows = problem.lower, problem.upper, problem.rows
    two_valued = problem.binary & ~problem.integer
    low, high = lower[two_valued], upper[two_valued]
    if ((low % 1 != 0) | ~np.isin(high - low, (0, 1))).any():
        refuse("lp", "two-valued variables whose values are not consecutive integers")
    limits = np.abs(np.concatenate([lower, upper, rows.lower, rows.upper]))
    if ((limits >= INFINITE) & (limits < np.inf)).any():
        refuse("lp", f"bounds of {INFINITE:g} or more")
    yield from _objective(problem, names)
    yield "Subject To"
    yield from _rows(problem, names)
    yield "Bounds"
    if problem.offset:
        yield f" {CONSTANT} = 1"
    discrete, unit = problem.discrete, (lower == 0) & (upper == 1)
    for k in np.flatnonzero(~(discrete & unit)):
        yield f" {spelled(lower[k])} <= {names[k]} <= {spelled(upper[k])}"
    for section, members in (("Binaries", discrete & unit), ("Generals", discrete & ~unit)):
        if members.any():
            yield section
            yield from (f" {names[i]}" for i in np.flatnonzero(members))
    yield "End"


def _objective(problem: Problem, names: list[str]) -> Iterator[str]:
    yield "Maximize" if problem.maximize else "Minimize"
    yield " obj:"
    yield from map(_term, problem.c, names)
    if problem.offset:
        yield _term(problem.offset, CONSTANT)
    if len(problem.entries.values):
        yield " + ["
        for i, j, value in upper_triangle(problem.entries):
            if i == j:
                yield _term(value, f"{names[i]} ^2")
            else:
                yield _term(2 * value, f"{names[i]} * {names[j]}")
        yield " ] / 2"


def _rows(problem: Problem, names: list[str]) -> Iterator[str]:
    """Solvers do not agree on ranges, so a row with two different sides is written as two."""
    rows, A = problem.rows, problem.rows.matrix
    given = rows.names or range(1, len(rows) + 1)
    labels = [f"c{name}" if isinstance(name, int) else name for name in given]
    for i, label in enumerate(_writable(labels, "c", "row")):
        part = slice(A.starts[i], A.starts[i + 1])
        terms = list(map(_term, A.values[part], (names[j] for j in A.columns[part])))
        low, high = rows.lower[i], rows.upper[i]
        if low == high:
            sides = {label: f" = {spelled(low)}"}
        elif np.isfinite([low, high]).all():
            sides = {f"{label}_lo": f" >= {spelled(low)}", f"{label}_up": f" <= {spelled(high)}"}
        else:
            sides = {label: f" <= {spelled(high)}" if high < np.inf else f" >= {spelled(low)}"}
        for name, side in sides.items():
            yield f" {name}:"
            yield from terms or [_term(0, first) for first in names[:1]]
            yield side


def _term(coefficient: float, variables: str) -> str:
    return f" {'-' if coefficient < 0 else '+'} {spelled(abs(coefficient))} {variables}"


def _writable(names: Sequence[Hashable], prefix: str, what: str) -> list[str]:
    if only_numbered(names) and not any(isinstance(name, str) for name in names):
        return [f"{prefix}{name}" for name in names]
    for name in names:
        spellable = isinstance(name, str) and WRITABLE_NAME.fullmatch(name)
        if not spellable or name in (CONSTANT, PYOMO_CONSTANT) or KEYWORD.fullmatch(str(name)):
            refuse("lp", f"the {what} name {name!r}")
    return list(map(str, names))
