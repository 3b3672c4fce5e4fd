from fixbound.system.arrays import Floats, Ints, Longs, Singles

def restrict(
    starts: Longs,
    columns: Ints,
    values: Floats,
    lows: Floats,
    highs: Floats,
    image: Ints,
    size: int,
) -> tuple[Longs, Ints, Floats, Floats, Ints]: ...
def counting_rows(
    starts: Longs, columns: Ints, values: Floats, widths: Floats
) -> tuple[Longs, Ints, Floats, Floats]: ...
def implied_merges(
    starts: Longs, columns: Ints, values: Floats, widths: Floats, size: int
) -> tuple[Ints, Ints, Ints]: ...
def tight_triangles(
    starts: Longs, columns: Ints, values: Floats, widths: Floats, size: int
) -> Ints: ...
def product_violations(starts: Longs, columns: Ints, values: Floats, Y: Singles) -> Floats: ...
