import numpy as np
from numpy.typing import NDArray

from fixbound.system.arrays import Floats, Ints

def standardise(
    Q: Floats, c: Floats, lower: Floats, upper: Floats, sense: float, step: float = 0.0
) -> tuple[Floats, int, float, float]: ...
def evaluate(Q: Floats, c: Floats, x: Floats, offset: float) -> float: ...
def evaluate_sparse(
    starts: NDArray[np.int64], columns: Ints, values: Floats, c: Floats, x: Floats, offset: float
) -> float: ...
def standardise_sparse(
    starts: NDArray[np.int64],
    columns: Ints,
    values: Floats,
    c: Floats,
    lower: Floats,
    upper: Floats,
) -> tuple[Floats, Floats, float, float]: ...
