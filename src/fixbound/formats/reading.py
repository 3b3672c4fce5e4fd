"""From a file to a problem."""

from collections.abc import Callable, Collection
from numbers import Integral

import numpy as np

from fixbound.errors import InputError
from fixbound.formats import npz
from fixbound.formats.detect import detect
from fixbound.formats.graphs import maxcut
from fixbound.formats.matrices import boxqp, mtx, npy, table
from fixbound.formats.matrices.meaning import MEANINGS
from fixbound.formats.model import Model
from fixbound.formats.parsing.limits import Limits
from fixbound.formats.parsing.opening import Input, name_of, opened
from fixbound.formats.parsing.source import Source
from fixbound.formats.programs import lp, mps, qplib
from fixbound.formats.qubos import biqmac, coo, orlib, qbsolv
from fixbound.problem import Problem
from fixbound.system.clock import Clock

READERS: dict[str, Callable[[Source], Model]] = {
    "boxqp": boxqp.read,
    "biqmac": biqmac.read,
    "maxcut": maxcut.read,
    "orlib": orlib.read,
    "qubo": qbsolv.read,
    "coo": coo.read,
    "qplib": qplib.read,
    "lp": lp.read,
    "mps": mps.read,
    "npz": npz.read,
    "npy": npy.read,
    "csv": table.read,
    "mtx": mtx.read,
}
#: The formats to which each option applies. Elsewhere it is refused, not ignored.
APPLIES_TO = {
    "index": ("orlib",),
    "convention": ("qplib",),
    "meaning": ("csv", "npy", "mtx", "npz", "coo"),
}


def read(
    source: Input,
    *,
    format: str | None = None,
    maximize: bool | None = None,
    index: int | None = None,
    convention: str | None = None,
    meaning: str | None = None,
    max_variables: int | None = None,
) -> Problem:
    """Read a problem from a path, from ``"-"`` (standard input) or from a file object.

    The problem's ``notes`` say which format, sense and convention were used, and what was assumed.

    Args:
        source: The input, which may be compressed with gzip.
        format: boxqp, biqmac, maxcut, orlib, qubo, coo, qplib, lp, mps, npz, npy, csv or mtx.
            By default it is found from the extension and the content.
        maximize: The sense, in place of the one that the file states or its format implies.
        index: Which problem of an OR-Library file to read, counted from 1.
        convention: Whether an off-diagonal QPLIB entry ``v`` adds ``v/2 x_i x_j`` (``"qplib"``,
            the default) or ``v x_i x_j`` (``"cutest"``).
        meaning: What a bare matrix is: qubo, maxcut, ising or boxqp.
        max_variables: Larger problems are refused before they are allocated. By default the
            limit is 1,000,000, and 5,000 for a file that holds a whole matrix.

    Raises:
        InputError: The input is unreadable, malformed or ambiguous, or holds what fixbound
            cannot solve, such as a quadratic constraint.
    """
    _check_choice("format", format, READERS)
    _check_choice("convention", convention, qplib.CONVENTIONS)
    _check_choice("meaning", meaning, MEANINGS)
    if maximize not in (None, True, False):
        raise InputError(f"maximize must be True, False or None, not {maximize!r}")
    if not isinstance(index, Integral | None):
        raise InputError(f"index (--index) must be a whole number, not {index!r}")
    if not isinstance(max_variables, int | np.integer | None) or (max_variables or 0) < 0:
        raise InputError(f"max_variables (--max-variables) must be a count, not {max_variables!r}")
    limits = Limits() if max_variables is None else Limits(int(max_variables), int(max_variables))
    file = Source(name_of(source), limits, Clock(), index, convention, meaning)
    # Sums that overflow are refused by Problem, so NumPy need not warn of them.
    with (
        opened(source, file.admit_bytes) as file.stream,
        np.errstate(over="ignore", invalid="ignore"),
    ):
        format = format or detect(file)
        for option, formats in APPLIES_TO.items():
            if getattr(file, option) is not None and format not in formats:
                raise file.error(f"{option}= (--{option}) does not apply to the {format} format")
        try:
            return _problem(READERS[format](file), file, format, maximize)
        except MemoryError as error:
            raise file.error("there is not enough memory for this problem") from error


def _check_choice(option: str, value: str | None, choices: Collection[str]) -> None:
    """Refuse a value that is given and is none of the choices."""
    if value is not None and value not in list(choices):
        raise InputError(
            f"{option} (--{option}) must be one of {', '.join(choices)}: not {value!r}"
        )


def _problem(model: Model, source: Source, format: str, maximize: bool | None) -> Problem:
    sense = model.maximize if maximize is None else maximize
    notes = [f"Read as {format}: {'maximise' if sense else 'minimise'} {model.objective}."]
    if sense != model.maximize:
        notes.append("The sense was reversed on request.")
    try:
        return Problem(
            model.Q,
            model.c,
            lower=model.lower,
            upper=model.upper,
            binary=model.binary,
            integer=model.integer,
            constraints=model.rows,
            offset=model.offset,
            maximize=sense,
            names=model.names,
            notes=notes + source.notes,
        )
    except InputError as error:
        raise source.error(str(error)) from error
