"""Lists of ``i j value`` entries, which most formats hold. They never become a dense matrix."""

from array import array
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from fixbound.formats.parsing.records import Records
from fixbound.formats.parsing.source import Source
from fixbound.inputs import whole
from fixbound.system.arrays import Floats
from fixbound.system.csr import Csr

BATCH = 4096  #: entries between checks of the limits; trades calls against work before a refusal

Indices = NDArray[np.int64]


class Entries:
    """Entries of a matrix, each with the line that it came from."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self._places = array("q")
        self._values = array("d")

    def __len__(self) -> int:
        return len(self._values)

    def append(self, i: int, j: int, value: float, line: int) -> None:
        """Add one entry."""
        self._places.extend((i, j, line))
        self._values.append(value)
        if not len(self._values) % BATCH:
            self.source.admit_entries(len(self._values), line)

    def add(self, records: Records, fields: list[str], *, weighted: bool = True) -> None:
        """Parse the latest record."""
        first, second, *value = records.expect(fields, "i j value" if weighted else "i j")
        i, j = records.count(first, "an index"), records.count(second, "an index")
        self.append(i, j, records.number(value[0]) if value else 1, records.line)

    def read(
        self,
        records: Records,
        count: int | None = None,
        *,
        weighted: bool = True,
        commented: bool = False,
    ) -> "Entries":
        """Parse ``count`` records, or all that are left. A comment may follow if ``commented``."""
        header, start = records.line, len(self)
        left = self.source.limits.lines if count is None else count
        self.source.admit_entries(count or 0, header)
        while left:
            batch = min(left, BATCH)
            left -= batch
            if weighted and (plain := records.plain_entries(batch)) is not None:
                self.extend(*plain)
                continue
            for _ in range(batch):
                if (fields := next(records, None)) is not None:
                    self.add(records, fields[:3] if commented else fields, weighted=weighted)
                elif count is None:
                    return self
                else:
                    raise records.error(
                        f"the file ends after {len(self) - start:,} of the {count:,} entries "
                        f"that line {header} announces; is it truncated?"
                    )
        return self

    def read_to_end(self, records: Records, count: int, *, weighted: bool = True) -> "Entries":
        """Parse the remaining records, of which there must be ``count``."""
        announced = f"the {count:,} entries that line {records.line} announces"
        self.read(records, count, weighted=weighted)
        records.finish(announced)
        return self

    def last_row(self) -> int | None:
        """The first index of the latest entry."""
        return self._places[-3] if self._places else None

    def arrays(self) -> tuple[Indices, Indices, Floats, Indices]:
        """The first indices, the second ones, the values and the lines."""
        i, j, lines = np.frombuffer(self._places, dtype=np.int64).reshape(-1, 3).T
        return i, j, np.frombuffer(self._values), lines

    def renumber(self, new: Indices) -> None:
        """Replace each index ``k`` by ``new[k]``."""
        i, j, _, _ = self.arrays()
        i[:], j[:] = new[i], new[j]

    def matrix(self, shape: tuple[int, int], base: int, *, repeats: bool = False) -> Csr:
        """The sum of the entries, counted from ``base``. Unexpected ``repeats`` are noted."""
        self.source.check_time()
        i, j, values, lines = self.arrays()
        for indices, size in zip((i, j), shape, strict=True):
            if (outside := (indices < base) | (indices >= size + base)).any():
                k = outside.argmax()
                cause = f"the entry ({i[k]}, {j[k]}) has an index outside {base} to "
                raise self.source.error(f"{cause}{size - 1 + base}", lines[k])
        if not repeats and (line := self.first_repeat()) is not None:
            where = f", the first on line {line}" if line else ""
            self.source.note(f"Repeated entries were added up{where}.")
        return _summed(i - base, j - base, values, shape)

    def compact_matrix(self) -> tuple[Csr, list[int]]:
        """The sum of the entries over the indices that occur, and those indices."""
        i, j, _, _ = self.arrays()
        labels = np.union1d(i, j)
        self.source.admit(len(labels))
        i[:], j[:] = np.searchsorted(labels, i), np.searchsorted(labels, j)
        return self.matrix((len(labels), len(labels)), base=0), labels.tolist()

    def mirrored_matrix(self, n: int) -> Csr:
        """The symmetric matrix of a list that should count from 1 and name each pair once."""
        half = self.matrix((n, n), self.base(n))
        if clash := self.both_orders():
            i, j, first, second = clash
            raise self.source.error(
                f"both ({j}, {i}) and, on line {first}, ({i}, {j}) are listed, "
                "which may mean one entry or their sum; list each pair once",
                second,
            )
        return mirrored(half)

    def base(self, n: int) -> int:
        """Where the indices start in a list that should count from 1."""
        i, j, _, _ = self.arrays()
        if len(i) and min(i.min(), j.min()) == 0 and max(i.max(), j.max()) < n:
            self.source.note(f"Indices were counted from 0, since 0 occurs and {n} does not.")
            return 0
        return 1

    def first_repeat(self) -> int | None:
        """The first line whose place an earlier entry has."""
        i, j, _, lines = self.arrays()
        cells = i * (j.max(initial=0) + 1) + j
        order = np.argsort(cells, kind="stable")
        repeats = order[1:][np.diff(cells[order]) == 0]
        return int(lines[repeats.min()]) if repeats.size else None

    def both_orders(self) -> tuple[int, int, int, int] | None:
        """The first ``i`` and ``j`` that are also listed as ``j`` and ``i``, and the two lines."""
        i, j, _, lines = self.arrays()
        if (i <= j).all() or (i >= j).all():
            return None
        size = max(i.max(), j.max()) + 1
        cells, mirrors = i * size + j, j * size + i
        ordered = np.sort(cells)
        found = ordered[np.minimum(np.searchsorted(ordered, mirrors), len(cells) - 1)] == mirrors
        if not (clashes := found & (i != j)).any():
            return None
        k = clashes.argmax()
        return int(i[k]), int(j[k]), int(lines[k]), int(lines[(cells == mirrors[k]).argmax()])

    def extend(self, table: Floats, lines: list[int]) -> None:
        """Add an entry for each row of ``table``."""
        self._places.frombytes(np.column_stack([table[:, :2], lines]).astype(np.int64).tobytes())
        self._values.frombytes(table[:, 2].tobytes())
        self.source.admit_entries(len(self), lines[-1])


def mirrored(matrix: Csr, *, off_diagonal: float = 1, diagonal: float = 1) -> Csr:
    """``M + M'`` off the diagonal and ``M`` on it, each times its factor."""
    i, j, values = matrix.rows, matrix.columns, matrix.values
    off = i != j
    values = values * np.where(off, off_diagonal, diagonal)
    return _summed(
        np.concatenate([i, j[off]]),
        np.concatenate([j, i[off]]),
        np.concatenate([values, values[off]]),
        (len(matrix), len(matrix)),
    )


