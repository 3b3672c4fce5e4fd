from typing import Self

from typing_extensions import disjoint_base

from fixbound.system.arrays import Floats, Ints, Kinds

@disjoint_base
class Presolver:
    def __new__(cls, C: Floats, kinds: Kinds) -> Self: ...
    def run(self, reduce: bool = True) -> tuple[Ints, Ints]: ...
    def restore(self, y: Floats) -> None: ...
