from typing_extensions import disjoint_base

from fixbound.system.arrays import Floats

def solve_factored(factor: Floats, b: Floats) -> Floats: ...
def solve_lower(factor: Floats, rows: Floats) -> Floats: ...

@disjoint_base
class PositivePart:
    def __init__(self, n: int) -> None: ...
