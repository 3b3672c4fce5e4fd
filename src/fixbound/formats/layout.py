"""Tell the formats without keywords apart by the shape of their first records."""

import re
from dataclasses import replace
from itertools import islice

from fixbound.errors import InputError
from fixbound.formats.graphs import edges
from fixbound.formats.graphs.graph import WHOLE
from fixbound.formats.matrices.meaning import ASK_FOR_MEANING
from fixbound.formats.parsing.limits import LimitError
from fixbound.formats.parsing.records import MOST_TITLES, NUMBER, Records, starts_as_number
from fixbound.formats.parsing.source import Source

#: Comments that only writers of QUBOs leave: QOBLIB's and QUBOTools'.
QUBO_COMMENT = re.compile(r"#\s*(ObjectiveOffset|scale :|offset :)")


def use(format: str) -> str:
    """How to ask for a format, from Python and from the command line."""
    return f"use format={format!r} (--format {format})"


def by_layout(source: Source, suffix: str) -> str:
    """The format that the layout makes certain, or likely enough for a note."""
    sample = _sample(source)
    width = len(sample[-1]) if sample else 0
    alike = [fields for fields in sample if len(fields) == width]
    named = any(map(edges.named_columns, sample[: MOST_TITLES + 1]))
    narrow = width in (2, 3) and len(alike) >= max(1, len(sample) - MOST_TITLES - 1)
    numeric = bool(sample) and all(map(NUMBER.fullmatch, sample[-1][1:]))
    maybe_matrix = numeric and not named and len(alike) <= width + 1
    counted = _counted(source, suffix)
    if source.meaning:
        if not (named or (narrow and _too_long_for_a_matrix(alike))):
            return "csv"
        if source.meaning != "maxcut":
            return "coo" if source.meaning in ("qubo", "ising") and counted is None else "csv"
        if named or counted not in ("listed", "pairs"):
            return "edges"
        return "maxcut" if counted == "listed" else _header_or_edge(source)
    if named:
        return "edges"
    if counted == "listed":
        return _graph_or_qubo(source)
    if counted == "pairs" and not (maybe_matrix and suffix == ".csv"):
        return _header_or_edge(source, maybe_matrix=maybe_matrix and len(alike) == 2)
    if counted in ("orlib", "boxqp"):
        return counted
    if narrow and maybe_matrix and len(alike) >= width - 1:
        raise _matrix_or_edges(source)
    if narrow and (width == 2 or NUMBER.fullmatch(sample[-1][2])) and len(alike) * 2 > len(sample):
        return _edges_or_entries(source) if width == 3 else _assume_edges(source)
    raise source.error(
        "the format is not recognised; name it with format= (--format) or, "
        f"if this is a bare matrix, {ASK_FOR_MEANING}"
    )


def _quiet(source: Source) -> Source:
    """The same input, on which notes are not kept."""
    return replace(source, notes=[], remarks={})


def _sample(source: Source) -> list[list[str]]:
    try:
        return list(islice(edges.EdgeRecords(_quiet(source)), edges.SAMPLE))
    except LimitError:
        raise
    except InputError:
        return []  # whichever reader is chosen names the cause


def _too_long_for_a_matrix(rows: list[list[str]]) -> bool:
    """Whether these rows of one width, titles apart, are more than a square and its header."""
    data = [fields for fields in rows if any(map(NUMBER.fullmatch, fields))] or rows
    return len(data) > len(rows[0]) + 1 and all(map(all, rows[1:]))


def _from_first_number(source: Source) -> tuple[Records, list[str]]:
    records = Records(_quiet(source))
    return records, next(filter(starts_as_number, islice(records, MOST_TITLES + 1)), [])


def _counted(source: Source, suffix: str) -> str | None:
    """What follows if the first numbers are counts: a format, entries (listed) or pairs."""
    records, first = _from_first_number(source)
    widths = [len(first), *map(len, islice(records, 2))]
    if widths == [1, 2, 3]:
        return "orlib"
    if widths[0] == 1 or (suffix == ".in" and widths[:2] != [2, 3] and not source.meaning):
        return "boxqp"
    if widths[0] != 2 or not all(map(NUMBER.fullmatch, first)):
        return None
    return "listed" if widths[1:2] != [2] else "pairs"


def _graph_or_qubo(source: Source) -> str:
    records, header = _from_first_number(source)
    records.size(header[0])
    preamble = "\n".join(text[:200] for _, text in islice(source.lines(), min(records.line, 200)))
    if QUBO_COMMENT.search(preamble):
        source.note("biqmac was assumed, since the comments are those of a QUBO.")
        return "biqmac"
    if (line := _first_loop(records)) is None:
        source.note(
            f"maxcut was assumed, since no entry is on the diagonal; for a QUBO {use('biqmac')}."
        )
        return "maxcut"
    if "mqlib" in preamble.lower() and "minimi" not in preamble.lower():
        source.note(f"mqlib was assumed, since a comment names MQLib; to minimise {use('biqmac')}.")
        return "mqlib"
    source.note(
        f"biqmac was assumed, since line {line} is on the diagonal; for a graph {use('maxcut')}, "
        f"and for MQLib's QUBOs, which are maximised, {use('mqlib')}."
    )
    return "biqmac"


def _first_loop(records: Records) -> int | None:
    for count, fields in enumerate(records):
        records.source.admit_entries(count, records.line)
        if len(fields) == 3 and fields[0] == fields[1]:
            return records.line
    return None


def _header_or_edge(source: Source, *, maybe_matrix: bool = False) -> str:
    """Among pairs of numbers, the first may be an edge, or count the vertices and the edges."""
    records, first = _from_first_number(source)
    line, count, largest = records.line, 0, 0
    if not all(map(WHOLE.fullmatch, first)):
        raise _matrix_or_edges(source)
    n, m = map(int, first)
    for count, fields in enumerate(records, 1):
        source.admit_entries(count, records.line)
        largest = max([largest, *(int(field) for field in fields if WHOLE.fullmatch(field))])
        if largest > n:
            break
    if largest <= n <= m == count:
        source.note(f"Line {line} was read as the counts; if it is an edge, {use('edges')}.")
        return "maxcut"
    if largest <= n and (count == m or m >= n):
        counts = use("maxcut") if count == m else f"the file holds {count:,} edges, not {m:,}"
        raise source.error(
            f"if this line is an edge, {use('edges')}; if it counts vertices and edges, {counts}",
            line,
        )
    if maybe_matrix:
        raise _matrix_or_edges(source)
    return _assume_edges(source)


def _edges_or_entries(source: Source) -> str:
    if (line := _first_loop(edges.EdgeRecords(_quiet(source)))) is not None:
        raise source.error(
            f"this may be a loop or a linear term; for a graph {use('edges')}, "
            f"and for a QUBO on numbered variables {use('coo')}",
            line,
        )
    return _assume_edges(source)


def _assume_edges(source: Source) -> str:
    source.note("A list of edges was assumed, since the file has no counts and no keywords.")
    return "edges"


def _matrix_or_edges(source: Source) -> InputError:
    return source.error(
        f"this may be a list of edges, for which {use('edges')}, "
        f"or a bare matrix, in which case {ASK_FOR_MEANING}"
    )
