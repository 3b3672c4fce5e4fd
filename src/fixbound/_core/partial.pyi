import numpy as np
from numpy.typing import NDArray

from fixbound._core.walk import Walk
from fixbound.system.arrays import Floats
from fixbound.system.csr import Csr

def round_in_order(walk: Walk, point: Floats, order: NDArray[np.int64]) -> Floats: ...
def enumerate_in_order(
    C: Floats, columns: Csr, widths: Floats, budget: int
) -> tuple[float, Floats, int]: ...
