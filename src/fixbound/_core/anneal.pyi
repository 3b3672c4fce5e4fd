from fixbound.system.arrays import Floats, Ints, Singles

POPULATION: int
TABLE: int

def sweep(
    starts: Ints,
    neighbours: Ints,
    weights: Singles,
    spins: Singles,
    temperatures: Floats,
    variates: Singles,
    seed: int,
) -> None: ...
def values(tails: Ints, heads: Ints, weights: Floats, spins: Singles) -> Floats: ...
