"""What a reader hands back."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fixbound.formats.parsing.entries import diagonal_of, mirrored
from fixbound.formats.parsing.limits import MAX_DENSE_VARIABLES
from fixbound.formats.parsing.source import Source
from fixbound.inputs import whole
from fixbound.inputs.matrices import DEGREES
from fixbound.inputs.rows import Rows
from fixbound.system.arrays import Floats, Mask
from fixbound.system.csr import Csr

Names = Sequence[Hashable] | None


@dataclass
class Model:
    """The arguments of a ``Problem``, and the file's objective in the file's own terms."""

    objective: str
    Q: Floats | Csr
    c: Floats | None = None
    lower: Floats | float = 0
    upper: Floats | float = 1
    binary: Mask | bool | None = None
    offset: float = 0
    maximize: bool = False
    names: Names = None
    integer: Mask | bool | None = None
    rows: Rows | None = None


def scaled(Q: Floats | Csr, factor: float) -> Floats | Csr:
    """A multiple of a matrix."""
    return replace(Q, values=factor * Q.values) if isinstance(Q, Csr) else factor * Q


def qubo_model(Q: Floats | Csr, detail: str, names: Names = None) -> Model:
    """``x'Qx`` over ``{0,1}^n``."""
    return Model(f"x'Qx over {{0,1}}^n, {detail}", scaled(Q, 2), binary=True, names=names)


def cut_model(source: Source, W: Csr, names: Names = None) -> Model:
    """The weight of a cut, for symmetric weights ``W``."""
    if (loops := W.rows == W.columns).any():
        source.note("Loops were ignored, since no cut holds one.")
        W = Csr.from_entries(W.rows, W.columns, np.where(loops, 0, W.values), (len(W), len(W)))
    Q, degrees = scaled(W, -2), _degrees(W)
    whole.check_sums(DEGREES, W.values, W.rows, degrees)
    return Model("the weight of a cut", Q, degrees, binary=True, maximize=True, names=names)


def ising_model(J: Csr, detail: str, names: Names = None) -> Model:
    """``h's + s'Js`` over ``{-1,1}^n``, with the fields ``h`` on the diagonal of ``J``."""
    objective = f"h's + s'Js over {{-1,1}}^n, with h on the diagonal and {detail}"
    Q = mirrored(J, diagonal=0)
    return Model(objective, Q, diagonal_of(J), lower=-1, binary=True, names=names)


def _degrees(W: Csr) -> Floats:
    """The sums of the rows.

    Certificates and checkpoints know their problem by its bits, so a graph that fits a dense
    matrix has its sums rounded as NumPy rounds those of that matrix.
    """
    n = len(W)
    if not 0 < n <= MAX_DENSE_VARIABLES or not (W.values % 1).any():
        return W.sums(W.values)
    slices = np.array_split(np.arange(n), n // 100 + 1)
    return np.concatenate([W.take(rows).dense().sum(axis=1) for rows in slices])
