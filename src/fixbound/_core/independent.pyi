from fixbound.system.arrays import Ints, Longs, Mask

def heaviest_set(
    adjacent: Mask, weights: Longs, above: int, budget: int
) -> tuple[bool, Ints | None]: ...
