"""Gathers the constraints of a modelling language, which come one at a time."""

from collections.abc import Hashable

import numpy as np

from fixbound.inputs.rows import COVERED, Rows
from fixbound.system.csr import Csr


class RowCollector:
    """Builds `Rows`, which ``Problem`` then checks."""

    def __init__(self) -> None:
        self._names: list[Hashable] = []
        self._sides: list[tuple[float, float]] = []
        self._lengths: list[int] = []
        self._terms: list[tuple[int, float]] = []

    def add(
        self,
        name: Hashable,
        terms: list[tuple[int, float]],
        constant: float,
        lower: float,
        upper: float,
    ) -> None:
        """``lower <= constant + sum(a * x[j] for j, a in terms) <= upper``."""
        if not terms and not constant.is_integer():
            # The sum of fixed variables was rounded, and no term is left to give a tolerance.
            slack = COVERED * abs(constant)
            lower, upper = lower - slack, upper + slack
        self._names.append(name)
        self._sides.append((lower - constant, upper - constant))
        self._lengths.append(len(terms))
        self._terms += terms

    def rows(self, n: int) -> Rows:
        """All that were added, over ``n`` variables."""
        m = len(self._names)
        columns, values = np.reshape(self._terms, (-1, 2)).T
        lower, upper = np.reshape(self._sides, (m, 2)).T
        down = np.repeat(np.arange(m), np.array(self._lengths, np.intp))
        matrix = Csr.from_entries(down, columns, values, (m, n))
        return Rows(matrix, lower, upper, tuple(self._names) or None)
