"""A general solver's model, collected name by name as an LP or MPS file states it."""

import math
from dataclasses import dataclass

import numpy as np

from fixbound.errors import InputError
from fixbound.formats.parsing.entries import Entries, mirrored
from fixbound.formats.parsing.source import Source, shown
from fixbound.system.arrays import Floats, Mask
from fixbound.system.csr import Csr

INFINITE = 1e20  #: LP and MPS files mean no bound by this or more
OBJECTIVE = 0  #: the objective's row among the linear terms; constraints count from 1
#: Writers add a variable for the constant, and SCIP one for the objective. Neither is counted.
HELPER_VARIABLES = 2


@dataclass
class Program:
    """Optimise ``0.5 x'Qx + c'x + offset`` with ``left <= Ax <= right``, within the bounds.

    ``declared_binary`` variables lie in ``[0, 1]`` too. ``curved`` is a row that also holds
    ``0.5 x'Hx``, and that ``H``. Both ``Q`` and ``H`` are symmetric.
    """

    Q: Csr
    c: Floats
    offset: float
    maximize: bool
    lower: Floats
    upper: Floats
    integer: Mask
    declared_binary: Mask
    names: list[str] | None
    A: Csr
    left: Floats
    right: Floats
    row_names: list[str]
    curved: tuple[int, Csr] | None = None

    def name(self, j: int) -> str:
        """A variable, for a message."""
        return shown(self.names[j]) if self.names else str(j + 1)


class Builder:
    """The parts of a program so far. A product ``(i, j, v)`` is the term ``v x_i x_j / 2``."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.maximize = False
        self.offset = 0.0
        self.variables: dict[str, int] = {}
        self.lower: dict[int, float] = {}
        self.upper: dict[int, float] = {}
        self.integer: set[int] = set()
        self.binary: set[int] = set()
        self.linear = Entries(source)
        self.row_names: list[str] = []
        self.sides: list[tuple[float, float]] = []
        self._products = {OBJECTIVE: Entries(source)}

    def variable(self, name: str, line: int) -> int:
        """The position of a variable. They are in the order of their first mention."""
        j = self.variables.get(name)
        if j is None:
            j = self.variables[self.source.label(name, line)] = len(self.variables)
            self.source.admit(j + 1 - HELPER_VARIABLES, line, so_far=True)
        return j

    def add_row(self, name: str | None, line: int) -> int:
        """The number of a new row, which has no sides yet."""
        row = len(self.row_names) + 1
        self.source.admit_entries(row, line, "rows")
        self.row_names.append(f"c{row}" if name is None else self.source.label(name, line))
        self.sides.append((-math.inf, math.inf))
        return row

    def products(self, row: int, line: int) -> Entries:
        """The products of a row. One constraint may have some, as it may define the objective."""
        if row not in self._products:
            if len(self._products) > 1:
                raise quadratic_row(self.source, self.row_names[row - 1], line)
            self._products[row] = Entries(self.source)
        return self._products[row]

    def is_empty(self, row: int) -> bool:
        """Whether the latest row has no term so far."""
        return row not in self._products and self.linear.last_row() != row

    def program(self) -> Program:
        """All of it as arrays."""
        n, m = len(self.variables), len(self.row_names)
        linear = self.linear.matrix((m + 1, n), base=0, repeats=True)
        hessians = {
            row: mirrored(entries.matrix((n, n), base=0, repeats=True), off_diagonal=0.5)
            for row, entries in self._products.items()
        }
        Q = hessians.pop(OBJECTIVE)
        lower, upper = np.zeros(n), np.full(n, np.inf)
        lower[list(self.lower)] = list(self.lower.values())
        upper[list(self.upper)] = list(self.upper.values())
        left, right = _with_infinity(np.array(self.sides).reshape(m, 2).T)
        return Program(
            Q=Q,
            c=linear.take(np.array([OBJECTIVE])).dense()[0],
            offset=self.offset,
            maximize=self.maximize,
            lower=_with_infinity(lower),
            upper=_with_infinity(upper),
            integer=np.isin(np.arange(n), list(self.integer | self.binary)),
            declared_binary=np.isin(np.arange(n), list(self.binary)),
            names=list(self.variables),
            A=linear.take(np.arange(1, m + 1)),
            left=left,
            right=right,
            row_names=self.row_names,
            curved=next(((row - 1, H) for row, H in hessians.items() if len(H.values)), None),
        )


def quadratic_row(source: Source, name: str, line: int | None = None) -> InputError:
    """The refusal of a quadratic constraint."""
    cause = f"the constraint {shown(name)} is quadratic; fixbound takes only linear constraints"
    return source.error(cause, line)


def _with_infinity(values: Floats) -> Floats:
    return np.where(np.abs(values) >= INFINITE, np.copysign(np.inf, values), values)
