"""QUBOs that are constrained problems in disguise. ``docs/penalties.md`` has the method."""
