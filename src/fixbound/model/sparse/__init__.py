"""Two-valued problems without rows, held as graphs. ``docs/sparse.md`` describes them."""
