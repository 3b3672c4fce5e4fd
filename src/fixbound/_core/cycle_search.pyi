from typing import Self

from typing_extensions import disjoint_base

from fixbound._core.cycles import Packing
from fixbound.system.arrays import Ints

@disjoint_base
class CycleSearch:
    @property
    def work(self) -> int: ...
    def __new__(cls, packing: Packing, adjacency: tuple[Ints, Ints, Ints]) -> Self: ...
    def separate(self, roots: Ints, arcs: int, most: int, toll: float, violation: float) -> int: ...
