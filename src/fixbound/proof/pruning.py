"""Leaves out of a certificate the bounds that better ones have replaced everywhere below them.

Which those are is known only at the end. So the journal has each such step as a record of its own,
and the last byte of every record's length says what the record means for its region's bound.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import IntFlag

from fixbound.proof.encoding import encode
from fixbound.proof.journal import Journal
from fixbound.proof.layout import HEADER, LENGTH, TYPES
from fixbound.proof.steps import Bound, Branch, Close, Record

#: A part and a path.
Place = tuple[int, bytes]


class Role(IntFlag):
    """A record without any is kept, and so is all that it could rest on."""

    #: Nothing in it rests on the bound that the region had before.
    INDEPENDENT = 1
    #: It proves a bound that is no lower than that one.
    BEST = 2
    #: It does nothing but prove a bound.
    SPARE = 4


@dataclass(frozen=True, eq=False)
class RankedRecord(Record):
    """A record in which only `Close` rests on the region's bound."""

    #: The places of the steps that prove no less than the region had before them.
    best: tuple[int, ...]


def entries(record: Record) -> bytes:
    """The record as the journal holds it."""
    if not isinstance(record, RankedRecord):
        return encode(record)
    pieces = []
    for start, stop, role in _pieces(record):
        if any(start <= place < stop for place in record.best):
            role |= Role.BEST | Role.INDEPENDENT
        elif not isinstance(record.steps[stop - 1], Close):
            role |= Role.INDEPENDENT
        data = encode(Record(record.part, record.path, record.steps[start:stop]))
        pieces += [data[: LENGTH.size - 1], bytes([role]), data[LENGTH.size :]]
    return b"".join(pieces)


def _pieces(record: RankedRecord) -> Iterator[tuple[int, int, Role]]:
    """Runs of steps. A `Bound` stands alone unless a later step might use its dual."""
    steps, start = record.steps, 0
    for place, step in enumerate(steps):
        if isinstance(step, Bound) and all(
            isinstance(following, Bound | Branch) for following in steps[place + 1 : place + 2]
        ):
            if start < place:
                yield start, place, Role(0)
            yield place, (start := place + 1), Role.SPARE
    if start < len(steps):
        yield start, len(steps), Role(0)


def needed(journal: Journal, length: int, unclosed: Iterable[Place]) -> list[tuple[int, int]]:
    """The start and size of the body of each record that the leaves and the open regions need."""
    wanting, kept = set(unclosed), []
    for start, size, role, place in reversed(list(_index(journal, length))):
        family = wanting & {place, *((place[0], place[1] + bytes([k])) for k in range(3))}
        wanting -= family
        if family or Role.SPARE not in role:
            kept.append((start, size))
        if Role.BEST not in role and (family or Role.INDEPENDENT not in role):
            wanting.add(place)
    return kept[::-1]


def _index(journal: Journal, length: int) -> Iterator[tuple[int, int, Role, Place]]:
    start = 0
    while start < length:
        head = journal.read(start, LENGTH.size + HEADER.size)
        size, role = int.from_bytes(head[: LENGTH.size - 1], "little"), Role(head[LENGTH.size - 1])
        start, width = start + LENGTH.size, TYPES[head[LENGTH.size]].itemsize
        middle = journal.read(start + HEADER.size, width + HEADER.size)
        path = journal.read(start + width + 2 * HEADER.size, HEADER.unpack(middle[width:])[1])
        yield start, size, role, (int.from_bytes(middle[:width], "little"), path)
        start += size
