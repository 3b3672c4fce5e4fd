from fixbound.arrays import Floats

def standardise(
    Q: Floats, c: Floats, lower: Floats, upper: Floats, sense: float
) -> tuple[Floats, int, float, float]: ...
