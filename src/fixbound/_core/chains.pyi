import numpy as np
from numpy.typing import NDArray

from fixbound._core.walk import Walk

def descend_chains(walk: Walk, order: NDArray[np.int64], work: int) -> None: ...
def search_chains(walk: Walk, work: int, tenure: int) -> None: ...
