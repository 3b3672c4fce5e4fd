"""From a file to a problem."""

from collections.abc import Callable, Collection
from numbers import Integral

import numpy as np

from fixbound.errors import InputError
from fixbound.formats import (
    biqmac,
    boxqp,
    coo,
    lp,
    maxcut,
    mps,
    mtx,
    npy,
    npz,
    orlib,
    qplib,
    qubo,
    table,
)
from fixbound.formats.detect import detect
from fixbound.formats.matrix import MEANINGS
from fixbound.formats.model import Model
from fixbound.formats.source import Input, Source, opened
from fixbound.problem import Problem

MAX_VARIABLES = 5000  #: trades size against memory: Q is dense, and takes 200 MB at this size
READERS: dict[str, Callable[[Source], Model]] = {
    "boxqp": boxqp.read,
    "biqmac": biqmac.read,
    "maxcut": maxcut.read,
    "orlib": orlib.read,
    "qubo": qubo.read,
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
    max_variables: int = MAX_VARIABLES,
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
        max_variables: Larger problems are refused before they are allocated.

    Raises:
        InputError: The input is unreadable, malformed or ambiguous, or not a problem over a box.
    """
    _check_choice("format", format, READERS)
    _check_choice("convention", convention, qplib.CONVENTIONS)
    _check_choice("meaning", meaning, MEANINGS)
    if maximize not in (None, True, False):
        raise InputError(f"maximize must be True, False or None, not {maximize!r}")
    if not isinstance(index, Integral | None):
        raise InputError(f"index (--index) must be a whole number, not {index!r}")
    if not isinstance(max_variables, int | np.integer) or max_variables < 0:
        raise InputError(f"max_variables (--max-variables) must be a count, not {max_variables!r}")
    # Sums that overflow are refused by Problem, so NumPy need not warn of them.
    with opened(source) as (name, stream), np.errstate(over="ignore", invalid="ignore"):
        file = Source(name, stream, max_variables, index, convention, meaning)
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
            offset=model.offset,
            maximize=sense,
            names=model.names,
            notes=notes + source.notes,
        )
    except InputError as error:
        raise source.error(str(error)) from error
