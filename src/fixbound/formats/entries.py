"""Lists of ``i j value`` lines, which most formats hold."""

from array import array
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from fixbound.formats.rows import Rows
from fixbound.system.arrays import Floats


class Entries:
    """Entries of a matrix, each with the line that it came from."""

    def __init__(self, rows: Rows, *, weighted: bool = True) -> None:
        self.rows = rows
        self._weighted = weighted
        self._places = array("q")
        self._values = array("d")

    def add(self, fields: list[str]) -> tuple[int, int]:
        """Parse the latest row, and return its indices."""
        rows = self.rows
        first, second, *value = rows.expect(fields, "i j value" if self._weighted else "i j")
        i, j = rows.count(first, "an index"), rows.count(second, "an index")
        self._values.append(rows.number(value[0]) if value else 1)
        self._places.extend((i, j, rows.line))
        return i, j

    def read(self, count: int, *, commented: bool = False) -> "Entries":
        """Parse the next ``count`` rows, in which a comment may follow if ``commented``."""
        header = self.rows.line
        for done in range(count):
            fields = next(self.rows, None)
            if fields is None:
                raise self.rows.error(
                    f"the file ends after {done:,} of the {count:,} entries that line {header} "
                    "announces; is it truncated?"
                )
            self.add(fields[:3] if commented else fields)
        return self

    def read_to_end(self, count: int) -> "Entries":
        """Parse the remaining rows, of which there must be ``count``."""
        announced = f"the {count:,} entries that line {self.rows.line} announces"
        self.read(count).rows.finish(announced)
        return self

    def matrix(self, n: int, base: int) -> Floats:
        """The ``n`` by ``n`` sum of the entries, whose indices count from ``base``."""
        pairs = self._table()[:, :2] - base
        outside = ((pairs < 0) | (pairs >= n)).any(axis=1)
        if outside.any():
            i, j, line = self._table()[outside.argmax()]
            cause = f"the entry ({i}, {j}) has an index outside {base} to {n - 1 + base}"
            raise self.rows.source.error(cause, line)
        return self._summed(pairs[:, 0] * n + pairs[:, 1], n)

    def compact_matrix(self) -> tuple[Floats, list[int]]:
        """The sum of the entries over the indices that occur, and those indices."""
        labels, pairs = np.unique(self._table()[:, :2], return_inverse=True)
        i, j = pairs.reshape(-1, 2).T
        return self._summed(i * len(labels) + j, len(labels)), labels.tolist()

    def mirrored_matrix(self, n: int) -> Floats:
        """The symmetric matrix of a list that should count from 1 and name each pair once."""
        pairs = self._table()[:, :2]
        from_zero = pairs.size > 0 and pairs.min() == 0 and pairs.max() < n
        if from_zero:
            self.rows.source.note(f"Indices were counted from 0, since 0 occurs and {n} does not.")
        half = self.matrix(n, base=0 if from_zero else 1)
        self._refuse_both_orders(n)
        whole: Floats = half + half.T
        np.fill_diagonal(whole, half.diagonal())
        return whole

    def _refuse_both_orders(self, n: int) -> None:
        i, j, lines = self._table().T
        keys, mirrors = i * (n + 1) + j, j * (n + 1) + i
        clashes = np.flatnonzero(np.isin(mirrors, keys) & (i != j))
        if clashes.size:
            k = clashes[0]
            raise self.rows.source.error(
                f"both ({j[k]}, {i[k]}) and, on line {lines[k]}, ({i[k]}, {j[k]}) are listed, "
                "which may mean one entry or their sum; list each pair once",
                lines[(keys == mirrors[k]).argmax()],
            )

    def _summed(self, cells: NDArray[np.int64], n: int) -> Floats:
        order = np.argsort(cells, kind="stable")
        repeats = order[1:][np.diff(cells[order]) == 0]
        if repeats.size:
            line = self._table()[repeats.min(), 2]
            self.rows.source.note(f"Repeated entries were added up, the first on line {line}.")
        total = np.zeros(n * n)
        np.add.at(total, cells, self._values)
        return total.reshape(n, n)

    def _table(self) -> NDArray[np.int64]:
        return np.frombuffer(self._places, dtype=np.int64).reshape(-1, 3)


def entry_lines(matrix: Floats, *, keep_first: bool = False) -> Iterator[str]:
    """The line ``n m``, and then the upper triangle's ``m`` nonzero entries, counted from 1."""
    listed = np.triu(matrix != 0)
    listed[:1, :1] |= keep_first
    yield f"{len(listed)} {np.count_nonzero(listed)}"
    for i, row in enumerate(listed):
        for j in np.flatnonzero(row):
            yield f"{i + 1} {j + 1} {spelled(matrix[i, j])}"


def spelled(value: float) -> str:
    """The shortest text that reads back as exactly ``value``."""
    return repr(float(value) + 0.0).removesuffix(".0")