def _summed(i: Indices, j: Indices, values: Floats, shape: tuple[int, int]) -> Csr:
    whole.check_sums("the entries for one pair of variables", values, i * shape[1] + j)
    return Csr.from_entries(i, j, values, shape)


def first_uneven(matrix: Csr) -> tuple[int, int] | None:
    """The first place at which a square matrix differs from its transpose."""
    i, j = matrix.rows, matrix.columns
    signed = np.sign(j - i) * matrix.values
    shape = len(matrix), len(matrix)
    difference = Csr.from_entries(np.minimum(i, j), np.maximum(i, j), signed, shape)
    return (int(difference.rows[0]), int(difference.columns[0])) if len(difference.values) else None


def diagonal_of(matrix: Csr) -> Floats:
    """The diagonal, with its zeros."""
    return matrix.sums(np.where(matrix.rows == matrix.columns, matrix.values, 0))


def upper_triangle(matrix: Csr) -> Iterator[tuple[int, int, float]]:
    """The nonzeros on and above the diagonal, row by row."""
    rows = matrix.rows
    kept = np.flatnonzero(rows <= matrix.columns)
    for start in range(0, len(kept), BATCH):
        part = kept[start : start + BATCH]
        arrays = rows[part], matrix.columns[part], matrix.values[part]
        yield from zip(*(array.tolist() for array in arrays), strict=True)


def entry_lines(matrix: Csr, *, keep_first: bool = False) -> Iterator[str]:
    """The line ``n m``, and then the upper triangle's ``m`` nonzero entries, counted from 1."""
    zero = bool(keep_first and len(matrix) and not diagonal_of(matrix)[0])
    yield f"{len(matrix)} {np.count_nonzero(matrix.rows <= matrix.columns) + zero}"
    if zero:
        yield "1 1 0"
    yield from (f"{i + 1} {j + 1} {spelled(value)}" for i, j, value in upper_triangle(matrix))


def spelled(value: float) -> str:
    """The shortest text that reads back as exactly ``value``."""
    return repr(float(value) + 0.0).removesuffix(".0")
