"""Checks the certificates of sparse models. ``docs/sparse.md`` proves it sound."""
