"""The mathematics of one node."""
