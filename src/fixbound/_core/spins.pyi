from fixbound.system.arrays import Floats, Ints, Singles

POPULATION: int
TABLE: int

def metropolis(
    starts: Ints,
    neighbours: Ints,
    weights: Singles,
    spins: Singles,
    temperatures: Floats,
    variates: Singles,
    seed: int,
) -> None: ...
def metropolis_dense(
    couplings: Singles, y: Singles, fields: Singles, temperatures: Floats, variates: Singles
) -> None: ...
def values(tails: Ints, heads: Ints, weights: Floats, spins: Singles) -> Floats: ...
def align(
    starts: Ints, neighbours: Ints, weights: Singles, factor: Singles, sweeps: int, overshoot: float
) -> Singles: ...
def cosines(tails: Ints, heads: Ints, factor: Singles) -> Floats: ...
