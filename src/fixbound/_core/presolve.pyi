from typing import Self

from typing_extensions import disjoint_base

from fixbound.system.arrays import Floats, Ints, Kinds, Mask

@disjoint_base
class Presolver:
    def __new__(
        cls, C: Floats, kinds: Kinds, successors: Ints | None = None, anchored: Mask | None = None
    ) -> Self: ...
    def run(self, reduce: bool = True) -> tuple[Ints, Ints]: ...
    def replay(self, steps: Ints) -> tuple[Ints, Ints]: ...
    def restore(self, y: Floats) -> None: ...
