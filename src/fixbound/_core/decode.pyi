from collections.abc import Callable
from typing import final

import numpy as np
from numpy.typing import NDArray

from fixbound.system.arrays import Floats, Ints
from fixbound.system.csr import Csr

def decoding_order(inverse: Floats, cuts: Ints, lam: Floats) -> Ints: ...

@final
class Decoder:
    def __init__(
        self,
        L: Floats,
        order: Ints,
        cuts: Ints,
        lam: Floats,
        columns: Csr | None,
        widths: Floats,
        expired: Callable[[], bool],
    ) -> None: ...
    def search(
        self, radius: float, budget: float, room: int, samples: float, seed: int
    ) -> tuple[NDArray[np.int8], float]: ...
