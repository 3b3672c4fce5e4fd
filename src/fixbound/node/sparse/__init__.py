"""The mathematics of one node of a sparse part."""
