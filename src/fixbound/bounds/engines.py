"""Which engines a node meets, and in what order. Each is imported when it is first needed."""

from collections.abc import Iterator

from fixbound.bounds.lowrank import engine as lowrank
from fixbound.bounds.relaxation import Engine
from fixbound.bounds.subproblem import Subproblem
from fixbound.settings import Settings

#: On larger nodes the double-precision engines cost more than the branching that they would save.
LARGEST_HANDED_OVER = 130
#: On larger two-valued nodes the cuts fill SCS's factorisation, which can then take a minute.
LARGEST_FOR_SCS = 64


def engines(
    settings: Settings, subproblem: Subproblem, spare_scs: bool = False
) -> Iterator[tuple[str, Engine]]:
    """Engines with their names. The next is wanted only if the last one lacked accuracy."""
    handing_over = settings.engine == "auto" and subproblem.size <= LARGEST_HANDED_OVER
    handing_over &= subproblem.constraints is None  # branching removes rows sooner
    spare_scs |= subproblem.size > LARGEST_FOR_SCS and not subproblem.mostly_continuous
    if settings.engine != "scs":
        yield "lowrank", lowrank.relax
    if settings.engine == "scs" or (handing_over and not spare_scs):
        from fixbound.bounds.conic import scs_engine

        yield "scs", scs_engine.relax
    if handing_over:
        from fixbound.bounds.conic import interior_point

        yield "interior_point", interior_point.relax
