"""What a reader hands back."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from fixbound.arrays import Floats, Mask


@dataclass
class Model:
    """The arguments of a ``Problem``, and the file's objective in the file's own terms."""

    objective: str
    Q: Floats
    c: Floats | None = None
    lower: Floats | float = 0
    upper: Floats | float = 1
    binary: Mask | bool | None = None
    offset: float = 0
    maximize: bool = False
    names: Sequence[Hashable] | None = None


def qubo_model(Q: Floats, detail: str) -> Model:
    """``x'Qx`` over ``{0,1}^n``."""
    return Model(f"x'Qx over {{0,1}}^n, {detail}", 2 * Q, binary=True)


def cut_model(W: Floats) -> Model:
    """The weight of a cut, for symmetric weights ``W`` whose diagonal is zero."""
    return Model("the weight of a cut", -2 * W, W.sum(axis=1), binary=True, maximize=True)


def ising_model(J: Floats, detail: str) -> Model:
    """``h's + s'Js`` over ``{-1,1}^n``, with the fields ``h`` on the diagonal of ``J``."""
    h, Q = J.diagonal().copy(), 2 * J
    np.fill_diagonal(Q, 0)
    objective = f"h's + s'Js over {{-1,1}}^n, with h on the diagonal and {detail}"
    return Model(objective, Q, h, lower=-1, binary=True)
