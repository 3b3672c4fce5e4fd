"""A feasible point from HiGHS, for rows that defeat local search."""

import numpy as np

from fixbound.system.arrays import Floats
from fixbound.system.clock import Clock
from fixbound.system.csr import Csr


def first_point(matrix: Csr, widths: Floats, clock: Clock, nodes: int) -> Floats | None:
    """Signs with ``y_0 = 1`` and exactly ``|matrix @ y| <= widths``, from at most ``nodes`` nodes.

    None proves nothing, since HiGHS works to tolerances.
    """
    if clock.expired():
        return None
    import highspy

    from fixbound.system.highs import Highs

    highs = Highs(mip_max_nodes=nodes, time_limit=max(clock.remaining(), 0.0))
    size, everyone = matrix.width, np.arange(matrix.width, dtype=np.int32)
    highs.addVars(size, (everyone == 0).astype(float), np.ones(size))
    highs.changeColsIntegrality(size, everyone, np.full(size, highspy.HighsVarType.kInteger))
    # With y = 2x - 1, the sides are rounded inwards, as the activity is an integer.
    centres = matrix.sums(matrix.values)
    lower, upper = np.ceil((centres - widths) / 2), np.floor((centres + widths) / 2)
    if (lower > upper).any():
        return None
    starts = matrix.starts[:-1].astype(np.int32)
    highs.addRows(
        len(matrix), lower, upper, len(matrix.values), starts, matrix.columns, matrix.values
    )
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(clock.expired()))
    highs.run()
    solution = highs.getSolution()
    if not solution.value_valid:
        return None
    y = np.where(np.array(solution.col_value) > 0.5, 1.0, -1.0)
    return y if y[0] == 1 and (np.abs(matrix @ y) <= widths).all() else None
