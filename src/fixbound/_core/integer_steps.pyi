from typing_extensions import disjoint_base

from fixbound.system.arrays import Floats, Ints

@disjoint_base
class Walk:
    def __init__(
        self,
        Q: Floats,
        gradient: Floats,
        lower: Floats,
        upper: Floats,
        A: Floats,
        least: Floats,
        most: Floats,
    ) -> None: ...
    def run(self, moves: int) -> Floats: ...

def points_within(
    table: Floats,
    rates: Floats,
    rows: Floats,
    ranges: Floats,
    budget: float,
    nodes: int,
    most: int,
) -> tuple[Floats, bool]: ...
def violated_splits(mean: Floats, covariance: Floats, width: int) -> tuple[Ints, Floats]: ...
