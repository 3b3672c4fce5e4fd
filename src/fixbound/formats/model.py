"""What a reader hands back."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fixbound.formats.source import Source
from fixbound.system.arrays import Floats, Mask

Names = Sequence[Hashable] | None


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
    names: Names = None


def qubo_model(Q: Floats, detail: str, names: Names = None) -> Model:
    """``x'Qx`` over ``{0,1}^n``."""
    return Model(f"x'Qx over {{0,1}}^n, {detail}", 2 * Q, binary=True, names=names)


def cut_model(source: Source, W: Floats, names: Names = None) -> Model:
    """The weight of a cut, for symmetric weights ``W`` whose diagonal is then cleared."""
    if W.diagonal().any():
        source.note("Loops were ignored, since no cut holds one.")
        np.fill_diagonal(W, 0)
    return Model(
        "the weight of a cut", -2 * W, W.sum(axis=1), binary=True, maximize=True, names=names
    )


def ising_model(J: Floats, detail: str, names: Names = None) -> Model:
    """``h's + s'Js`` over ``{-1,1}^n``, with the fields ``h`` on the diagonal of ``J``."""
    h, Q = J.diagonal().copy(), 2 * J
    np.fill_diagonal(Q, 0)
    objective = f"h's + s'Js over {{-1,1}}^n, with h on the diagonal and {detail}"
    return Model(objective, Q, h, lower=-1, binary=True, names=names)


def boxed(source: Source, model: Model, integer: Mask) -> Model:
    """A general solver's model as a problem over a box. Nothing is ever relaxed to make it one."""
    lower = np.where(integer, np.ceil(model.lower), model.lower)
    upper = np.where(integer, np.floor(model.upper), model.upper)
    faults = {
        "has no feasible value": lower > upper,
        "is unbounded; fixbound needs finite bounds": ~np.isfinite([lower, upper]).all(axis=0),
        "is a general integer; fixbound allows it at most two values": integer
        & (upper - lower > 1),
    }
    for fault, found in faults.items():
        if found.any():
            i = int(found.argmax())
            name = repr(model.names[i]) if model.names else i + 1
            raise source.error(f"variable {name}, on [{lower[i]:g}, {upper[i]:g}], {fault}")
    return replace(model, lower=lower, upper=upper, binary=integer)
