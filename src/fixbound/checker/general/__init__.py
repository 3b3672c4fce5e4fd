"""Checks the steps of a general model. ``docs/general.md`` proves them sound."""
