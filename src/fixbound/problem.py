"""The user's problem, validated once and never changed."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fixbound.arrays import Floats, Mask
from fixbound.errors import InputError


class Problem:
    """Optimise ``0.5 x'Qx + c'x + offset`` over ``lower <= x <= upper``.

    Attributes hold read-only copies: ``Q`` is dense and symmetric, ``binary`` marks the variables
    that may take only their two bounds, ``names`` labels the variables or is None, and ``notes``
    says how a file was understood.
    """

    def __init__(
        self,
        Q: Any,
        c: ArrayLike | None = None,
        *,
        lower: ArrayLike = 0,
        upper: ArrayLike = 1,
        binary: ArrayLike | None = None,
        offset: float = 0,
        maximize: bool = False,
        names: Sequence[Hashable] | None = None,
        notes: Sequence[str] = (),
    ) -> None:
        matrix = np.array(Q.toarray() if hasattr(Q, "toarray") else Q, dtype=float)
        n = len(matrix)
        self.Q: Floats = (matrix + matrix.T) / 2
        self.c: Floats = np.zeros(n) if c is None else np.array(c, dtype=float)
        self.lower: Floats = np.full(n, lower, dtype=float)
        self.upper: Floats = np.full(n, upper, dtype=float)
        self.binary: Mask = np.zeros(n, dtype=bool)
        if binary is not None:
            self.binary[np.asarray(binary)] = True
        self.offset = float(offset)
        self.maximize = bool(maximize)
        self.names = None if names is None else tuple(names)
        self.notes = tuple(notes)
        if not np.isfinite([self.lower, self.upper]).all():
            raise InputError("every bound must be finite")

    @classmethod
    def qubo(cls, Q: Any, *, offset: float = 0, maximize: bool = False, **labels: Any) -> "Problem":
        """Optimise ``x'Qx + offset`` over ``{0,1}^n``."""
        return cls(2 * np.asarray(Q), binary=True, offset=offset, maximize=maximize, **labels)

    @classmethod
    def maxcut(cls, W: Any, **labels: Any) -> "Problem":
        """Maximise the weight of the edges between the sides ``x = 0`` and ``x = 1``."""
        W = np.asarray(W) - np.diag(np.diag(W))
        return cls(-2 * W, W.sum(axis=1), binary=True, maximize=True, **labels)

    @classmethod
    def ising(cls, h: Any, J: Any, *, offset: float = 0, **labels: Any) -> "Problem":
        """Minimise ``h's + s'Js + offset`` over ``{-1,1}^n``."""
        return cls(2 * np.asarray(J), h, lower=-1, binary=True, offset=offset, **labels)

    @property
    def n(self) -> int:
        """The number of variables."""
        return len(self.c)

    def evaluate(self, x: ArrayLike) -> float:
        """The objective at ``x``."""
        point = np.asarray(x, dtype=float)
        return float(point @ (0.5 * (self.Q @ point) + self.c)) + self.offset
