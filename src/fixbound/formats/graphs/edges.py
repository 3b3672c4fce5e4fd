"""A list of edges without a count: ``u v`` or ``u v weight``, perhaps under a header."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from unicodedata import normalize

import numpy as np

from fixbound.formats.graphs.graph import WHOLE, as_labels, cut_of
from fixbound.formats.model import Model
from fixbound.formats.parsing.entries import Entries
from fixbound.formats.parsing.records import (
    MOST_TITLES,
    NUMBER,
    STARTS_AS_NUMBER,
    Records,
    separator_of,
    starts_as_number,
)
from fixbound.formats.parsing.source import Source, shown

#: What headers call the two ends, in lower case and without spaces or underscores.
ENDS = (
    *(("source", "target"), ("from", "to"), ("src", "dst"), ("source", "destination")),
    *(("node1", "node2"), ("vertex1", "vertex2"), ("fromnodeid", "tonodeid"), ("tail", "head")),
)
WEIGHTS = ("weight", "weights", "w")
NOT_WEIGHTS = ("", "id", "key", "label", "name", "type", "time", "timestamp", "date")
#: NetworkX writes an edge's attributes as a dict.
ATTRIBUTES = re.compile(r"[\s,;]\{('.*|)\}\s*$")
WEIGHT_ATTRIBUTE = re.compile(r"""[{ ]'weight': (?:np\.\w+\()?([^,)}]*)""")
MEANT_AS_NUMBER = re.compile(r"\d|^\W*(n/?an?|inf|null|none)?$", re.IGNORECASE)
SAMPLE = MOST_TITLES + 6  #: records that show the layout; trades titles against tiny graphs


@dataclass
class Columns:
    """Where the parts of an edge stand, among ``width`` fields."""

    width: int
    u: int = 0
    v: int = 1
    weight: int | None = None


class EdgeRecords(Records):
    """Records in which a dict of attributes has become the weight, and labels may hold spaces."""

    def __init__(self, source: Source) -> None:
        super().__init__(source, spreadsheet=True)

    def split(self, text: str) -> list[str]:
        """The fields of a line."""
        if "{" not in text or not (found := ATTRIBUTES.search(text, 0, 10_000)):
            return super().split(self.without_comment(text))
        weight = WEIGHT_ATTRIBUTE.search(found[0])
        if not weight and found[1]:
            self.source.note("An edge without the attribute 'weight' has the weight 1.")
        return [*super().split(text[: found.start()]), weight[1] if weight else "1"]


def read(source: Source) -> Model:
    """Read a graph whose vertices are the labels that occur. Integers are put in order."""
    return from_records(lambda: EdgeRecords(source))


def from_records(start: Callable[[], Records]) -> Model:
    """The same from any records. Each call of ``start`` begins anew."""
    records = start()
    source, columns = records.source, _columns(records, start())
    if columns.weight is None:
        source.note("No column holds weights, so every edge has the weight 1.")
    edges, positions = Entries(source), dict[str, int]()

    def vertex(label: str) -> int:
        label = normalize("NFC", label)  # an accent may be a character of its own
        if label not in positions:
            if not label:
                raise records.error("an end of the edge is missing")
            source.admit(len(positions) + 1, records.line, so_far=True)
            positions[source.label(label, records.line)] = len(positions)
        return positions[label]

    needed = 1 + max(columns.u, columns.v, columns.weight or 0)
    for fields in records:
        if not needed <= len(fields) <= columns.width:
            raise records.error(f"expected {columns.width} fields, found {shown(records.text)}")
        weight = 1 if columns.weight is None else records.number(fields[columns.weight])
        edges.append(vertex(fields[columns.u]), vertex(fields[columns.v]), weight, records.line)
    if not positions:
        raise records.error("the file holds no edge")
    texts = list(positions)
    _check_labels(edges, texts)
    names = as_labels(texts)
    if names is not texts:
        order = np.argsort(np.array(names))
        edges.renumber(np.argsort(order))
        names = [names[k] for k in order]
    return cut_of(edges, len(names), names=names)


def named_columns(fields: list[str], below: Sequence[list[str]] = ()) -> Columns | None:
    """The columns that a header names, if it has the usual words for the two ends.

    A column of another name is the weight if it is the only one, and ``below`` it are not words.
    """
    words = [re.sub(r"[\W_]", "", field).lower() for field in fields[:100]]
    for u, v in ENDS:
        if u in words and v in words:
            others = [k for k, word in enumerate(words) if word not in (u, v, *NOT_WEIGHTS)]
            named = [k for k in others if words[k] in WEIGHTS]
            named = named or [k for k in others if not _holds_words(below, k)]
            weight = named[0] if len(named) == 1 else None
            return Columns(len(fields), words.index(u), words.index(v), weight)
    return None


def _holds_words(rows: Sequence[list[str]], column: int) -> bool:
    cells = [row[column] for row in rows if len(row) > column]
    return bool(rows) and not any(map(STARTS_AS_NUMBER.match, cells))


def _columns(records: Records, probe: Records) -> Columns:
    """Move past any titles and header, to the first edge."""
    source = records.source
    sample, separators = [], Counter[str]()
    for fields in islice(probe, SAMPLE):
        sample.append(fields)
        separators[separator_of(probe.text.rstrip(", "))] += 1
    records.separator = next((s for s, k in separators.items() if 2 * k > len(sample)), " ")
    for k, fields in enumerate(sample[: MOST_TITLES + 1]):
        if columns := named_columns(fields, sample[k + 1 :]):
            _skip_titles(records, k)
            next(records)
            if columns.weight is not None:
                source.note(f"The weights are the column {shown(fields[columns.weight])}.")
            return columns
    width = Counter(map(len, reversed(sample))).most_common(1)[0][0] if sample else 2
    if width not in (2, 3):
        raise probe.error("expected 'u v' or 'u v weight', or a header with source and target")
    numbered = all(WHOLE.fullmatch(label) for fields in sample[-2:] for label in fields[:2])
    mentions = Counter(label for fields in sample for label in fields[:2])

    def is_title(fields: list[str]) -> bool:
        """With no count to check, a misspelt first edge must not pass for a title."""
        if numbered:
            return not starts_as_number(fields) and (
                len(fields) > 3 or not any(map(NUMBER.fullmatch, fields))
            )
        if len(fields) == width:
            recurs = any(mentions[label] > 1 for label in fields[:2])
            return width == 3 and not recurs and not MEANT_AS_NUMBER.search(fields[2])
        return len(fields) != 2 and not (len(fields) == 3 and NUMBER.fullmatch(fields[2]))

    titles = next(
        k for k, fields in enumerate(chain(sample, [[]])) if not fields or not is_title(fields)
    )
    _skip_titles(records, min(titles, MOST_TITLES + 1))
    return Columns(width, weight=2 if width == 3 else None)


def _skip_titles(records: Records, count: int) -> None:
    for _ in islice(records, count):
        records.source.skip_title(records.line, records.text)


def _check_labels(edges: Entries, texts: list[str]) -> None:
    """Two spellings of one number are refused. Those of a word, or a likely header, get a note."""
    source, (i, j, _, lines) = edges.source, edges.arrays()
    if all(map(NUMBER.fullmatch, texts)):
        if pair := _alike(texts, lambda text: re.sub(r"^\+?0*(?=\d)|\.0*$", "", text)):
            raise source.error(f"{pair} may be one vertex or two")
        return
    if pair := _alike(texts, lambda text: normalize("NFKC", text).casefold().rstrip(".")):
        source.note(f"Labels that differ only as {pair} do were read as different vertices.")
    if len(i) > 1 and min(i[1:].min(), j[1:].min()) > 1:
        source.note(f"Line {lines[0]} was read as an edge; if it is a header, start it with #.")


def _alike(texts: list[str], plain: Callable[[str], str]) -> str | None:
    """The first two labels with the same plain form, for a message."""
    spellings: dict[str, str] = {}
    for text in texts:
        if (other := spellings.setdefault(plain(text), text)) != text:
            return f"{shown(other)} and {shown(text)}"
    return None
