from typing import Self

from typing_extensions import disjoint_base

from fixbound._core.pool import Pool
from fixbound.system.arrays import Singles

@disjoint_base
class Separator:
    def __new__(cls, n: int, seed: int) -> Self: ...
    def load(self, factor: Singles) -> None: ...
    def add_triangles(
        self, pool: Pool, limit: int, least: float, rlt_only: bool = False, stride: int = 1
    ) -> tuple[int, float]: ...
    def add_cliques(
        self, pool: Pool, largest: int, trials: int, limit: int, least: float
    ) -> tuple[int, float]: ...
