"""From a program to a model: what writers dress up as variables and rows is taken for what it is.

Nothing is ever relaxed. What cannot be restated exactly stays a row, and the solver judges it.
"""

import math
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import numpy as np

from fixbound.formats.model import Model
from fixbound.formats.parsing.source import Source, shown
from fixbound.formats.programs.program import Program, quadratic_row
from fixbound.inputs.rows import Rows
from fixbound.system.arrays import Mask
from fixbound.system.csr import Csr

#: Relative violations of a decimal row by a whole number. Up to the first the row surely holds,
#: as for 0.1 x <= 0.3 at 3, and from the second on it surely fails. The solver's tolerance lies
#: between them; they trade rows that stay rows against the distance to it.
SURELY_HOLDS, SURELY_FAILS = Fraction(1, 10**12), Fraction(1, 10**7)
LARGEST_BOUND = 2**53  #: whole numbers up to here are exact as floats


def simplified(source: Source, program: Program, constants: tuple[str, ...] = ()) -> Model:
    """The model. ``constants`` are the names that writers give to the number 1."""
    _check_bounds(source, program)
    program = _objective_from_row(source, program)
    program = _binaries_in_unit_interval(program)
    program = _rows_as_bounds(source, program, constants)
    for name in constants:
        program = _constant_as_offset(source, program, name)
    source.admit(len(program.c))
    rows = Rows(program.A, program.left, program.right, _distinct(source, program.row_names))
    return Model(
        "the file's objective",
        program.Q,
        program.c,
        program.lower,
        program.upper,
        offset=program.offset,
        maximize=program.maximize,
        names=program.names,
        integer=program.integer,
        rows=rows if len(rows) else None,
    )


def _check_bounds(source: Source, program: Program) -> None:
    lower, upper = program.lower, program.upper
    if (empty := (lower > upper) | (lower == np.inf) | (upper == -np.inf)).any():
        j = int(empty.argmax())
        place = f"variable {program.name(j)}, on [{lower[j]:g}, {upper[j]:g}]"
        raise source.error(f"{place}, has no feasible value")


def _objective_from_row(source: Source, program: Program) -> Program:
    """Substitute a free variable that the objective presses against its one, quadratic, row."""
    if program.curved is None:
        return program
    (row, H), A, Q = program.curved, program.A, program.Q
    n = len(program.c)
    a = A.take(np.array([row])).dense()[0]
    uses = np.bincount(A.columns, minlength=n) + H.lengths + Q.lengths
    free = (program.lower == -np.inf) & (program.upper == np.inf) & ~program.integer
    candidates = np.flatnonzero(free & (uses == 1) & (a != 0) & (program.c != 0))
    if len(candidates) != 1:
        raise quadratic_row(source, program.row_names[row])
    t = int(candidates[0])
    weight = program.c[t] / a[t]
    side = (program.left if (weight > 0) != program.maximize else program.right)[row]
    if math.isinf(side) or program.left[row] > program.right[row]:
        raise quadratic_row(source, program.row_names[row])
    source.note(
        f"The variable {program.name(t)} and the row {shown(program.row_names[row])}, "
        "which defines it, were read as part of the objective."
    )
    Q = Csr.from_entries(
        np.concatenate([Q.rows, H.rows]),
        np.concatenate([Q.columns, H.columns]),
        np.concatenate([Q.values, -weight * H.values]),
        (n, n),
    )
    c, offset = program.c - weight * a, program.offset + weight * side
    program = replace(program, Q=Q, c=c, offset=offset, curved=None)
    return _without_variable(_with_rows(program, np.arange(len(A)) != row), t)


def _binaries_in_unit_interval(program: Program) -> Program:
    """Bounds of a binary variable that miss ``[0, 1]`` become a row, which cannot be met."""
    binary, lower, upper, A = program.declared_binary, program.lower, program.upper, program.A
    missing = binary & ((lower > 1) | (upper < 0))
    columns = np.flatnonzero(missing)
    added = len(A) + np.arange(len(columns))
    entries = (A.rows, added), (A.columns, columns), (A.values, np.ones(len(columns)))
    rows, across, values = (np.concatenate(parts) for parts in entries)
    names = [f"{program.names[j] if program.names else f'x{j + 1}'}_bounds" for j in columns]
    return replace(
        program,
        lower=np.where(missing, 0, np.where(binary, np.maximum(lower, 0), lower)),
        upper=np.where(missing, 1, np.where(binary, np.minimum(upper, 1), upper)),
        A=Csr.from_entries(rows, across, values, (len(A) + len(added), A.width)) if names else A,
        left=np.append(program.left, lower[missing]),
        right=np.append(program.right, upper[missing]),
        row_names=program.row_names + names,
    )


