from fixbound.system.arrays import Floats, Ints, Longs

def pick_below(
    singles: Floats, pairs: Floats, starts: Longs, cutoff: float, budget: int
) -> tuple[bool, Ints | None, int]: ...
