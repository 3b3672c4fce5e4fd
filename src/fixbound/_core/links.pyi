from typing import Self, final

from fixbound.system.arrays import Ints, Longs

@final
class Links:
    def __new__(cls, size: int, tails: Ints, heads: Ints, weights: Longs, spare: int) -> Self: ...
    def edges(self) -> tuple[Ints, Ints, Longs]: ...