def _rows_as_bounds(source: Source, program: Program, constants: tuple[str, ...]) -> Program:
    """Rows on one variable become bounds, unless they leave it no value. True empty ones go."""
    A, left, right = program.A, program.left, program.right
    lower, upper = program.lower.copy(), program.upper.copy()
    kept = (A.lengths > 0) | (left > 0) | (right < 0)
    count = 0
    for row in np.flatnonzero((A.lengths == 1) & (left < np.inf) & (right > -np.inf)):
        j, a = A.columns[A.starts[row]], float(A.values[A.starts[row]])
        below, above = (left[row], right[row]) if a > 0 else (-right[row], -left[row])
        whole = bool(program.integer[j])
        least, most = _quotient(-below, abs(a), whole), _quotient(above, abs(a), whole)
        if least is None or most is None or left[row] > right[row]:
            continue
        low, high = max(lower[j], 0 - least), min(upper[j], most)
        if low <= high:
            lower[j], upper[j], kept[row] = low, high, False
            count += not (program.names and program.names[j] in constants)
    if count:
        source.note(f"Rows on a single variable were read as bounds: {count:,} of them.")
    return _with_rows(replace(program, lower=lower, upper=upper), kept)


def _quotient(b: float, a: float, whole: bool) -> float | None:
    """The upper bound that ``a x <= b`` means for ``a > 0``, or None if that is in doubt.

    A continuous variable's is rounded up, so that the box holds every feasible value.
    """
    if b == math.inf or (a == 1 and not whole):
        return b
    exact = Fraction(b) / Fraction(a)
    if abs(exact) >= LARGEST_BOUND:
        return None
    if not whole:
        return float(exact) if float(exact) >= exact else math.nextafter(float(exact), math.inf)
    k = math.floor(exact)
    if (a.is_integer() and b.is_integer()) or k + 1 - exact > SURELY_FAILS * (abs(k) + 2):
        return k
    holds = k + 1 - exact <= SURELY_HOLDS * abs(k + 1) and SURELY_FAILS * (abs(k) + 3) < 1
    return k + 1 if holds else None


def _constant_as_offset(source: Source, program: Program, name: str) -> Program:
    if not program.names or name not in program.names:
        return program
    j = program.names.index(name)
    used = program.Q.lengths[j] or j in program.A.columns
    if used or not program.lower[j] == program.upper[j] == 1:
        return program
    source.note(f"The variable {name}, fixed at 1, was read as the objective's constant.")
    return _without_variable(replace(program, offset=program.offset + program.c[j]), j)


def _with_rows(program: Program, kept: Mask) -> Program:
    rows = np.flatnonzero(kept)
    return replace(
        program,
        A=program.A.take(rows),
        left=program.left[rows],
        right=program.right[rows],
        row_names=[program.row_names[row] for row in rows],
    )


def _without_variable(program: Program, j: int) -> Program:
    """Drop a variable that is in no product and no row."""

    def narrowed(matrix: Csr) -> Csr:
        columns = matrix.columns - (matrix.columns > j)
        return replace(matrix, columns=columns, width=matrix.width - 1)

    kept = np.delete(np.arange(len(program.c)), j)
    return replace(
        program,
        Q=narrowed(program.Q.take(kept)),
        A=narrowed(program.A),
        c=program.c[kept],
        lower=program.lower[kept],
        upper=program.upper[kept],
        integer=program.integer[kept],
        declared_binary=program.declared_binary[kept],
        names=program.names and program.names[:j] + program.names[j + 1 :],
    )


def _distinct(source: Source, names: list[str]) -> tuple[str, ...]:
    """LP files may give one name to many rows."""
    taken, seen, distinct = set(names), Counter[str](), []
    for name in names:
        new = name
        seen[name] += 1
        if seen[name] > 1:
            source.note("Rows that share a name were told apart by #2, #3 and so on.")
            while (new := f"{name}#{seen[name]}") in taken:
                seen[name] += 1
        distinct.append(new)
    return tuple(distinct)
