from typing_extensions import disjoint_base

from fixbound.system.arrays import Floats, Ints

@disjoint_base
class Schur:
    def __init__(self, place: Ints) -> None: ...
    def factorise(self, left: Floats, right: Floats, B: Floats, damping: float) -> bool: ...
    def solve(self, b: Floats) -> Floats: ...

@disjoint_base
class HybridStep:
    def __init__(
        self,
        C: Floats,
        G: Floats,
        T: Floats,
        terms: Ints,
        entries: Floats,
        cuts: int,
        corner: float,
        length: float,
    ) -> None: ...
    def take(
        self, state: Floats, image: Floats, anchor: Floats, share: float, penalty: float
    ) -> float: ...
