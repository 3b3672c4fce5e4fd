import numpy as np
from numpy.typing import NDArray

from fixbound.system.arrays import Floats, Ints

def cut_rows(
    cuts: Ints, n: int
) -> tuple[tuple[Floats, NDArray[np.int64], NDArray[np.int64]], Floats]: ...
def cut_slacks(cuts: Ints, Y: Floats) -> Floats: ...
def violated_triangles(
    Y: Floats, least: float, limit: int, first: int, last: int
) -> tuple[int, Ints]: ...
