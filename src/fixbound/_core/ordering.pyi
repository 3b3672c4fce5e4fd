from collections.abc import Callable
from typing import Self

from typing_extensions import disjoint_base

from fixbound.system.arrays import Floats, Ints, Longs

@disjoint_base
class Degrees:
    def __new__(cls, size: int, top: int) -> Self: ...

def order_by_degree(
    size: int,
    tails: Ints,
    heads: Ints,
    weights: Longs,
    shuffled: Ints,
    width: int,
    partial: bool,
    expired: Callable[[], bool],
) -> Ints: ...
def distances(adjacency: tuple[Ints, Ints, Ints], source: int) -> Ints: ...
def order_by_front(adjacency: tuple[Ints, Ints, Ints], heights: Floats, width: int) -> Ints: ...
