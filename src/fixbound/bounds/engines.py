"""Chooses an engine. Each is imported when it is first needed."""

from fixbound.bounds import lowrank
from fixbound.bounds.relaxation import Engine
from fixbound.settings import Settings


def engine_at(level: int, settings: Settings) -> Engine:
    """The engine for a node that ``level`` engines before it have found too hard."""
    return lowrank.relax
