import numpy as np
from numpy.typing import NDArray

from fixbound.system.arrays import Floats
from fixbound.system.csr import Csr

def block_floors(C: Floats, budget: int) -> tuple[Floats, int]: ...
def collect_below(
    C: Floats,
    floors: Floats,
    columns: Csr | None,
    widths: Floats,
    cutoff: float,
    reach: float,
    room: int,
    budget: int,
) -> tuple[NDArray[np.uint64], Floats, bool]: ...
