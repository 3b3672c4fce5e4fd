"""The schedule of simulated annealing, which follows a count of sweeps or the clock."""

from collections.abc import Iterator

import numpy as np

from fixbound.system.arrays import Floats
from fixbound.system.clock import Clock

#: The stages of a schedule, and their fewest sweeps.
STAGES, FEWEST_SWEEPS = 100, 8
#: The share of the schedule in which the temperature falls on to 0.
QUENCH = 0.03


def cooling(hot: float, cold: float, sweeps: float, longest: int, clock: Clock) -> Iterator[Floats]:
    """The temperature of each sweep, in stages of at most ``longest``.

    It reaches 0 after so many sweeps or at the deadline, whichever comes first.
    """
    begun, seconds = clock.elapsed(), max(clock.remaining(), 1e-9)
    batch, progress, done = FEWEST_SWEEPS, 0.0, 0
    while progress < 1:
        batch = max(1, min(batch, longest))
        ahead = batch * (progress / done if done else 1 / sweeps)
        marks = np.linspace(progress, progress + ahead, batch)
        yield np.interp(marks, [0, 1 - QUENCH, 1], [hot, cold, 0])
        if clock.expired():
            return
        done += batch
        progress = max(done / sweeps, (clock.elapsed() - begun) / seconds)
        if progress:
            batch = max(FEWEST_SWEEPS, int(min(done / progress / STAGES, 4 * done)))
