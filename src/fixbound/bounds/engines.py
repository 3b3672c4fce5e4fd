"""Chooses an engine. Each is imported when it is first needed."""

from fixbound.bounds import lowrank
from fixbound.bounds.relaxation import Engine
from fixbound.settings import Settings


def engine_at(level: int, settings: Settings) -> Engine:
    """The engine for a node that ``level`` engines before it have found too hard."""
    if settings.engine == "scs":
        from fixbound.bounds import splitting

        return splitting.relax
    return lowrank.relax
