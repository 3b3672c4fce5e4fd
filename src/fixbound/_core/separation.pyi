from typing import Self

from typing_extensions import disjoint_base

from fixbound._core.crew import Crew
from fixbound._core.pool import Pool
from fixbound.system.arrays import Singles

@disjoint_base
class Separator:
    def __new__(cls, n: int, seed: int, crew: Crew | None = None) -> Self: ...
    def load(self, factor: Singles, memory: float = 0.0) -> None: ...
    def add_triangles(
        self, pool: Pool, limit: int, least: float, rlt_only: bool = False, stride: int = 1
    ) -> tuple[int, float]: ...
    def add_cliques(
        self, pool: Pool, largest: int, trials: int, limit: int, least: float, steps: int = 0
    ) -> tuple[int, float]: ...
