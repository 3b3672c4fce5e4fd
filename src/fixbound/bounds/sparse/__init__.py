"""Bounds on a sparse graph of two-valued variables. ``docs/sparse.md`` describes them."""
