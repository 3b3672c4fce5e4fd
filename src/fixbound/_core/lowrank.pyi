from typing import Self

from typing_extensions import disjoint_base

from fixbound._core.pool import Pool
from fixbound.system.arrays import Floats, Kinds, Singles

def width_step() -> int: ...

@disjoint_base
class Iteration:
    def __new__(
        cls,
        cost: Floats,
        scale: float,
        kinds: Kinds,
        rows: Singles,
        factor: Singles,
        pool: Pool,
        seed: int,
    ) -> Self: ...
    def advance(
        self, penalty: float, momentum: float, updates: int, steps: int, ridge: float
    ) -> tuple[float, int]: ...
    def shake(self, noise: float, slack: float) -> None: ...
    def gradient(self, penalty: float, repeats: int = 1) -> Singles: ...
    def factor(self) -> Singles: ...
    def multipliers(self) -> tuple[Floats, Floats]: ...
