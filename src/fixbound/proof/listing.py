"""The steps that a list adds to the dense model's. ``docs/listing.md`` has the argument.

The tree of a part follows *every* point that is not listed, so it has no use for the steps that
keep only some minimiser. Presolve has only MIRROR.
"""

from dataclasses import dataclass

from fixbound.proof.steps import Step
from fixbound.system.arrays import Floats, Ints

#: The format's limits on the vertices of a `Collect`, and on the partial points that it visits.
MOST_VERTICES, MOST_PARTIAL = 64, 2**19


@dataclass(frozen=True, eq=False)
class Collect(Step):
    """Raises the bound to ``cutoff``, or to the least value below it of a point that is not listed.

    The points below ``cutoff`` are found by fixing signs in ``order``, which starts with vertex 0.
    A partial point is dropped if a row cannot be met, or if its value, plus the floor of the rest,
    less the sizes of its pulls on the rest, reaches ``cutoff``.
    """

    order: Ints
    #: Entry ``i - 1`` is at most ``y'Cy`` on the block of ``order[i:]``, at all signs.
    floors: Floats
    cutoff: float
