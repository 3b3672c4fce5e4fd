"""From a file to a problem."""

from collections.abc import Callable, Collection
from dataclasses import replace
from numbers import Integral, Real

import numpy as np

from fixbound.errors import InputError
from fixbound.formats import npz, remarks
from fixbound.formats.detect import EXTENSIONS, detect
from fixbound.formats.graphs import dimacs, edges, markup, maxcut
from fixbound.formats.layout import use
from fixbound.formats.matrices import boxqp, mtx, npy, table, xlsx
from fixbound.formats.matrices.meaning import MEANINGS
from fixbound.formats.model import Model
from fixbound.formats.parsing.limits import LimitError, Limits
from fixbound.formats.parsing.opening import Input, name_of, opened
from fixbound.formats.parsing.source import Source
from fixbound.formats.programs import lp, mps, qplib
from fixbound.formats.qubos import biqmac, coo, dimod, orlib, qbsolv
from fixbound.inputs.spelling import suggestion
from fixbound.inputs.whole import RoundingError
from fixbound.problem import Problem
from fixbound.system.clock import Clock

READERS: dict[str, Callable[[Source], Model]] = {
    "boxqp": boxqp.read,
    "biqmac": biqmac.read,
    "mqlib": biqmac.read_maximised,
    "orlib": orlib.read,
    "qubo": qbsolv.read,
    "coo": coo.read,
    "dimod": dimod.read,
    "maxcut": maxcut.read,
    "edges": edges.read,
    "dimacs": dimacs.read,
    "graphml": markup.read_graphml,
    "gml": markup.read_gml,
    "qplib": qplib.read,
    "lp": lp.read,
    "mps": mps.read,
    "npz": npz.read,
    "npy": npy.read,
    "csv": table.read,
    "xlsx": xlsx.read,
    "mtx": mtx.read,
}
GRAPHS = ("maxcut", "edges", "dimacs", "graphml", "gml")
#: The formats to which each option applies. Elsewhere it is refused, not ignored.
APPLIES_TO = {
    "index": ("orlib", "xlsx"),
    "convention": ("qplib",),
    "meaning": ("csv", "xlsx", "npy", "mtx", "npz", "coo"),
}
#: The formats that have no other place than comments for an offset, a scale or a sense.
COMMENTS_COUNT = ("biqmac", "mqlib", "qubo", "coo")
#: What else people call the formats, beside their extensions.
OTHER_NAMES = {
    "gset": "maxcut",
    "qbsolv": "qubo",
    "qoblib": "biqmac",
    "excel": "xlsx",
    "xls": "xlsx",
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
    time_limit: float | None = None,
) -> Problem:
    """Read a problem from a file.

    Parameters
    ----------
    source : path or file object
        ``"-"`` is standard input. The content may be compressed with gzip, bzip2 or xz.
    format : str, optional
        boxqp, biqmac, mqlib, orlib, qubo, coo, dimod, maxcut, edges, dimacs, graphml, gml, qplib,
        lp, mps, npz, npy, csv, xlsx or mtx. By default the extension and the content decide.
    maximize : bool, optional
        The sense, in place of the one that the file states or its format implies.
    index : int, optional
        Which problem of an OR-Library file, or which sheet of a workbook, counted from 1.
    convention : {"qplib", "cutest"}, optional
        Whether an off-diagonal QPLIB entry ``v`` adds ``v/2 x_i x_j``, the default, or
        ``v x_i x_j``.
    meaning : {"qubo", "maxcut", "ising", "boxqp"}, optional
        What a bare matrix is.
    max_variables : int, optional
        Larger problems are refused before they are allocated. By default the limit is 1,000,000,
        and 5,000 for a file that holds a whole matrix.
    time_limit : float, optional
        Give up after so many seconds. The first megabyte of content is read in any case.

    Returns
    -------
    Problem
        Its ``notes`` say which format, sense and convention were used, and what was assumed.

    Raises
    ------
    InputError
        The input is unreadable, malformed, ambiguous or past a limit, needs a library that is not
        installed, or holds what fixbound cannot solve, such as a quadratic constraint.

    Examples
    --------
    >>> import io
    >>> read(io.StringIO("source,target\\na,b\\nb,c\\n")).names
    ('a', 'b', 'c')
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
    if time_limit is not None and not (isinstance(time_limit, Real) and time_limit >= 0):
        raise InputError(f"time_limit (--time-limit) must be 0 or more, not {time_limit!r}")
    limits = Limits() if max_variables is None else Limits.admitting(int(max_variables))
    file = Source(name_of(source), limits, Clock(time_limit), index, convention, meaning)
    try:
        # Sums that overflow are refused by Problem, so NumPy need not warn of them.
        with opened(source, file.admit_bytes) as file.stream, np.errstate(all="ignore"):
            format = format or detect(file)
            return _problem(_model(file, format), file, format, maximize)
    except MemoryError as error:
        raise file.error("there is not enough memory for this problem") from error
    except (ModuleNotFoundError, RoundingError) as error:
        raise file.error(str(error)) from error


def _check_choice(option: str, value: str | None, choices: Collection[str]) -> None:
    """Refuse a value that is given and is none of the choices, and suggest the nearest."""
    if value is None or value in list(choices):
        return
    word = str(value).lower().lstrip(".")
    meant = OTHER_NAMES.get(word) or EXTENSIONS.get(f".{word}", word)
    hint = suggestion(meant if meant in choices else word, choices)
    raise InputError(
        f"{option} (--{option}) must be one of {', '.join(choices)}: not {value!r}{hint}"
    )


def _model(source: Source, format: str) -> Model:
    for option, formats in APPLIES_TO.items():
        value = getattr(source, option)
        if (
            value is not None
            and format not in formats
            and (value != "maxcut" or format not in GRAPHS)
        ):
            raise source.error(f"{option}= (--{option}) does not apply to the {format} format")
    try:
        model = READERS[format](source)
    except LimitError:
        raise
    except InputError as error:
        if format in ("maxcut", "csv") and source.meaning in (None, "maxcut") and _is_edges(source):
            advice = f"if this is a list of edges without counts, {use('edges')}"
            raise InputError(
                f"{error}{' ' if str(error).endswith('?') else '; '}{advice}"
            ) from None
        raise
    return remarks.honoured(source, model) if format in COMMENTS_COUNT else model


def _is_edges(source: Source) -> bool:
    """Advice is given only if it works."""
    try:
        edges.read(replace(source, notes=[], remarks={}))
    except InputError:
        return False
    return True


def _problem(model: Model, source: Source, format: str, maximize: bool | None) -> Problem:
    sense = model.maximize if maximize is None else maximize
    notes = [f"Read as {format}: {'maximise' if sense else 'minimise'} {model.objective}."]
    if sense != model.maximize:
        notes.append("The sense was reversed on request.")
    remarks.note_the_rest(source, bool(sense))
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
        raise source.error(f"{error!s:.400}") from error
