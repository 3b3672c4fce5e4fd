"""The LP format of CPLEX, Gurobi and HiGHS."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fixbound.formats import highs
from fixbound.formats.entries import spelled
from fixbound.formats.highs import CONSTANT, HIDE_BRACKETS
from fixbound.formats.losses import only_numbered, refuse
from fixbound.formats.model import Model
from fixbound.formats.rows import MOST_TITLES, shown
from fixbound.formats.source import Source
from fixbound.problem import Problem

INFINITE_BOUND = 1e20  #: readers of this format take larger bounds as absent
KEYWORD = re.compile(
    r"(min|max)(imi[sz]e|imum)?|subject|to|such|that|s\.?t\.?|bounds?|free|inf(inity)?|nan|end|"
    r"bin(ary|aries)?|gen(erals?)?|int(egers?)?|semis?|continuous|sos[12]?",
    re.IGNORECASE,
)
SENSE = re.compile(r"\s*(min|max)(imi[sz]e|imum)?\b", re.IGNORECASE)
TOKEN = re.compile(
    r"(?P<number>(\d+\.?\d*|\.\d+)([eE][-+]?\d+|(?P<fortran>[dD][-+]\d+))?)"
    r"|(?P<name>[^\s\[\]+\-*^/<>=:][^\s\[\]+\-*^<>=:]*(\[[\w,.]+\])?)(?P<label>\s*:)?|\S"
)
WRITABLE_NAME = re.compile(r"[^\W\d][\w.,()#$%&@!?{}|~']{0,200}(\[[\w,.]{1,50}\])?")


def read(source: Source) -> Model:
    """Read a model without constraints."""
    model = highs.read(source, _clean, ".lp")
    names = list(model.names or ())
    Q, c, binary = model.Q, np.asarray(model.c), np.asarray(model.binary)
    lower, upper = np.asarray(model.lower), np.asarray(model.upper)
    k = names.index(CONSTANT) if CONSTANT in names else None
    if k is None or not lower[k] == upper[k] == 1 or Q[k].any():
        return model
    source.note(f"The variable {CONSTANT}, fixed at 1, was read as the objective's constant.")
    kept = np.arange(len(names)) != k
    return replace(
        model,
        Q=Q[np.ix_(kept, kept)],
        c=c[kept],
        lower=lower[kept],
        upper=upper[kept],
        binary=binary[kept],
        offset=model.offset + c[k],
        names=names[:k] + names[k + 1 :],
    )


def _clean(source: Source, factor: float) -> Iterator[tuple[int, str]]:
    """Count the variables, respell Fortran exponents, and multiply the terms in brackets."""
    names: set[str] = set()
    exponents: dict[str, int] = {}
    quadratic, previous = False, ""

    def respelled(token: re.Match[str]) -> str:
        nonlocal quadratic, previous
        text, before, previous = token[0], previous, token[0]
        if text in ("[", "]"):
            quadratic = text == "["
        elif token["number"]:
            if token["fortran"]:
                exponents.setdefault(token["fortran"][0], line)
            text = text.lower().replace("d", "e")
            if quadratic and before != "^" and factor != 1:
                return f"{float(text) * factor!r} "
        elif token["label"]:
            return text.translate(HIDE_BRACKETS)
        elif token["name"] and not KEYWORD.fullmatch(text):
            if re.match(r"[,;]", text):
                raise source.error(f"{shown(before + text)} is not a number of this format", line)
            text = source.label(text, line).translate(HIDE_BRACKETS)
            names.add(text)
            if quadratic and before in ("[", "+", "-") and factor != 1:
                return f"{factor!r} {text}"
        return text

    for line, text in _statements(source):
        cleaned = TOKEN.sub(respelled, text)
        source.admit(len(names) - (CONSTANT in names), line, so_far=True)
        yield line, cleaned
    for letter, line in exponents.items():
        if letter in names:
            raise source.error(f"{letter} may be an exponent or the variable; add spaces", line)


def _statements(source: Source) -> Iterator[tuple[int, str]]:
    """The lines from the sense on, without comments."""
    started, titles = False, 0
    for line, whole in source.lines():
        text = whole.partition("\\")[0]
        if not text.strip() or text.lstrip().startswith(("# ", "//")):
            continue
        started = started or bool(SENSE.match(text))
        if started:
            yield line, text
        elif titles == MOST_TITLES or re.search(r"[<>=^]", text):
            raise source.error("the model must start with Minimize or Maximize", line)
        else:
            titles += 1
            source.note_title(line)
    if not started:
        raise source.error("the file has no line that says Minimize or Maximize")


def lines(problem: Problem) -> Iterator[str]:
    """The file's text. Every variable is in the linear part, which keeps them in order."""
    names, lower, upper = _writable_names(problem), problem.lower, problem.upper
    unit = (lower == 0) & (upper == 1)
    if (problem.binary & ((lower % 1 != 0) | ~np.isin(upper - lower, (0, 1)))).any():
        refuse("lp", "two-valued variables whose values are not consecutive integers")
    if (np.abs([lower, upper]) >= INFINITE_BOUND).any():
        refuse("lp", f"bounds of {INFINITE_BOUND:g} or more")
    yield "Maximize" if problem.maximize else "Minimize"
    yield " obj:"
    yield from map(_term, problem.c, names)
    if problem.offset:
        yield _term(problem.offset, CONSTANT)
    if problem.Q.any():
        yield " + ["
        for i, row in enumerate(problem.Q):
            for j in i + np.flatnonzero(row[i:]):
                square = i == j
                product = f"{names[i]} ^2" if square else f"{names[i]} * {names[j]}"
                yield _term(row[j] if square else 2 * row[j], product)
        yield " ] / 2"
    yield from ("Subject To", "Bounds")
    if problem.offset:
        yield f" {CONSTANT} = 1"
    for k in np.flatnonzero(~(problem.binary & unit)):
        yield f" {spelled(lower[k])} <= {names[k]} <= {spelled(upper[k])}"
    for section, members in (("Binaries", unit), ("Generals", ~unit)):
        if (problem.binary & members).any():
            yield section
            yield from (f" {names[i]}" for i in np.flatnonzero(problem.binary & members))
    yield "End"


def _term(coefficient: float, variables: str) -> str:
    return f" {'-' if coefficient < 0 else '+'} {spelled(abs(coefficient))} {variables}"


def _writable_names(problem: Problem) -> list[str]:
    names = problem.names or range(1, problem.n + 1)
    if only_numbered(names) and not any(isinstance(name, str) for name in names):
        return [f"x{name}" for name in names]
    for name in names:
        spellable = isinstance(name, str) and WRITABLE_NAME.fullmatch(name)
        if not spellable or name == CONSTANT or KEYWORD.fullmatch(str(name)):
            refuse("lp", f"the variable name {name!r}")
    return list(map(str, names))
